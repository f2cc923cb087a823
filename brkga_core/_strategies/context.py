"""What a strategy may know and do."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from .._draws import Draws
from .._keys import Array, Fitness, Keys
from .._settings import Settings
from ..backend import Backend, Population, ranking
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
        self.evaluations += len(keys)
        return self.backend.decode(keys)

    def best_first(self, fitness: Fitness) -> Array:
        return ranking(fitness, self.settings.maximize)

    def beats(self, fitness: float, other: float) -> bool:
        return bool(self.best_first(np.array([other, fitness]))[0])

    @property
    def measure(self) -> Callable[[Keys, Keys], Array]:
        chosen = self.settings.distance
        return MEASURES[
            chosen if chosen != "auto" else "kendall" if self.permutations else "hamming"
        ]

    def far_from(self, keys: Keys, others: Keys) -> bool:
        """Whether a chromosome differs from each of the others, by `min_distance` or more."""
        distances = self.measure(keys, others)
        return bool(((distances > 0) & (distances >= self.settings.min_distance)).all())
