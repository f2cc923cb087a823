"""What a strategy may know and do."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from brkga_core._base.draws import Draws
from brkga_core._base.goal import Goal
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._base.ranking import beats, ranking
from brkga_core._settings.settings import Settings
from brkga_core.backend import Halted, Population

from ..populations import leaders_of
from ..wide_backend import WideBackend
from .distance import MEASURES


@dataclass
class Context:
    """For one population in one generation."""

    settings: Settings
    goal: Goal
    backend: WideBackend
    draws: Draws
    elites: int
    permutations: bool  # whether the decoder takes them
    #: Within it, a halt is put off for a moment.
    granting: Callable[[], AbstractContextManager[None]] = nullcontext
    evaluations: int = field(default=0, init=False)
    #: Of all that it has decoded. A halt undoes the strategy, but this is kept.
    best: Population | None = field(default=None, init=False)

    def decode(self, keys: Keys) -> Population:
        """Decode chromosomes on the backend, and count them."""
        decoded = self.backend.decode(keys)
        self.evaluations += len(keys)
        self.best = leaders_of([self.best, decoded], self.goal)
        return decoded

    def halt_if_due(self) -> None:
        """For a strategy to call in each loop that may be long."""
        if self.backend.setup.should_halt():
            raise Halted(0, None)

    def best_first(self, fitness: Fitness) -> Array:
        return ranking(fitness, self.goal)

    def beats(self, fitness: Fitness, other: Fitness) -> bool:
        """Whether it is strictly better, as the populations rank; with fronts, if it dominates."""
        return beats(fitness, other, self.goal)

    @property
    def measure(self) -> Callable[[Keys, Keys], Array]:
        """The distance that the settings name, or the one that suits the decoder's input."""
        if self.settings.distance != "auto":
            return MEASURES[self.settings.distance]
        return MEASURES["kendall" if self.permutations else "hamming"]

    def far_from(self, keys: Keys, others: Keys) -> bool:
        """Whether a chromosome differs from each of the others, by `min_distance` or more."""
        self.halt_if_due()
        distances = self.measure(keys, others)
        return bool(((distances > 0) & (distances >= self.settings.min_distance)).all())
