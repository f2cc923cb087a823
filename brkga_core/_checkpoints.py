"""Save a search as it goes, and put a saved one back."""

import hashlib
import math
import time
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ._checkpoint_file import Checkpoint
from ._draws import Draws, Purpose, random_keys
from ._errors import InputError
from ._files import PathLike, check_writable, remove_drafts
from ._islands import joined
from ._progress import RECORD, Progress
from ._search import Search
from ._settings import FIELDS, STOPPING_RULES, Settings, chosen_settings
from ._stopping import rules_fired
from .backend import Population

_LEAST_SECONDS = 10.0  # between checkpoints, by default
_MOST_SHARE = 0.01  # of the time that they may take
_COUNTS = [
    "generation",
    "evaluations",
    "restarts",
    "best_at",
    "epoch_began",
    "epoch_best_at",
    "chores",
]
_OF_THE_BACKEND = ("device", "launch_shape")
_MAY_CHANGE = ("backend", *_OF_THE_BACKEND, "workers", "cluster", "checkpoint")

Origin = Mapping[str, Any]  # says which instance a built-in problem's checkpoint belongs to


class Saver:
    def __init__(self, search: Search, origin: Origin | None) -> None:
        self._search = search
        self._origin = origin
        self._due_at = 0.0
        self._saved_generation = -1
        self._failing = False
        if search.settings.checkpoint and search.team.rank == 0:
            check_writable(search.settings.checkpoint)
            remove_drafts(search.settings.checkpoint)

    @property
    def origin(self) -> Origin:
        """For a user's decoder: a digest of its bound data, and its fitness on a fixed probe."""
        if self._origin is None:
            search = self._search
            probe = random_keys(Draws(0, 0, 0).stream(Purpose.FIRST_KEYS), 1, search.n)
            twice = [b.decode(probe.repeat(2, axis=0)).fitness for b in search.islands.backends]
            first, second = search.team.share(twice)[0][0].tolist()
            self._origin = {
                "input": search.decoder.input,
                "digest": hashlib.sha256(_digest(search.decoder._data)).hexdigest(),
                "probe": first if first == second and math.isfinite(first) else None,
            }
        return self._origin

    def is_due(self) -> bool:
        settings, generation = self._search.settings, self._search.progress.generation
        if not settings.checkpoint or generation == self._saved_generation:
            return False
        if settings.checkpoint_every:
            return generation % settings.checkpoint_every == 0
        return self._search.seconds >= self._due_at

    def save_or_warn(self) -> None:
        """A full disk must not end the search, and leaves the previous checkpoint in place."""
        search, began = self._search, time.perf_counter()
        if not (search.settings.checkpoint and search.started):
            return
        try:
            self.save(search.settings.checkpoint)
            self._failing = False
        except InputError as error:
            if not self._failing:
                message = f"{error}; the search goes on, and any earlier checkpoint is kept"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            self._failing = True
        spent = time.perf_counter() - began
        self._due_at = search.seconds + max(_LEAST_SECONDS, spent / _MOST_SHARE)
        self._saved_generation = search.progress.generation

    def save(self, path: PathLike) -> None:
        search, origin = self._search, self.origin
        islands, progress = search.islands, search.progress
        parts = search.team.collect([islands.read_held(index) for index in islands.held])
        failure = None
        if parts:
            rows = joined([*(rows for part in parts for rows in part), *search.kept])
            header = {
                "n": search.n,
                "origin": origin,
                "settings": _storable(search.settings),
                "progress": {name: getattr(progress, name) for name in _COUNTS},
            }
            history = progress.history()
            arrays = {
                **rows._asdict(),
                "history": np.column_stack([history.seconds, history.fitness]),
                "marks": np.array([progress.best, progress.epoch_best, search.seconds]),
            }
            try:
                Checkpoint(path, header, arrays).write()
            except InputError as error:
                failure = str(error)
        if failure := search.team.share(failure)[0]:
            raise InputError(failure)

    def restore(self, saved: Checkpoint) -> None:
        search, settings = self._search, self._search.settings
        check_origin(saved, self.origin)
        keys, fitness = saved.arrays["keys"], saved.arrays["fitness"]
        size = settings.population_size
        parts = [
            Population(keys[at : at + size], fitness[at : at + size])
            for at in range(0, len(keys), size)
        ]
        search.islands.replace({index: parts[index] for index in search.islands.held})
        search.islands.bests()
        search.kept = parts[settings.populations :]
        search.progress, search.past_seconds = _progress_in(saved)
        search.started = True


def check_origin(saved: Checkpoint, origin: Origin) -> None:
    theirs = saved.header["origin"]
    for name in "problem", "decoder", "input":
        if theirs.get(name) != origin.get(name):
            raise saved.error(f"its {name} is {theirs.get(name)}, and this one {origin.get(name)}")
    probes: tuple[Any, Any] = theirs.get("probe"), origin.get("probe")
    alike = None in probes or math.isclose(*probes, rel_tol=1e-5)  # a device may have no doubles
    if theirs["digest"] != origin["digest"] or not alike:
        source = f" ({theirs['file']}, as it was then)" if theirs.get("file") else " or decoder"
        raise saved.error(f"this checkpoint was made for a different instance{source}")


def resumed_settings(
    saved: Checkpoint, n: int, given: Mapping[str, Any], config: PathLike | None
) -> Settings:
    """The saved settings, with those changes that leave the search the same one."""
    if saved.header["n"] != n:
        raise saved.error(f"it is of a different instance: {saved.header['n']} keys, and not {n}")
    stored, changes = dict(saved.header["settings"]), chosen_settings(given, config)
    for name, value in changes.items():
        if FIELDS[name].metadata["fixed"] and name not in _MAY_CHANGE and value != stored[name]:
            raise saved.error(f"it has {name} = {stored[name]}, which cannot change")
    if changes.get("backend", stored["backend"]) != stored["backend"]:
        stored = {name: value for name, value in stored.items() if name not in _OF_THE_BACKEND}
    if isinstance(stored.get("bias_function"), list):
        stored["bias_function"] = tuple(stored["bias_function"])
    settings = Settings(**stored)
    if any(rule in changes for rule in STOPPING_RULES):  # a limit that ended the run is lifted
        changes = dict.fromkeys(rules_fired(settings, *_progress_in(saved))) | changes
    changes.setdefault("checkpoint", str(saved.path))
    return replace(settings, **changes)


def _progress_in(saved: Checkpoint) -> tuple[Progress, float]:
    history = saved.arrays["history"]
    records = np.zeros(len(history), RECORD)
    records["generation"] = np.arange(len(history))
    records["seconds"], records["fitness"] = history.T
    best, epoch_best, seconds = saved.arrays["marks"].tolist()
    maximize, counts = saved.header["settings"]["maximize"], saved.header["progress"]
    progress = Progress(maximize, best=best, epoch_best=epoch_best, records=records, **counts)
    return replace(progress, chores=list(progress.chores)), seconds


def _storable(settings: Settings) -> dict[str, Any]:
    values = {name: getattr(settings, name) for name in FIELDS}
    values |= {"cluster": None, "checkpoint": None}
    values |= {} if isinstance(settings.backend, str) else {"backend": "auto"}
    return values | ({} if isinstance(settings.workers, int) else {"workers": None})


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
