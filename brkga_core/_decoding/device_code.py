"""A decoder in the form that a device runs: portable C and one block of data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from brkga_core._base.errors import CompileError, InputError
from brkga_core._base.goal import TUPLE_NEEDS_OBJECTIVES, Goal, NeedsAGoal
from brkga_core._base.keys import Array
from brkga_core._base.rounding import round_up

from .forms import Input

ALIGNMENT = 64  # a cache line, and enough for the widest vector
_GROWTH = 4

# The type names that every dialect header defines.
C_TYPES: dict[str, np.dtype[np.generic]] = {
    f"{kind}{8 * size}": np.dtype(f"{kind}{size}")
    for kind, sizes in {"i": (1, 2, 4, 8), "u": (1, 2, 4, 8), "f": (4, 8)}.items()
    for size in sizes
}

# The others of C's mathematical functions are correctly rounded, and so the same everywhere.
INEXACT_FUNCTIONS = frozenset({
    "exp", "exp2", "exp10", "expm1", "log", "log2", "log10", "log1p", "pow", "cbrt", "hypot", "sin",
    "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh",
    "atanh", "erf", "erfc", "lgamma", "tgamma", "sincos", "sinpi", "cospi", "tanpi", "rsqrt",
    "powr", "pown", "rootn", "mad",
})  # fmt: skip

# As entry.h declares it.
ENTRY = (
    "DEVICE brkga_fitness brkga_entry(GLOBAL brkga_gene *genes, i32 n, GLOBAL const u8 *data,\n"
    "                                 GLOBAL u8 *scratch, brkga_fault *fault BRKGA_ARRANGEMENT)"
)

#: Makes the exception for a fault, from the two values that the device reported with it.
Fault = Callable[[int, int], Exception]


class OutOfScratch(MemoryError):
    """A fault after which the work is repeated, with `DeviceCode.enlarged`."""


class Arrangement(Enum):
    """How the threads of a GPU decode; see kernels/gpu_decode.c. A CPU knows only the first."""

    ALONE = "alone"  # a thread has a row
    TEAM = "team"  # a group has a row, and shares its independent loops
    INTERLEAVED = "interleaved"  # as ALONE, with the words of a group's rows side by side


class Sharing(NamedTuple):
    """What a team needs in order to share a decoder's loops."""

    posted_words: int
    sums: int
    does_every_loop: bool  # so that its leader has next to nothing to do alone


@dataclass(frozen=True)
class DeviceCode:
    """`source` defines ENTRY, which returns the fitness as the bits of doubles.

    It reports a failure by setting `fault->code` to one more than an index into `faults`.
    """

    source: str
    input: Input
    writes_back: bool
    data: Array
    scratch_bytes: int
    faults: tuple[Fault, ...] = ()
    most_scratch_bytes: int | None = None  # if it can grow; then the data's first word is its size
    can_interleave: bool = False
    sharing: Sharing | None = None
    arrangement: Arrangement = Arrangement.ALONE
    #: Those that it calls whose last bit depends on the device, such as exp.
    inexact_functions: frozenset[str] = frozenset()
    #: Whether it would compute in float32 on a device with no doubles.
    narrows_without_doubles: bool = False
    objectives: int = 0  # in the tuple that it returns; 0 for a number
    has_violation: bool = False

    def require(self, goal: Goal | None) -> None:
        """Refuse a goal that does not fit what it returns."""
        wanted = len(goal.maximize) if goal and goal.objectives else 0
        if self.objectives and not wanted:
            problem = f"the decoder returns {self.objectives} numbers, and must return one number"
            raise CompileError(f"{problem}. {TUPLE_NEEDS_OBJECTIVES}")
        if self.objectives != wanted:
            found = self.objectives or "one number"
            raise InputError(f"the decoder must return a tuple of {wanted}, not {found}")
        if self.has_violation and not goal:
            raise NeedsAGoal

    def enlarged(self, shortage: OutOfScratch) -> "DeviceCode":
        """With more scratch memory; or at the limit, an error."""
        if self.scratch_bytes >= (self.most_scratch_bytes or 0):
            limit = f"{self.scratch_bytes / 2**20:.3g} MiB"
            raise MemoryError(
                f"{shortage}\nThe decoder may use {limit} for a chromosome."
            ) from None
        size, data = (
            min(_GROWTH * self.scratch_bytes, self.most_scratch_bytes or 0),
            self.data.copy(),
        )
        data.view(np.int64)[0] = size
        return replace(self, data=data, scratch_bytes=size)


def aligned(size: int) -> int:
    return round_up(size, ALIGNMENT)


def c_type(dtype: np.dtype[np.generic]) -> str:
    return f"{dtype.kind}{8 * dtype.itemsize}"


class DataBlock:
    """Packs bound data, and gives the C expression by which ENTRY reaches each piece.

    The block opens with a table of 8-byte words for scalars and offsets. So the source does not
    depend on any size or value, and one compiled program serves every instance.
    """

    def __init__(self) -> None:
        self._words: list[bytes] = []
        self._arrays: dict[int, Array] = {}  # by the word that will hold the array's offset
        self.scratch_bytes = 0

    def scalar(self, value: np.generic) -> str:
        """Add a number."""
        self._words.append(value.tobytes().ljust(8, b"\0"))
        return f"(*(GLOBAL const {c_type(value.dtype)} *)(data + {8 * len(self._words) - 8}))"

    def array(self, values: Array) -> str:
        """Add an array, which is read-only."""
        self._arrays[len(self._words)] = values
        return f"(GLOBAL const {c_type(values.dtype)} *)(data + {self.scalar(np.int64(0))})"

    def scratch(self, dtype: np.dtype[np.generic], length: int) -> str:
        """Reserve a work array in each chromosome's scratch memory."""
        offset = self.scalar(np.int64(self.scratch_bytes))
        self.scratch_bytes += aligned(length * dtype.itemsize)
        return f"(GLOBAL {c_type(dtype)} *)(scratch + {offset})"

    def pack(self) -> Array:
        """The block's bytes: the table, and then each array on a boundary of its own."""
        table = b"".join(self._words)
        offset = aligned(len(table) + 1)  # never 0, since a device has no empty buffers
        block = np.zeros(offset + sum(aligned(a.nbytes) for a in self._arrays.values()), np.uint8)
        block[: len(table)] = np.frombuffer(table, np.uint8)
        for word, values in self._arrays.items():
            block.view(np.int64)[word] = offset
            place = block[offset : offset + values.nbytes].view(values.dtype)
            place.reshape(values.shape)[...] = values
            offset += aligned(values.nbytes)
        return block
