"""What a strategy may know and do."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

import numpy as np

from brkga_core._base.draws import Draws
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Halted, Population, ranking

from .distance import MEASURES


@dataclass
class Context:
    """For one population in one generation."""

    settings: Settings
    backend: Backend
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
        row = self.best_first(decoded.fitness)[:1]
        if self.best is None or self.beats(decoded.fitness[row[0]], self.best.fitness[0]):
            self.best = Population(decoded.keys[row], decoded.fitness[row])
        return decoded

    def halt_if_due(self) -> None:
        """For a strategy to call in each loop that may be long."""
        if self.backend.setup.should_halt():
            raise Halted(0, None)

    def best_first(self, fitness: Fitness) -> Array:
        return ranking(fitness, self.settings.maximize)

    def beats(self, fitness: float, other: float) -> bool:
        """Whether it is strictly better, in the order of the populations: any number beats NaN."""
        return bool(self.best_first(np.array([other, fitness]))[0] == 1)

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
