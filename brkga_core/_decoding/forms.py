"""The forms in which a decoder takes its chromosomes, and in which the host calls it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Input = Literal["keys", "permutation"]
#: One chromosome in a call (False), the rows of one population (True), or those of all.
Batch = bool | Literal["all"]
Function = Callable[..., Any]


@dataclass(frozen=True)
class HostCode:
    """A decoder as the host runs it: a function of the genes alone."""

    function: Function
    input: Input
    batch: Batch
    only_reads: bool = False  # so it needs no copy of its rows
    #: The function also takes an array for the fitness and a test of whether to halt, and returns
    #: the number of rows that it has decoded.
    halts: bool = False
