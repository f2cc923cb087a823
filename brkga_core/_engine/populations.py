"""Join chromosomes from several places, and pick the best of them."""

from collections.abc import Iterable

import numpy as np

from brkga_core._base.keys import Array
from brkga_core.backend import Population, ranking


def joined(parts: Iterable[Population]) -> Population:
    keys, fitness = zip(*parts, strict=True)
    return Population(np.concatenate(keys), np.concatenate(fitness))


def by_slot(ranked: Population, slots: Array) -> Population:
    """Rows that are best first, in the order in which a backend had them."""
    ranks = np.argsort(slots)
    return Population(ranked.keys[ranks], ranked.fitness[ranks])


def best_of(parts: Iterable[Population], k: int, maximize: bool) -> Population:
    """The k best rows with distinct keys, best first; or all of them, if there are fewer."""
    keys, fitness = joined(parts)
    distinct: dict[bytes, int] = {}
    for row in ranking(fitness, maximize):
        distinct.setdefault(keys[row].tobytes(), row)
        if len(distinct) == k:
            break
    rows = list(distinct.values())
    return Population(keys[rows], fitness[rows])
