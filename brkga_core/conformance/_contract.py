"""Level 1: each of a backend's operations against a plain oracle."""

import math
from collections.abc import Callable
from itertools import compress, product

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._decoding.decorator import decoder
from brkga_core.backend import Backend, Breeding, Population

from ._samples import grid_keys, orders_of_rows, steps_of_rows, weighted_order, weighted_steps
from ._suite import Subject, badness, check, expect, expect_equal, expect_rows, read_all

_AWKWARD = [
    -math.inf,
    -(2.0**53),
    -1.5,
    -0.0,
    0.0,
    5e-324,
    2.0**53 - 1,
    2.0**53,
    math.inf,
    math.nan,
]
_BREEDING = Breeding(elites=5, mutants=4, bias=0.7)


def _started(backend: Backend) -> list[Population]:
    backend.init(0)
    return read_all(backend)


def _ranked(rows: Population, maximize: bool = False) -> Population:
    """The oracle of a ranking, by Python's own stable sort."""
    fitness = rows.fitness.tolist()
    order = sorted(range(len(fitness)), key=lambda slot: badness(fitness[slot], maximize))
    return Population(rows.keys[order], rows.fitness[order])


def _expect_decoded(rows: Population, what: str) -> None:
    expect_equal(rows.fitness, [weighted_steps(keys) for keys in rows.keys], f"the fitness {what}")
    expect_rows(rows, _ranked(rows), f"the ranking {what}")


@check(1)
def init_draws_and_decodes(subject: Subject) -> None:
    for n, shape in (1, (1, 2)), (17, (3, 23)), (130, (2, 7)):
        with subject.open(steps_of_rows, n, shape) as backend:
            populations = _started(backend)
            backend.init(1)
            populations += read_all(backend)
        for rows in populations:
            _expect_decoded(rows, f"after init with n = {n}")
        steps = np.concatenate([rows.keys for rows in populations]) * GRID
        expect(((steps % 1 == 0) & (steps >= 0) & (steps < GRID)).all(), "a key is off the grid")
        expect(len(np.unique(steps, axis=0)) == len(steps), "init drew a chromosome twice")


@check(1)
def init_takes_given_rows(subject: Subject) -> None:
    given = [grid_keys(1, 2, 19), grid_keys(2, 0, 19), grid_keys(3, 6, 19)]
    with subject.open(steps_of_rows, 19, (3, 6)) as backend:
        backend.init(0, given)
        for rows, wanted in zip(read_all(backend), given, strict=True):
            _expect_decoded(rows, "after a warm start")
            expect(all(row in rows.keys.tolist() for row in wanted.tolist()), "a given row is lost")


@check(1)
def sort_ranks_every_population(subject: Subject) -> None:
    """With ties, infinities and NaN, either way up, and longer than any block."""
    for size, maximize in product((2, 33, 256, 4099), (False, True)):
        random = np.random.default_rng(size)
        loaded = [
            Population(grid_keys(k, size, 3), random.choice(_AWKWARD, size)) for k in range(3)
        ]
        with subject.open(steps_of_rows, 3, (3, size), maximize=maximize) as backend:
            for index, rows in enumerate(loaded):
                backend.load(index, rows)
            wanted = [_ranked(rows, maximize) for rows in loaded]
            for index, found in enumerate(read_all(backend)):
                expect_rows(found, wanted[index], f"population {index} of {size}, {maximize=}")
            expect_equal(backend.extremes(), [[w.fitness[[0, -1]] for w in wanted]], "the extremes")


