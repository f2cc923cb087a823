"""The description of a launch, packed for `brkga_job` in kernels/job.h."""

import struct
from enum import IntFlag
from typing import NamedTuple

from brkga_core._draws import MOST_PARENTS, Purpose
from brkga_core.backend import Breeding

_LAYOUT = struct.Struct(f"=QQq{15 + MOST_PARENTS}i4x")
SELECTIONS = ("brkga", "rkga", "rkga-star", "multi-parent")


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
    selection: int = 0
    key_purpose: int = Purpose.FIRST_KEYS
    parents: int = 0
    elite_parents: int = 0
    thresholds: tuple[int, ...] = (0,) * MOST_PARENTS

    def breeding(self, generation: int, breeding: Breeding) -> "Job":
        thresholds = breeding.thresholds
        return self._replace(
            generation=generation,
            elites=breeding.elites,
            mutants=breeding.mutants,
            selection=SELECTIONS.index("multi-parent" if breeding.weights else breeding.selection),
            key_purpose=Purpose.MUTANTS,
            parents=len(thresholds),
            elite_parents=breeding.elite_parents,
            thresholds=(*thresholds, *[0] * (MOST_PARENTS - len(thresholds))),
        )

    @property
    def all_rows(self) -> range:
        return range(self.size * self.populations)

    def fresh(self, rows: range) -> range:
        """Those of the rows that are not elites."""
        return range(max(rows.start, self.elites * self.populations), rows.stop)

    def pack(self, rows: range, steps: int = 0) -> bytes:
        return _LAYOUT.pack(*self[:-1], *self.thresholds, steps, rows.start, len(rows))
