"""The running account of a search: counts, bests and history."""

import math

import numpy as np

from ._result import History

_RECORD = np.dtype([("generation", np.int64), ("seconds", np.float64), ("fitness", np.float64)])


class Progress:
    def __init__(self, maximize: bool) -> None:
        self._sign = -1.0 if maximize else 1.0
        self.generation = 0
        self.evaluations = 0
        self.restarts = 0
        self.best = math.nan
        self._best_at = 0
        self._epoch_best = math.nan  # since the last restart
        self._epoch_best_at = 0
        self._records = np.zeros(256, _RECORD)
        self._recorded = 0

    @property
    def stalled_for(self) -> int:
        return self.generation - self._best_at

    @property
    def epoch_stalled_for(self) -> int:
        return self.generation - self._epoch_best_at

    def beats(self, fitness: float, other: float) -> bool:
        """Whether it is strictly better. Any number beats NaN."""
        return self._sign * fitness < self._sign * other or (other != other and fitness == fitness)

    def reaches(self, fitness: float, target: float | None) -> bool:
        return target is not None and self._sign * fitness <= self._sign * target

    def begin_epoch(self) -> None:
        self._epoch_best, self._epoch_best_at = math.nan, self.generation

    def observe(self, fitness: float, seconds: float) -> None:
        """Note the best fitness in the populations at the current generation."""
        if self.beats(fitness, self._epoch_best):
            self._epoch_best, self._epoch_best_at = fitness, self.generation
        if self.beats(fitness, self.best):
            self.best, self._best_at = fitness, self.generation
        if self.generation == len(self._records):
            self._records = np.concatenate([self._records, np.zeros_like(self._records)])
        self._records[self.generation] = self.generation, seconds, self.best
        self._recorded = self.generation + 1

    def history(self) -> History:
        """A read-only view, because a copy for each callback would cost quadratic time."""
        view = self._records[: self._recorded].view(np.recarray)
        view.flags.writeable = False
        return view