@check(1)
def evolve_keeps_elites_and_breeds(subject: Subject) -> None:
    decoded: list[int] = []

    def counting(keys: Array) -> Array:
        decoded.append(len(keys))
        return np.asarray(steps_of_rows(keys))

    with subject.open(decoder(counting, batch=True), 45, (3, 23)) as backend:
        before = _started(backend)
        decoded.clear()
        backend.evolve(1, _BREEDING)
        after = read_all(backend)
    expect(sum(decoded) == 3 * 18, f"{sum(decoded)} rows were decoded, and not the 54 new ones")
    for old, new in zip(before, after, strict=True):
        _expect_decoded(new, "after a generation")
        # For each new row, the old ranks that it shares keys with: its own, its parents' or none.
        sources = [np.flatnonzero((old.keys == row).any(axis=1)).tolist() for row in new.keys]
        inherited = [np.isin(row, old.keys).all() for row in new.keys]
        bred = list(compress(sources, inherited))
        elites = sorted(ranks[0] for ranks in bred if len(ranks) == 1)
        children = [ranks for ranks in bred if len(ranks) == 2 and ranks[0] < 5 <= ranks[1]]
        expect(elites == list(range(5)), "elites are lost")
        expect(len(children) == 14, "a child's parents are wrong")
        expect(sources.count([]) == 4, "the number of mutants is wrong")


@check(1)
def exchange_replaces_the_worst(subject: Subject) -> None:
    for populations, count in (2, 1), (4, 3):
        with subject.open(steps_of_rows, 21, (populations, 17)) as backend:
            before = _started(backend)
            backend.exchange(count)
            after = read_all(backend)
        for index, found in enumerate(after):
            parts = [(before[index], 17 - (populations - 1) * count)]
            parts += [(rows, count) for other, rows in enumerate(before) if other != index]
            keys = np.concatenate([rows.keys[:stop] for rows, stop in parts])
            fitness = np.concatenate([rows.fitness[:stop] for rows, stop in parts])
            wanted = _ranked(Population(keys, fitness))
            expect_rows(found, wanted, f"population {index} after exchange")


@check(1)
def an_exchange_keeps_its_turn_in_queued_work(subject: Subject) -> None:
    """Reading waits for the device, so it must not matter whether we read between the steps."""

    def after_exchange(between: Callable[[Backend], object]) -> list[Population]:
        with subject.open(steps_of_rows, 21, (3, 17)) as backend:
            _started(backend)
            backend.evolve(1, _BREEDING)
            backend.sort()
            between(backend)
            backend.exchange(2)
            between(backend)
            backend.sort()
            return [backend.read(index, 0, 17) for index in (2, 1, 0)]

    queued, waited = after_exchange(lambda backend: None), after_exchange(read_all)
    for found, wanted in zip(queued, waited, strict=True):
        expect_rows(found, wanted, "a population after an exchange")


@check(1)
def rows_are_read_and_written_by_rank(subject: Subject) -> None:
    new = Population(grid_keys(5, 3, 20), np.array([-1.0, math.inf, 7.0]))
    with subject.open(steps_of_rows, 20, (2, 9)) as backend:
        untouched, wanted = _started(backend)
        middle = Population(wanted.keys[2:5], wanted.fitness[2:5])
        expect_rows(backend.read(1, 2, 5), middle, "ranks 2 to 4")
        backend.write(1, 4, new)
        wanted.keys[4:7], wanted.fitness[4:7] = new
        first, second = read_all(backend)
    expect_rows(first, untouched, "the population that was not written to")
    expect_rows(second, _ranked(wanted), "the population that was written to")


@check(1)
def permutations_are_stable_sorts(subject: Subject) -> None:
    """Of uniform, tied, equal, clustered and falling keys, in short and long segments."""
    for n in 1, 2, 31, 33, 1025, 2049, 9001:
        uniform, crowded = grid_keys(n, 2, n), grid_keys(n, 1, n, 3 * n)
        top = np.float32(1 - 1 / GRID)
        clusters = np.where(uniform[:1] < 0.5, crowded, top - crowded)
        tied, falling = np.floor(uniform * 50) / 64, -np.sort(-uniform[:1])
        all_least, all_top = np.zeros_like(crowded), np.full_like(crowded, top)
        keys = np.concatenate([uniform, clusters, tied, all_least, all_top, crowded, falling])
        with subject.open(orders_of_rows, n, (1, 4)) as backend:
            wanted = Population(keys, np.array([weighted_order(row) for row in keys], float))
            expect_rows(backend.decode(keys), wanted, f"permutations of {n} genes")
