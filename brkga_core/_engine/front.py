"""The trade-offs that a run with objectives="pareto" gives back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Fitness, Keys, argsort
from brkga_core._base.public import public
from brkga_core._base.warning import warn
from brkga_core.backend import Population

from .deferred import Deferred, may_be_deferred
from .hypervolume import Hypervolume


@public("brkga_core")
@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Front:
    """Feasible chromosomes of which none dominates another, from the best in the first objective.

    fitness: a row for each, with a column for each objective.
    keys: a row for each.
    solutions: one for each, which is None if the decoder gives none.
    hypervolume: the space that they dominate, up to the `reference_point`. With more than four
        objectives it is an estimate.
    """

    fitness: Fitness
    keys: Keys
    solutions: list[Any]
    hypervolume: float
    reference_point: tuple[float, ...]

    @property
    def permutations(self) -> NDArray[np.int64]:
        """A row for each: the genes in rising order of their keys."""
        return argsort(self.keys)

    def __len__(self) -> int:
        return len(self.fitness)

    def __repr__(self) -> str:
        measure = f"hypervolume={self.hypervolume!r}, reference_point={self.reference_point!r}"
        return f"Front(points={len(self)}, {measure})"

    def __getstate__(self) -> dict[str, Any]:
        """Solutions that cannot be pickled are left out, or the whole answer would be lost."""
        from brkga_core._decoding.pickling import fit_for_plain_pickle  # it is slow to import

        try:
            return {**vars(self), "solutions": [*map(fit_for_plain_pickle, self.solutions)]}
        except InputError as error:
            warn(f"the solutions were left out when the front was pickled: {error.__cause__}")
        return {**vars(self), "solutions": [None] * len(self)}


Front.solutions = may_be_deferred("solutions")


def front_of(points: Population, solutions: list[Any] | Deferred, meter: Hypervolume) -> Front:
    given: Any = solutions
    return Front(
        fitness=points.fitness[:, 1:].copy(),
        keys=points.keys.copy(),
        solutions=given,
        hypervolume=meter.of(points.fitness),
        reference_point=meter.reference_point,
    )
