"""Constraints and several objectives. A backend that does not know goals is skipped."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any
from unittest import SkipTest

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._decoding.decorator import decoder
from brkga_core._decoding.outcome import Outcome
from brkga_core.backend import Goal, Population
from brkga_core.backends.registry import backend_class

from ._identity import expect_identical
from ._samples import grid_keys, orders_of_rows, steps_of_rows
from ._suite import Subject, check, expect, expect_equal, expect_rows, read_all

Row = tuple[float, ...]  # a violation and objectives, each the lower the better


def _require_goals(subject: Subject) -> None:
    if not backend_class(subject.backend).knows_goals:
        raise SkipTest("this backend ranks by one number")


@decoder(input="permutation", compile=True)
def _three_goals(order: Array) -> Outcome:
    moved = jumps = 0
    for at, gene in enumerate(order):
        moved += abs(gene - at)
        jumps += abs(gene - order[at - 1])
    return Outcome((moved, jumps, order[-1] % 4), violation=order[0] - len(order) // 3)


@decoder(batch=True)
def _two_curves(keys: Array) -> Any:
    wide = keys.astype(np.float64)
    return wide[:, 0] + wide[:, -1], 1 / (1 + wide[:, 0]) + steps_of_rows(keys) / GRID / 100


@decoder(input="permutation", batch=True)
def _late_limit(orders: Array) -> Outcome:
    """Random orders keep it, so the first violation comes in mid-run."""
    weighted = orders_of_rows(orders)
    return Outcome(weighted, violation=(3500 - weighted) // 50)


def _tied_rows(seed: int, size: int, goal: Goal) -> Population:
    """Few values, so that there are ties and copies; and some that are infinite or NaN."""
    random = np.random.default_rng(seed)
    values = [-2.5, -0.0, 0.0, 1.0, 3.0, 4.0, 4.5, 7.0, 1e308, -1e308] * 4 + [math.inf, -math.inf]
    fitness = random.choice(values, (size, goal.width))
    fitness[:, 0] = random.choice([0, 0, 0, 0, 0.5, 2, math.inf], size)
    fitness[random.random(size) < 0.05] = math.nan
    return Population(grid_keys(seed, size, 5), fitness)


def _costs(fitness: Array, goal: Goal) -> list[Row]:
    return list(map(tuple, (fitness * [1, *np.where(goal.maximize, -1, 1)]).tolist()))


def _dominates(one: Row, other: Row) -> bool:
    if one[0] != other[0]:
        return one[0] < other[0]
    if not all(map(math.isfinite, one[1:] + other[1:])):
        return all(map(math.isfinite, one[1:]))
    return one != other and all(a <= b for a, b in zip(one, other, strict=True))


def _crowding(front: Sequence[Row]) -> dict[Row, float]:
    distance = dict.fromkeys(front, 0.0)
    for at in range(1, len(front[0])) if all(map(math.isfinite, front[0][1:])) else ():
        rows = sorted(front, key=lambda row: (row[at], row))
        if extent := rows[-1][at] / 2 - rows[0][at] / 2:
            for before, row, after in zip(rows, rows[1:], rows[2:], strict=False):
                distance[row] += (after[at] / 2 - before[at] / 2) / extent
            distance[rows[0]] = distance[rows[-1]] = math.inf
    return distance


def _oracle_fronts(rows: list[Row]) -> list[list[int]]:
    """The slots of each front in order, by peeling. The first of equal rows stands for them."""
    left = {row: rows.index(row) for row in rows if not math.isnan(row[0])}
    fronts = []
    while left:
        front = [row for row in left if not any(_dominates(other, row) for other in left)]
        crowded = sorted((-distance, left.pop(row)) for row, distance in _crowding(front).items())
        fronts.append([slot for _, slot in crowded])
    return fronts


def _oracle_ranks(rows: list[Row], goal: Goal) -> list[int]:
    numbers = [slot for slot, row in enumerate(rows) if not math.isnan(row[0])]
    ranks = sorted(numbers, key=rows.__getitem__)
    if goal.is_pareto:
        ranks = [slot for front in _oracle_fronts(rows) for slot in front]
        ranks += sorted(sorted(set(numbers) - set(ranks)), key=lambda slot: rows[slot][0])
    return ranks + sorted(set(range(len(rows))) - set(numbers))


@check(1)
def ranks_by_violation_and_objectives(subject: Subject) -> None:
    """In order and by fronts: with ties, copies, infinities and NaN, either way up."""
    _require_goals(subject)
    goals = [Goal((False, True), "lexicographic"), Goal((True, False), "pareto", 4)]
    for goal, size in product([*goals, Goal((False, False, True), "pareto", 4)], (2, 7, 150)):
        unused = decoder(lambda keys: (0,) * len(goal.maximize))  # noqa: B023
        with subject.open(unused, 5, (2, size), goal=goal) as backend:
            loaded = [_tied_rows(size + k, size, goal) for k in range(2)]
            for index, rows in enumerate(loaded):
                backend.load(index, rows)
            for found, (keys, fitness) in zip(read_all(backend), loaded, strict=True):
                ranks = _oracle_ranks(_costs(fitness, goal), goal)
                expect_rows(found, Population(keys[ranks], fitness[ranks]), f"{size} by {goal}")


@check(1)
def archives_keep_the_least_crowded(subject: Subject) -> None:
    """Of the first front that they make with each new population; and `init` empties them."""
    _require_goals(subject)
    goal = Goal((False, False), "pareto", 6)
    with subject.open(_two_curves, 5, (2, 20), goal=goal) as backend:
        backend.init(0)
        kept: list[Row] = []
        keys_of: dict[Row, Array] = {}
        for seed in range(8):
            keys = grid_keys(seed, 20, 5)
            fitness = np.column_stack([np.zeros(20), keys[:, 0], 1 + keys[:, 1] / 9 - keys[:, 0]])
            keys_of |= zip(_costs(fitness, goal), keys, strict=True)
            backend.load(1, Population(keys, fitness))
            backend.sort()
            offered = kept + _costs(fitness, goal)
            kept = [offered[at] for at in _oracle_fronts(offered)[0][: goal.front_size]]
            archive = backend.archive(1)
            rows = {
                row: own
                for row, own in zip(_costs(archive.fitness, goal), archive.keys, strict=True)
                if row[0] == 0
            }
            expect_equal(sorted(rows), sorted(kept), "the archive")
            expect_equal(list(rows.values()), [keys_of[row] for row in rows], "its keys")
            expect_equal(backend.extremes()[-1, 1, 2:], archive.fitness, "what extremes has of it")
        backend.init(1)
        expect(np.isnan(backend.archive(1).fitness).all(), "init does not empty the archive")


@check(2)
def same_populations_with_constraints(subject: Subject) -> None:
    _require_goals(subject)
    periods = {"shake_after": 3, "relink_after": 2, "prune_every": 4, "restart_after": 7}
    for selection in "brkga", "moves":
        usual: dict[str, Any] = {"selection": selection, "generations": 40}
        expect_identical(subject, _late_limit, 25, **usual)
        order: dict[str, Any] = {"objectives": "lexicographic", "maximize": (False, True, False)}
        expect_identical(subject, _three_goals, 9, None, **order, **usual, **periods)


@check(2)
def same_populations_with_fronts(subject: Subject) -> None:
    _require_goals(subject)
    usual: dict[str, Any] = {"objectives": "pareto", "generations": 30, "front_size": 7}
    for selection, mutants in ("brkga", 2), ("moves", 0):
        expect_identical(subject, _two_curves, 18, selection=selection, mutants=mutants, **usual)
        periods: dict[str, Any] = {"shake_after": 3, "restart_after": 7}
        expect_identical(subject, _three_goals, 7, selection=selection, **periods, **usual)
    expect_identical(
        subject, _two_curves, 1, None, **usual | {"population_size": 2051, "generations": 2}
    )
