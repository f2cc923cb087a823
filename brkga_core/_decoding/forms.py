"""The forms in which a decoder takes its chromosomes, and in which the host calls it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from brkga_core._base.goal import Goal
from brkga_core._base.keys import Fitness, Keys

Input = Literal["keys", "permutation"]
#: One chromosome in a call (False), the rows of one population (True), or those of all.
Batch = bool | Literal["all"]
Function = Callable[..., Any]
KeyType = type[np.float32] | type[np.float64]
#: Takes keys, the wide fitness that they got, a way to decode them again, and a deadline on
#: `perf_counter`. Says how CPython differs, if it does. Raises TimeoutError.
Verifier = Callable[[Keys, Fitness, Callable[[Keys], Fitness], float], str | None]


@dataclass
class Returns:
    """What a decoder has been seen to return, here or in a worker."""

    outcomes: bool = False


@dataclass(frozen=True)
class HostCode:
    """A decoder as the host runs it: a function of the genes alone."""

    function: Function
    input: Input
    batch: Batch
    only_reads: bool = False  # so it needs no copy of its rows
    write_back: bool = True  # whether what it does to that copy is kept
    key_type: KeyType = np.float32
    #: The function also takes an array for the fitness and a test of whether to halt, and returns
    #: the number of rows that it has decoded.
    halts: bool = False
    returns: Returns = field(default_factory=Returns)
    goal: Goal | None = None  # if the fitness is wide
