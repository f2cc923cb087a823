"""Join chromosomes from several places, and pick the best of them. The fitness is wide."""

from collections.abc import Iterable

import numpy as np

from brkga_core._base.goal import Goal, widened
from brkga_core._base.keys import Array, Fitness
from brkga_core._base.ranking import in_order, leaders, ranking
from brkga_core.backend import Population


class Chromosomes(Population):
    """As a user gets them: the fitness that the decoder gave, and apart from it the violation."""

    violation: Fitness


def chromosomes_of(rows: Population, goal: Goal) -> Chromosomes:
    objectives = rows.fitness[:, 1:] if goal.objectives else rows.fitness[:, 1]
    found = Chromosomes(rows.keys, objectives.copy())
    found.violation = rows.fitness[:, 0].copy()
    return found


def wide_rows(rows: Population) -> Population:
    """From a backend, whose fitness may be plain."""
    return Population(rows.keys, widened(rows.fitness)) if rows.fitness.ndim == 1 else rows


def picked(rows: Population, which: Array | slice | list[int]) -> Population:
    return Population(rows.keys[which], rows.fitness[which])


def joined(parts: Iterable[Population]) -> Population:
    keys, fitness = zip(*parts, strict=True)
    return Population(np.concatenate(keys), np.concatenate(fitness))


def by_slot(ranked: Population, slots: Array) -> Population:
    """Rows that are best first, in the order in which a backend had them."""
    return picked(ranked, np.argsort(slots))


def best_of(parts: Iterable[Population], k: int, goal: Goal) -> Population:
    """The k best rows with distinct keys, best first; or all of them, if there are fewer."""
    rows = joined(parts)
    if len(rows.keys) == 1:  # a callback asks for it in every generation
        return rows
    distinct: dict[bytes, int] = {}
    for row in ranking(rows.fitness, goal):
        distinct.setdefault(rows.keys[row].tobytes(), row)
        if len(distinct) == k:
            break
    return picked(rows, list(distinct.values()))


def leaders_of(parts: Iterable[Population | None], goal: Goal) -> Population | None:
    """The best row; or the first front, from its best in the first objective. Earlier parts win."""
    given = [wide_rows(part) for part in parts if part is not None]
    if not given:
        return None
    rows = joined(given)
    if len(rows.keys) == 1:
        return rows
    first = picked(rows, leaders(rows.fitness, goal))
    return picked(first, in_order(first.fitness, goal)) if goal.is_pareto else first
