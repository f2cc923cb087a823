"""The checkpoint format, which docs/clusters.md describes. It holds data only."""

import hashlib
import json
import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array
from brkga_core._io.files import PathLike, replace_file

# The oldest that can hold a search is written, so that older releases open it.
FIRST_VERSION, WITH_MOVES, WITH_A_GOAL = 1, 2, 3
VERSION = WITH_A_GOAL
_MAGIC = b"BRKGACKP"
_OPENING = struct.Struct("<8sIQ")  # the magic, the version, and the length of the header
_DIGEST_BYTES = hashlib.sha256().digest_size
_DTYPES = ("<f4", "<f8")  # keys and everything else; a file cannot ask for objects


@dataclass(frozen=True)
class Checkpoint:
    """A header that JSON can hold, and named arrays of floats."""

    path: PathLike
    header: dict[str, Any]
    arrays: dict[str, Array]
    version: int = FIRST_VERSION

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def write(self) -> None:
        """Replace the file at `path`. The arrays go out from where they lie, with no copy."""
        arrays = {
            name: np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
            for name, array in self.arrays.items()
        }
        layout = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
        header = json.dumps({**self.header, "arrays": layout}).encode()
        pieces = [memoryview(_OPENING.pack(_MAGIC, self.version, len(header)) + header)]
        pieces += [array.reshape(-1).view(np.uint8).data for array in arrays.values()]
        digest = hashlib.sha256()
        for piece in pieces:
            digest.update(piece)
        replace_file(self.path, [*pieces, memoryview(digest.digest())])


def read_checkpoint(path: PathLike) -> Checkpoint:
    """The file's contents, once its version and its checksum have been checked."""
    failure = Checkpoint(path, {}, {}).error
    try:
        with Path(path).open("rb") as file:
            opening = file.read(_OPENING.size)
            if len(opening) < _OPENING.size or not opening.startswith(_MAGIC):
                raise failure("this is not a checkpoint, or it is damaged")
            rest = memoryview(file.read())
    except OSError as error:
        raise failure(f"cannot read it: {error.strerror}") from None
    _, version, length = _OPENING.unpack(opening)
    if version > VERSION:
        raise failure(f"this checkpoint has format {version}, which needs a newer brkga-core")
    digest = hashlib.sha256(opening)
    digest.update(rest[:-_DIGEST_BYTES])
    if digest.digest() != rest[-_DIGEST_BYTES:]:
        raise failure("this checkpoint is damaged: its checksum does not match")
    try:
        header = json.loads(bytes(rest[:length]))
        arrays = _arrays(header.pop("arrays"), rest[length:-_DIGEST_BYTES])
        return Checkpoint(path, header, arrays, version)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise failure(f"this checkpoint is damaged: {error!r}") from None


def _arrays(layout: list[tuple[str, str, list[int]]], data: memoryview) -> dict[str, Array]:
    """Read-only views of the arrays, which lie one after another in the data."""
    arrays, offset = {}, 0
    for name, dtype, shape in layout:
        if dtype not in _DTYPES:
            raise TypeError(dtype)
        arrays[name] = np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape)
        offset += arrays[name].nbytes
    return arrays
