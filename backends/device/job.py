"""The description of a launch, packed for `brkga_job` in kernels/job.h."""

import struct
from enum import IntFlag
from typing import NamedTuple

import numpy as np

from brkga_core._base.draws import MOST_PARENTS, Purpose, padded
from brkga_core._base.goal import Aim, Goal, maximized
from brkga_core._decoding.device_code import DeviceCode
from brkga_core.backend import Breeding, Setup, aim_of

# Three 64-bit fields, `Job`'s fifteen integers, the thresholds, and the three of `pack`.
_LAYOUT = struct.Struct(f"=QQq15i{MOST_PARENTS}i3i")
SELECTIONS = ("brkga", "rkga", "rkga-star", "multi-parent", "moves")


class Step(IntFlag):
    """What a launch does to its rows."""

    BREED = 1
    SORT = 2
    DECODE = 4
    SORT_ELITES = 8  # when breeding by moves, whose children take their orders from these


class Job(NamedTuple):
    """A lane's sizes, and how to breed it. The fields are in the order of the C struct.

    The populations are interleaved: slot s of population p is row s x populations + p. So the
    elites of them all are the first rows, and the rows to decode are one range.
    """

    seed: int
    generation: int
    scratch_bytes: int
    n: int
    stride: int
    size: int
    populations: int
    first_population: int
    maximize: int  # a bit for each number of a fitness
    takes_keys: bool = False
    front_size: int = 0
    elites: int = 0
    mutants: int = 0
    selection: int = 0
    key_purpose: int = Purpose.FIRST_KEYS
    lifetime: int = 0
    parents: int = 0
    elite_parents: int = 0
    thresholds: tuple[int, ...] = (0,) * MOST_PARENTS
    # The kernels are not told the rest, or not in this way.
    lanes: int = 1  # that work on the device side by side
    goal: Goal | None = None

    def breeding(self, generation: int, breeding: Breeding) -> "Job":
        """This job, set to breed that generation."""
        thresholds = breeding.thresholds
        unused = (0,) * (MOST_PARENTS - len(thresholds))
        return self._replace(
            generation=generation,
            elites=breeding.elites,
            mutants=breeding.mutants,
            selection=SELECTIONS.index("multi-parent" if breeding.weights else breeding.selection),
            key_purpose=Purpose.MUTANTS,
            lifetime=breeding.lifetime,
            parents=len(thresholds),
            elite_parents=breeding.elite_parents,
            thresholds=(*thresholds, *unused),
        )

    @property
    def aim(self) -> Aim:
        return self.goal or bool(self.maximize)

    @property
    def score_bytes(self) -> int:
        return 8 * self.goal.width if self.goal else 8

    @property
    def all_rows(self) -> range:
        return range(self.size * self.populations)

    @property
    def elite_rows(self) -> range:
        return range(self.elites * self.populations)

    @property
    def breeds_by_moves(self) -> bool:
        return SELECTIONS[self.selection] == "moves"

    def fresh(self, rows: range) -> range:
        """Those of the rows that are not elites."""
        return range(max(rows.start, self.elites * self.populations), rows.stop)

    def pack(self, rows: range, steps: int = 0) -> bytes:
        return _LAYOUT.pack(*self[:-3], *self.thresholds, steps, rows.start, len(rows))


def lane_jobs(setup: Setup, code: DeviceCode | None, one_lane: bool) -> list[Job]:
    """One for each population, or one for them all."""
    per_lane = setup.populations if one_lane else 1
    return [
        Job(
            seed=setup.seed,
            generation=0,
            scratch_bytes=code.scratch_bytes if code else 0,
            n=setup.n,
            stride=padded(setup.n),
            size=setup.population_size,
            populations=per_lane,
            first_population=setup.first_population + first,
            maximize=sum(1 << at for at in np.flatnonzero(maximized(aim_of(setup))).tolist()),
            takes_keys=setup.decoder.input == "keys",
            front_size=setup.goal.front_size if setup.goal else 0,
            goal=setup.goal,
            lanes=setup.populations // per_lane,
        )
        for first in range(0, setup.populations, per_lane)
    ]
