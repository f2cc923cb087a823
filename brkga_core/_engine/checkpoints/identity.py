"""Which instance and decoder a checkpoint belongs to, so that it is never resumed with another."""

import hashlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from brkga_core._base.draws import Draws, Purpose, random_keys
from brkga_core.backend import Halted

from ..search import Search
from .file import Checkpoint

#: Always a "digest". A built-in problem adds "problem", "decoder", and maybe "file" and "options".
#: A user's problem has "class" for "problem", and from the command line "name", "folder" and
#: "flags". A user's decoder adds "input" and "probe".
Identity = Mapping[str, Any]

IDENTITY_KEY = "origin"  # in a checkpoint's header
_PROBE_TOLERANCE = 1e-5  # a device without doubles keeps about seven digits


def stored_identity(saved: Checkpoint) -> Identity:
    identity: Identity = saved.header[IDENTITY_KEY]
    return identity


def decoder_identity(search: Search) -> Identity:
    """For a user's decoder: a digest of its bound data, and its fitness on a fixed chromosome."""
    digest = hashlib.sha256(_digest(search.decoder.bound_data)).hexdigest()
    return {"input": search.decoder.input, "digest": digest, "probe": _probe(search)}


def check_identity(saved: Checkpoint, ours: Identity) -> None:
    """Refuse a checkpoint of another problem, decoder or instance."""
    theirs = stored_identity(saved)
    for name in "problem", "decoder", "input":
        stored, own = _field(theirs, name), _field(ours, name)
        if stored != own:
            raise saved.error(f"its {name} is {stored}, and this one {own}")
    probes_agree = _probes_agree(theirs.get("probe"), ours.get("probe"))
    if theirs["digest"] != ours["digest"] or not probes_agree:
        source = f" ({theirs['file']}, as it was then)" if theirs.get("file") else " or decoder"
        raise saved.error(
            f"this checkpoint was made for a different instance{source}; "
            "to start afresh, leave resume out"
        )


def _field(identity: Identity, name: str) -> Any:
    if name == "problem" and "class" in identity:
        return identity["class"].lower()
    return identity.get(name)


def _probe(search: Search) -> float | None:
    """The fitness of a fixed chromosome, unless it is infinite, unsteady or cut short."""
    keys = random_keys(Draws(0, 0, 0).stream(Purpose.FIRST_KEYS), 1, search.n)
    twice = keys.repeat(2, axis=0)
    islands = search.islands
    try:
        fitness = (
            islands.backend.decode(twice).fitness[:, -1].tolist() if islands.has_backend else []
        )
    except Halted:
        interrupts = search.halt_request.interrupts
        if interrupts.is_catching and interrupts.broke_in:  # the decoder may hang again
            raise KeyboardInterrupt from None
        fitness = [math.nan, math.nan]
    first, second = search.communicator.broadcast(fitness)
    return first if first == second and math.isfinite(first) else None


def _probes_agree(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return True
    return math.isclose(first, second, rel_tol=_PROBE_TOLERANCE)


def _digest(data: Any) -> bytes:
    """Of numbers, arrays and containers of them. Other objects have no dependable identity."""
    if isinstance(data, dict):
        data = [data[key] for key in sorted(data, key=str)]
    if isinstance(data, tuple | list):
        return b"".join(map(_digest, data))
    if isinstance(data, np.ndarray | np.generic | int | float):
        array = np.asarray(data)
        if array.dtype.kind in "biuf":
            return hashlib.sha256(np.ascontiguousarray(array, "<f8").tobytes()).digest()
    return b""
