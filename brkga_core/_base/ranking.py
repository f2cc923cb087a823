"""Rank chromosomes by their fitness. This file defines what every backend must do.

Constraints follow Deb (2000), and fronts Deb, Pratap, Agarwal and Meyarivan (2002).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .goal import Aim, Goal, maximized
from .keys import Array, Fitness

_DISTINCT, _COPY, _NAN = range(3)  # in the order in which such rows rank


class Fronts(NamedTuple):
    order: Array  # the rows from best to worst
    in_first: int  # how many of them are the first front


def ranking(fitness: Fitness, aim: Aim) -> NDArray[np.intp]:
    """The rows from the best, with ties in order and NaN last. Of one population, or each."""
    if not isinstance(aim, Goal):
        return np.argsort(-fitness if aim else fitness, axis=-1, kind="stable")
    if not aim.is_pareto:
        return in_order(fitness, aim)
    if fitness.ndim > 2:
        return np.array([ranking(each, aim) for each in fitness])
    return fronts_of(fitness, aim).order


def leaders(fitness: Fitness, aim: Aim) -> Array:
    """The best row; or as much of the first front as an archive holds."""
    if not (isinstance(aim, Goal) and aim.is_pareto):
        return ranking(fitness, aim)[:1]
    order, in_first = fronts_of(fitness, aim)
    return order[: max(min(in_first, aim.front_size), 1)]


def beats(fitness: Fitness, other: Fitness, goal: Goal) -> bool:
    """Whether one wide row is strictly better than another; with fronts, whether it dominates."""
    return bool(ranking(np.array([other, fitness]), goal)[0] == 1)


def in_order(wide: Fitness, goal: Goal) -> NDArray[np.intp]:
    """By the violation, and then by each objective in turn."""
    return np.lexsort(costs_of(wide, goal).T[::-1], axis=0).T


def costs_of(wide: Fitness, goal: Goal) -> Fitness:
    """With every column the lower the better."""
    return np.where(maximized(goal), -wide, wide) if any(goal.maximize) else wide


def fronts_of(wide: Fitness, goal: Goal) -> Fronts:
    """By the violation, the front, falling crowding distance, and the row.

    Copies of an earlier row come after all others, or they would fill the elites.
    """
    rows = in_order(wide, goal)
    costs = costs_of(wide, goal)[rows]
    kinds = np.where(np.isnan(costs[:, 0]), _NAN, _DISTINCT)
    kinds[1:][(costs[1:] == costs[:-1]).all(axis=1)] = _COPY
    is_sorted = (kinds == _DISTINCT) & np.isfinite(costs[:, 1:]).all(axis=1)
    # A row with an infinite objective is behind every front of its violation.
    fronts, crowding = np.full(len(rows), len(rows)), np.zeros(len(rows))
    if is_sorted.any():
        fronts[is_sorted] = _front_numbers(costs[is_sorted])
        crowding[is_sorted] = _crowding(costs[is_sorted], fronts[is_sorted])
    order = np.lexsort((rows, -crowding, fronts, costs[:, 0], kinds))
    is_first = (kinds == _DISTINCT) & (costs[:, 0] == costs[0, 0]) & (fronts == fronts[order[0]])
    return Fronts(rows[order], int(np.count_nonzero(is_first)))


def admissions(archive: Fitness, ranked: Fitness, goal: Goal) -> tuple[Array, Array, Array]:
    """How an archive takes in a first front. An empty place in it holds NaN.

    It keeps the first front of both together, and if that is too long, its least crowded rows.
    Returns the places that are emptied, those of them that are filled again, and by which rows.
    """
    size = len(archive)
    order, in_first = fronts_of(np.concatenate([archive, ranked]), goal)
    kept = order[: min(in_first, size)]
    is_emptied = np.ones(size, bool)
    is_emptied[kept[kept < size]] = False
    emptied, newcomers = np.flatnonzero(is_emptied), kept[kept >= size] - size
    return emptied, emptied[: len(newcomers)], newcomers


def _front_numbers(costs: Fitness) -> Array:
    """From 0 within each violation. The rows are distinct, finite and in order."""
    import moocore  # it is slow to import

    numbers = np.zeros(len(costs), np.int64)
    starts, stops = _runs(costs[1:, 0] != costs[:-1, 0])
    for start, stop in np.column_stack([starts, stops])[stops - starts > 1]:
        numbers[start:stop] = moocore.pareto_rank(costs[start:stop, 1:])
    return numbers


def _crowding(costs: Fitness, numbers: Array) -> Array:
    """The sum of the gaps between a row's neighbours in its front, as shares of the front's extent.

    The ends of a front have no neighbour on one side, and so an infinite distance.
    """
    violations, crowding = costs[:, 0], np.zeros(len(costs))
    fronts = np.searchsorted(violations, violations) + numbers  # a number for each, over all rows
    starts, stops = _runs(np.diff(np.sort(fronts)) != 0)
    for objective in costs.T[1:]:
        rows = np.lexsort((objective, fronts))
        halves = objective[rows] / 2  # so that no difference overflows
        gaps = np.empty(len(rows))
        gaps[1:-1] = halves[2:] - halves[:-2]
        gaps[starts] = gaps[stops - 1] = np.inf
        extents = np.repeat(halves[stops - 1] - halves[starts], stops - starts)
        crowding[rows] += np.divide(gaps, extents, out=np.zeros(len(rows)), where=extents > 0)
    return crowding


def _runs(changes: Array) -> tuple[Array, Array]:
    """Where each run starts and stops. `changes` tells if each row but the first starts one."""
    bounds = np.flatnonzero(np.concatenate([[True], changes, [True]]))
    return bounds[:-1], bounds[1:]
