"""Time a backend on the first generations of the run. All do the same work, as far as they get."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Fitness
from brkga_core._base.timing import SHORTEST_SECONDS
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Halted, Setup

from ..breeding import breedings_from

_SECONDS = 1.0
_LONGEST_BURST = 256  # generations between two waits, as in a run


class Outcome(NamedTuple):
    rate: float  # chromosomes decoded in a second
    extremes: Fitness  # of the generations that it has ended

    def agrees_with(self, other: "Outcome") -> bool:
        common = min(len(self.extremes), len(other.extremes))
        return np.array_equal(self.extremes[:common], other.extremes[:common], equal_nan=True)


class Trial:
    """For backends that were opened with its `setup`. They can do the run itself afterwards."""

    def __init__(self, setup: Setup, settings: Settings) -> None:
        self.setup = replace(setup, should_halt=lambda: setup.should_halt() or self._is_over())
        #: How many chromosomes a generation decodes.
        self.rows = setup.populations * (setup.population_size - settings.elite_count(0))
        self._settings = settings
        self._began = math.inf

    def run(
        self, backend: Backend, is_enough: Callable[[float], bool] = lambda _: False
    ) -> Outcome:
        """It ends early once the rate so far `is_enough` to decide."""
        self._began, extremes, cut_short = time.perf_counter(), [], 0
        try:
            backend.init(0)
            backend.sort()
            extremes += list(backend.extremes())
            while not (self._is_over() or is_enough(self._rate(len(extremes)))):
                self._evolve(backend, done=len(extremes))
                extremes += list(backend.extremes())
        except Halted as halt:
            extremes += list(backend.extremes())
            cut_short = halt.decoded
        finally:
            rate = self._rate(len(extremes), cut_short)
            self._began = math.inf
        return Outcome(rate, np.array(extremes).reshape(-1, self.setup.populations, 2))

    def _evolve(self, backend: Backend, done: int) -> None:
        """As many generations again, or those that fit the time: queued ones cannot be halted."""
        fitting = int(done * (_SECONDS - self._seconds) / self._seconds)
        count = max(min(done, fitting, _LONGEST_BURST), 1)
        backend.evolve_and_sort(done, breedings_from(self._settings, self.setup.n, done - 1, count))

    def _rate(self, generations: int, more_rows: int = 0) -> float:
        first_rows = self.setup.populations * self.setup.population_size
        rows = first_rows + (generations - 1) * self.rows if generations else 0
        return (rows + more_rows) / self._seconds

    @property
    def _seconds(self) -> float:
        return max(time.perf_counter() - self._began, SHORTEST_SECONDS)

    def _is_over(self) -> bool:
        return self._seconds >= _SECONDS
