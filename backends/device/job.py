"""The description of a launch, packed for `brkga_job` in kernels/job.h."""

import struct
from enum import IntFlag
from typing import NamedTuple

_LAYOUT = struct.Struct("=QQq14i")
SELECTIONS = ("brkga", "rkga", "rkga-star")


class Step(IntFlag):
    BREED = 1
    SORT = 2
    DECODE = 4


class Job(NamedTuple):
    seed: int
    generation: int
    scratch_bytes: int
    n: int
    stride: int
    size: int
    populations: int
    first_population: int
    maximize: bool
    elites: int = 0
    mutants: int = 0
    threshold: int = 0
    selection: int = 0
    key_purpose: int = 0

    @property
    def all_rows(self) -> range:
        return range(self.size * self.populations)

    def fresh(self, rows: range) -> range:
        """Those of the rows that are not elites."""
        return range(max(rows.start, self.elites * self.populations), rows.stop)

    def pack(self, rows: range, steps: int = 0) -> bytes:
        return _LAYOUT.pack(*self, steps, rows.start, len(rows))
