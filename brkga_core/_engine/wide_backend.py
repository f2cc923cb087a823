"""Give the engine a wide fitness, whichever kind a backend has.

A backend keeps a plain fitness for as long as that will do: it is faster, and all backends know it.
But nothing tells whether a Python decoder will ever give a violation. When it first does, the
populations move to a backend with a goal, which then does that step again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from brkga_core._base.goal import Goal, NeedsAGoal, has_violations, widened
from brkga_core._base.keys import Fitness, Keys
from brkga_core.backend import Backend, Breeding, Device, MovesState, Population, Setup

from .choosing.candidates import open_on
from .populations import by_slot, wide_rows

Returned = TypeVar("Returned")


class WideBackend:
    """Its methods are those of `Backend` that take or give a fitness. `own` has the others."""

    def __init__(self, own: Backend, device: Device, goal: Goal) -> None:
        self.own = own
        self.breeds_by_moves = False  # or else their states mean nothing
        self._device = device
        self._goal = goal
        self._has_rows = False
        self._earlier_extremes: list[Fitness] = []

    @property
    def setup(self) -> Setup:
        return self.own.setup

    @property
    def is_wide(self) -> bool:
        return self.own.setup.goal is not None

    def init(self, epoch: int, given: Sequence[Keys]) -> None:
        self._widening(lambda: self.own.init(epoch, given))
        self._has_rows = True

    def evolve_and_sort(self, first: int, breedings: Sequence[Breeding]) -> None:
        """A decoder that may widen the fitness runs on the host, a generation at a time."""
        self._widening(lambda: self.own.evolve_and_sort(first, breedings))

    def decode(self, keys: Keys) -> Population:
        return wide_rows(self._widening(lambda: self.own.decode(keys)))

    def rehearse(self, generation: int, breeding: Breeding) -> dict[str, float]:
        return self._widening(lambda: self.own.rehearse(generation, breeding))

    def extremes(self) -> Fitness:
        noted = self.own.extremes() if self.is_wide else widened(self.own.extremes())
        if self._earlier_extremes:
            noted, self._earlier_extremes = np.concatenate([*self._earlier_extremes, noted]), []
        return noted

    def read(self, population: int, start: int, stop: int) -> Population:
        return wide_rows(self.own.read(population, start, stop))

    def write(self, population: int, start: int, rows: Population) -> None:
        """If the rows may have violations, `widen` must come first, since it sorts."""
        self.own.write(population, start, self._as_own(rows))

    def load(self, populations: Mapping[int, Population]) -> None:
        if any(has_violations(rows.fitness) for rows in populations.values()):
            self.widen()
        for population, rows in populations.items():
            self.own.load(population, self._as_own(rows))
        self._has_rows = True

    def moves_state(self, population: int) -> MovesState:
        state = self.own.moves_state(population)
        if self.is_wide:
            return state
        return replace(state, fitness=widened(state.fitness), best=wide_rows(state.best))

    def load_moves_state(self, population: int, state: MovesState) -> None:
        if has_violations(state.fitness) or has_violations(state.best.fitness):
            self.widen()
        if not self.is_wide:
            state = replace(state, fitness=state.fitness[:, 1], best=self._as_own(state.best))
        self.own.load_moves_state(population, state)

    def widen(self) -> None:
        """Any populations must be sorted. A refusal leaves them where they are."""
        if self.is_wide:
            return
        wider = open_on(type(self.own), self._device, replace(self.setup, goal=self._goal))
        try:
            if self._has_rows:
                self._copy_to(wider)
            self._earlier_extremes = [self.extremes()]
        except BaseException:
            wider.close()
            raise
        plain, self.own = self.own, wider
        plain.close()

    def _copy_to(self, wider: Backend) -> None:
        for population in range(self.setup.populations):
            ranked = self.read(population, 0, self.setup.population_size)
            wider.load(population, by_slot(ranked, self.own.slots(population)))
            if self.breeds_by_moves:
                wider.load_moves_state(population, self.moves_state(population))
        wider.sort()
        wider.extremes()

    def _widening(self, work: Callable[[], Returned]) -> Returned:
        try:
            return work()
        except NeedsAGoal:
            if self.is_wide:
                raise
        self.widen()
        return work()

    def _as_own(self, rows: Population) -> Population:
        return rows if self.is_wide else Population(rows.keys, rows.fitness[:, 1].copy())
