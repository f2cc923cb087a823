"""What a strategy may know and do."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from brkga_core._base.draws import Draws
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Population, ranking

from .distance import MEASURES


@dataclass
class Context:
    """For one population in one generation."""

    settings: Settings
    backend: Backend
    draws: Draws
    elites: int
    permutations: bool  # whether the decoder takes them
    evaluations: int = field(default=0, init=False)

    def decode(self, keys: Keys) -> Population:
        """Decode chromosomes on the backend, and count them."""
        self.evaluations += len(keys)
        return self.backend.decode(keys)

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
        distances = self.measure(keys, others)
        return bool(((distances > 0) & (distances >= self.settings.min_distance)).all())
