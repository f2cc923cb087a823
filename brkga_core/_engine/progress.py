"""The running account of a search: counts, bests and history."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from brkga_core._base.goal import Goal, Standing, Value, has_violations, row_text, value_of
from brkga_core._base.keys import Array, Fitness

from .result import History

_FIRST_RECORDS = 256  # any small number would do: the array doubles whenever it is full
_OF_A_FRONT = Goal(maximize=(True,))


@dataclass
class Progress:
    """An epoch is the part of the run since the last restart."""

    goal: Goal
    generation: int = 0
    evaluations: int = 0
    restarts: int = 0
    best_at: int = 0  # the generation that found the best
    epoch_began: int = 0
    epoch_best_at: int = 0
    steps_due: list[str] = field(default_factory=list)  # periodic, before the next generation

    def __post_init__(self) -> None:
        self._order = _OF_A_FRONT if self.goal.is_pareto else self.goal
        self._maximized = False, *self._order.maximize
        self._records = np.zeros(_FIRST_RECORDS, self._record_type(has_violation=False))
        self.epoch_best = self._nothing()
        self._take_as_best(self._nothing())

    @property
    def epoch_age(self) -> int:
        return self.generation - self.epoch_began

    @property
    def stalled_for(self) -> int:
        return self.generation - self.best_at

    @property
    def epoch_stalled_for(self) -> int:
        return self.generation - self.epoch_best_at

    def best_text(self, digits: int = 15) -> str:
        name = "hypervolume" if self.goal.is_pareto else "best"
        return f"{name} {row_text(self.best, self._order, digits)}"

    def beats(self, standing: Standing, other: Standing) -> bool:
        """Whether it is strictly better. Any number beats NaN."""
        if standing == other or math.isnan(standing[0]):
            return False
        for own, theirs, maximize in zip(standing, other, self._maximized, strict=False):
            if own != theirs:
                return not (own < theirs if maximize else own > theirs)
        return False

    def reaches(self, standing: Standing, target: Value | None) -> bool:
        """A target may leave out the last objectives. Only a feasible solution reaches it."""
        if target is None or standing[0] != 0:
            return False
        wanted = [0.0, *target] if isinstance(target, tuple) else [0.0, target]
        return not self.beats(wanted, standing)

    def count_to_reach(self, standings: list[Standing], target: Value) -> int | None:
        """How many of them there are, up to and with the first that reaches the target."""
        for count, (before, standing) in enumerate(pairwise([[], *standings]), start=1):
            if standing != before and self.reaches(standing, target):
                return count
        return None

    def begin_epoch(self) -> None:
        self.epoch_best = self._nothing()
        self.steps_due = []
        self.epoch_began = self.epoch_best_at = self.generation

    def forget_the_best(self) -> None:
        """For when the decoder has changed. The generations with no gain count from now."""
        self.epoch_best = self._nothing()
        self._take_as_best(self._nothing())
        self.best_at = self.epoch_best_at = self.generation

    def observe(self, of_epoch: Standing, overall: Standing, seconds: float) -> None:
        """Note how the populations stand at the current generation, and the whole search."""
        if self.beats(of_epoch, self.epoch_best):
            self.epoch_best, self.epoch_best_at = of_epoch, self.generation
        elif overall is of_epoch:  # the common case, which then cannot beat the best either
            self._record(seconds)
            return
        self.observe_overall(overall, seconds)

    def observe_overall(self, standing: Standing, seconds: float) -> None:
        """Note a standing that may be from outside the populations."""
        if self.beats(standing, self.best):
            self._take_as_best(standing)
            self.best_at = self.generation
        self._record(seconds)

    def history(self) -> History:
        """A read-only view, because a copy for each callback would cost quadratic time."""
        view = self._records[: self.generation + 1].view(np.recarray)
        view.flags.writeable = False
        return view

    def past_standings(self) -> Fitness:
        """A row for each generation."""
        history = self.history()
        values = history.fitness.reshape(len(history), -1)
        unstated = np.where(np.isnan(values[:, 0]), np.nan, 0.0)
        return np.column_stack([getattr(history, "violation", unstated), values])

    def restore(self, seconds: Array, standings: Fitness, best: Standing) -> None:
        """Take over the history of a saved search, and its best."""
        has_violation = has_violations(standings)
        self._records = records = np.zeros(len(seconds), self._record_type(has_violation))
        records["generation"], records["seconds"] = np.arange(len(seconds)), seconds
        records["fitness"] = standings[:, 1:].reshape(records["fitness"].shape)
        if has_violation:
            records["violation"] = standings[:, 0]
        self._take_as_best(best)

    def _record(self, seconds: float) -> None:
        if self.generation == len(self._records):
            self._records = np.concatenate([self._records, np.zeros_like(self._records)])
        self._records[self.generation] = self.generation, seconds, *self._recorded

    def _nothing(self) -> Standing:
        return [math.nan] * self._order.width

    def _take_as_best(self, standing: Standing) -> None:
        """The records have a violation only once a best has had one."""
        self.best = standing
        has_violation = "violation" in (self._records.dtype.names or ())
        if standing[0] > 0 and not has_violation:
            old, has_violation = self._records, True
            self._records = np.zeros(len(old), self._record_type(has_violation))
            self._records[list(old.dtype.names or ())] = old
        value = value_of(standing, self._order)
        self._recorded = (value, standing[0]) if has_violation else (value,)

    def _record_type(self, has_violation: bool) -> np.dtype[np.void]:
        shape = (len(self._order.maximize),) if self._order.objectives else ()
        fields = [("generation", "<i8", ()), ("seconds", "<f8", ()), ("fitness", "<f8", shape)]
        return np.dtype([*fields, ("violation", "<f8", ())] if has_violation else fields)
