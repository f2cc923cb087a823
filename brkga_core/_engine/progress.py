"""The running account of a search: counts, bests and history."""

import math
from dataclasses import dataclass, field

import numpy as np

from brkga_core._base.keys import Array

from .result import History

_FIRST_RECORDS = 256  # any small number would do: the array doubles whenever it is full

RECORD = np.dtype([("generation", "<i8"), ("seconds", "<f8"), ("fitness", "<f8")])


@dataclass
class Progress:
    """An epoch is the part of the run since the last restart."""

    maximize: bool
    generation: int = 0
    evaluations: int = 0
    restarts: int = 0
    best: float = math.nan
    best_at: int = 0  # the generation that found it
    epoch_began: int = 0
    epoch_best: float = math.nan
    epoch_best_at: int = 0
    steps_due: list[str] = field(default_factory=list)  # periodic, before the next generation
    records: Array = field(default_factory=lambda: np.zeros(_FIRST_RECORDS, RECORD))

    @property
    def epoch_age(self) -> int:
        return self.generation - self.epoch_began

    @property
    def stalled_for(self) -> int:
        return self.generation - self.best_at

    @property
    def epoch_stalled_for(self) -> int:
        return self.generation - self.epoch_best_at

    def beats(self, fitness: float, other: float) -> bool:
        """Whether it is strictly better. Any number beats NaN."""
        better = fitness > other if self.maximize else fitness < other
        return better or (math.isnan(other) and not math.isnan(fitness))

    def reaches(self, fitness: float, target: float | None) -> bool:
        if target is None:
            return False
        return fitness >= target if self.maximize else fitness <= target

    def begin_epoch(self) -> None:
        self.epoch_best = math.nan
        self.steps_due = []
        self.epoch_began = self.epoch_best_at = self.generation

    def forget_the_best(self) -> None:
        """For when the decoder has changed. The generations with no gain count from now."""
        self.best = self.epoch_best = math.nan
        self.best_at = self.epoch_best_at = self.generation

    def observe(self, fitness: float, seconds: float) -> None:
        """Note the best fitness in the populations at the current generation."""
        if self.beats(fitness, self.epoch_best):
            self.epoch_best, self.epoch_best_at = fitness, self.generation
        self.observe_overall(fitness, seconds)

    def observe_overall(self, fitness: float, seconds: float) -> None:
        """Note a fitness that may be from outside the populations."""
        if self.beats(fitness, self.best):
            self.best, self.best_at = fitness, self.generation
        if self.generation == len(self.records):
            full, self.records = self.records, np.zeros(2 * self.generation, RECORD)
            self.records[: len(full)] = full
        self.records[self.generation] = self.generation, seconds, self.best

    def history(self) -> History:
        """A read-only view, because a copy for each callback would cost quadratic time."""
        view = self.records[: self.generation + 1].view(np.recarray)
        view.flags.writeable = False
        return view
