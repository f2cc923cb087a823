"""Time a backend on the first generations of the run. All do the same work, as far as they get."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from brkga_core._base.draws import Draws, Purpose, random_keys
from brkga_core._base.keys import Fitness
from brkga_core._base.timing import SHORTEST_SECONDS
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Halted, Population, Setup

from ..breeding import breedings_from

# From the end of the first bred generation. Until then a driver may compile, and slices must grow.
_SECONDS = 1.0
_MOST_SECONDS = 3.0  # in all
_LONGEST_BURST = 256  # generations between two waits, as in a run
_SAMPLED_ROWS = 16


class Timing(NamedTuple):
    rate: float  # chromosomes decoded in a second, in its fastest burst
    extremes: list[Fitness]  # of the generations that it has ended, which may be none


class Trial:
    """For backends that were opened with its `setup`. They can do the run itself afterwards."""

    def __init__(self, setup: Setup, settings: Settings) -> None:
        self.setup = replace(setup, should_halt=lambda: setup.should_halt() or self._is_over())
        #: How many chromosomes a bred generation decodes.
        self.rows = setup.populations * (setup.population_size - settings.elite_count(0))
        self._settings = settings
        self._deadline = math.inf

    def run(self, backend: Backend, is_enough: Callable[[float], bool] = lambda _: False) -> Timing:
        """It ends early once the rate so far `is_enough` to decide."""
        self._deadline = time.perf_counter() + _MOST_SECONDS
        extremes: list[Fitness] = []
        try:
            all_rows = self.setup.populations * self.setup.population_size
            rate = self._rate_of(partial(_start, backend), all_rows, backend, extremes)
            while not (self._is_over() or is_enough(rate)):
                done = len(extremes)
                burst = partial(self._evolve, backend, done, rate)
                rate = max(rate, self._rate_of(burst, self.rows, backend, extremes))
                if done == 1:
                    self._deadline = min(self._deadline, time.perf_counter() + _SECONDS)
        finally:
            self._deadline = math.inf
        return Timing(rate, extremes)

    def sample(self, backend: Backend) -> Population:
        """The same few chromosomes decoded, for when no generation has ended in time."""
        stream = Draws(self.setup.seed, 0, 0).stream(Purpose.FIRST_KEYS)
        return backend.decode(random_keys(stream, _SAMPLED_ROWS, self.setup.n))

    def _rate_of(
        self, work: Callable[[], None], rows: int, backend: Backend, extremes: list[Fitness]
    ) -> float:
        """Each generation of the work has so many `rows`, and is added to `extremes`."""
        began, cut_short = time.perf_counter(), 0
        try:
            work()
        except Halted as halt:
            cut_short = halt.decoded
        ended = backend.extremes()
        extremes += list(ended)
        return (len(ended) * rows + cut_short) / max(time.perf_counter() - began, SHORTEST_SECONDS)

    def _evolve(self, backend: Backend, done: int, rate: float) -> None:
        """As many generations again, or those that fit the time: queued ones cannot be halted."""
        fitting = (self._deadline - time.perf_counter()) * rate / self.rows
        count = max(int(min(done, fitting, _LONGEST_BURST)), 1)
        backend.evolve_and_sort(done, breedings_from(self._settings, self.setup.n, done - 1, count))

    def _is_over(self) -> bool:
        return time.perf_counter() >= self._deadline


def _start(backend: Backend) -> None:
    backend.init(0)
    backend.sort()
