"""Breeding by moves, at all three levels. A backend that does not know the rule is skipped."""

import math
from itertools import groupby, product
from typing import Any
from unittest import SkipTest

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._decoding.decoder import Decoder
from brkga_core._decoding.decorator import decoder
from brkga_core._engine.populations import by_slot
from brkga_core.backend import Backend, Breeding, MovesState, Population
from brkga_core.backends.registry import backend_class

from ._identity import expect_identical
from ._samples import (
    compiled_order,
    grid_keys,
    orders_of_rows,
    steps_of_rows,
    tidying,
    weighted_order,
)
from ._statistics import distribution_is
from ._suite import Subject, badness, check, expect, expect_equal, expect_rows, read_all

_VALUES = [-math.inf, -2.0, -0.0, 0.0, 1.0, 3.0, 4.0, 7.0, 9.0, math.inf, math.nan]


@decoder(batch=True)
def _fractions(keys: Array) -> Array:
    """Of either sign, and exact."""
    return np.asarray(steps_of_rows(keys) / GRID - 4)


def _require_moves(subject: Subject) -> None:
    if not backend_class(subject.backend).knows_moves:
        raise SkipTest("this backend does not breed by moves")


def _by_moves(elites: int, lifetime: int = 50) -> Breeding:
    return Breeding(elites=elites, mutants=0, bias=0.7, selection="moves", lifetime=lifetime)


def _slots_after(backend: Backend, generation: int, breeding: Breeding) -> list[Population]:
    """Breed a generation, and read each population slot by slot."""
    backend.sort()
    backend.evolve(generation, breeding)
    return [by_slot(rows, backend.slots(k)) for k, rows in enumerate(read_all(backend))]


def _oracle_elites(
    fitness: list[float], ages: dict[Any, int], breeding: Breeding, maximize: bool
) -> list[int]:
    """Their slots, best first. `ages` is by `badness`."""
    values = [badness(value, maximize) for value in fitness]
    ranked = sorted(range(len(fitness)), key=lambda slot: (values[slot], -slot))
    firsts = [next(group) for _, group in groupby(ranked, values.__getitem__)]
    young = [slot for slot in firsts if ages.get(values[slot], 0) < breeding.lifetime]
    passed_over = [slot for slot in ranked if slot not in young]
    return sorted((young + passed_over)[: breeding.elites], key=ranked.index)


@check(1)
def elites_differ_and_retire(subject: Subject) -> None:
    """With ties, infinities and NaN, either way up, and with too few values to go round."""
    _require_moves(subject)
    for elites, maximize in product((3, 14), (False, True)):
        random, breeding = np.random.default_rng(elites), _by_moves(elites, lifetime=2)
        ages: list[dict[Any, int]] = [{}, {}]
        with subject.open(steps_of_rows, 5, (2, 19), maximize=maximize) as backend:
            for generation in range(1, 9):
                loaded = [
                    Population(grid_keys(generation + k, 19, 5), random.choice(_VALUES, 19))
                    for k in (0, 100)
                ]
                for index, rows in enumerate(loaded):
                    backend.load(index, rows)
                for index, found in enumerate(_slots_after(backend, generation, breeding)):
                    keys, fitness = loaded[index]
                    slots = _oracle_elites(fitness.tolist(), ages[index], breeding, maximize)
                    kept = Population(found.keys[:elites], found.fitness[:elites])
                    expect_rows(kept, Population(keys[slots], fitness[slots]), "the elites")
                    values = [badness(value, maximize) for value in fitness[slots].tolist()]
                    ages[index] = {value: ages[index].get(value, 0) + 1 for value in values}
                    wanted = [ages[index][value] for value in values]
                    expect_equal(backend.moves_state(index).ages, wanted, "their ages")


@check(1)
def the_best_outlives_its_retirement(subject: Subject) -> None:
    _require_moves(subject)
    champion = Population(grid_keys(1, 1, 21), np.array([-1.0]))  # below all that can be decoded
    with subject.open(steps_of_rows, 21, (2, 12)) as backend:
        backend.init(0)
        backend.sort()
        backend.write(1, 5, champion)
        for generation in range(1, 4):
            last = _slots_after(backend, generation, _by_moves(3, lifetime=2))[1]
        expect(last.fitness.min() >= 0, "the best has not retired")
        expect_rows(backend.moves_state(1).best, champion, "the best that is kept apart")
        backend.init(1)
        expect(not len(backend.moves_state(1).best.keys), "init does not empty the state")


@check(1)
def orders_of_children_are_stable_sorts(subject: Subject) -> None:
    """Though they may follow from their parents' orders. With no, some and only equal keys."""
    _require_moves(subject)
    for kind, n in product((orders_of_rows, compiled_order), (1, 2, 17, 140)):
        tied = [grid_keys(n, 40, n, values) * (GRID // values) for values in (GRID, 64, 4, 1)]
        with subject.open(kind, n, (len(tied), 40)) as backend:
            backend.init(0, tied)
            for generation in 1, 2, 3:
                for rows in _slots_after(backend, generation, _by_moves(6)):
                    wanted = [weighted_order(keys) for keys in rows.keys]
                    expect_equal(rows.fitness, wanted, f"the fitness of orders of {n} genes")


@check(2)
def same_populations_by_moves(subject: Subject) -> None:
    _require_moves(subject)

    def expect_same(kind: Decoder, n: int, like: Decoder | None = None, **settings: Any) -> None:
        expect_identical(
            subject, kind, n, like, **{"selection": "moves", "generations": 64} | settings
        )

    for n in 1, 2, 17, 130:
        expect_same(steps_of_rows, n, bias=0.6)
        expect_same(compiled_order, n, like=orders_of_rows, maximize=True)
    expect_same(orders_of_rows, 70_000, populations=2, population_size=9, generations=3)
    expect_same(orders_of_rows, 9, populations=1, population_size=2, exchange_every=0)
    expect_same(orders_of_rows, 9, population_size=2051, generations=3)
    expect_same(_fractions, 6, generations=140)
    expect_same(_fractions, 6, maximize=True)
    expect_same(tidying, 12, generations=60, restart_after=25)
    expect_same(tidying, 16, generations=200, target=6)
    periods = {"shake_after": 3, "relink_after": 2, "prune_every": 4, "adapt_over": 8}
    expect_same(compiled_order, 7, like=orders_of_rows, min_distance=0.1, **periods)


@check(3)
def parents_and_moves_have_their_odds(subject: Subject) -> str:
    """Every elite is as likely a parent, and a move with all the credit has 75% of the odds."""
    _require_moves(subject)
    size, elites, n = 8200, 8, 500
    keys = grid_keys(3, elites, n)
    rows = Population(keys[np.arange(size) % elites], np.arange(size, dtype=float) % elites)
    constant = decoder(lambda orders: np.zeros(len(orders)), input="permutation", batch=True)
    state = MovesState.empty(n)
    state.credits[0] = 1 << 30  # to redraw one key
    with subject.open(constant, n, (1, size), seed=779) as backend:
        backend.load(0, rows)
        backend.load_moves_state(0, state)
        children = _slots_after(backend, 1, _by_moves(elites))[0].keys[elites:]
    changed = np.array([(children != parent).sum(axis=1) for parent in keys])
    distribution_is(changed.argmin(axis=0), np.full(elites, 1 / elites), 0.045, "the parent")
    # A hop changes one key too, and has 5% like the others.
    is_one_key = (changed.min(axis=0) == 1).astype(np.int64)
    return distribution_is(is_one_key, np.array([0.2, 0.8]), 0.045, "the share that change one key")
