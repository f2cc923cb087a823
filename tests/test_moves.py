"""Each clause of breeding by moves, on populations that are made by hand."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._base.keys import GRID
from brkga_core._base.moves import SUCCESS, Move, move_thresholds
from brkga_core._engine.breeding import breeding_at, breedings_from
from brkga_core._engine.lifetimes import lifetime_at
from brkga_core._engine.populations import by_slot
from brkga_core.backend import Breeding, MovesState, Population
from brkga_core.backends.numpy import moves as reference
from brkga_core.conformance import Subject

from .support import settings_of

N = 6


@brkga.decoder(batch=True)
def always_worst(keys):
    return np.full(len(keys), 1e9)


@brkga.decoder(batch=True, input="permutation")
def any_order_is_worst(orders):
    return np.full(len(orders), 1e9)


def by_moves(elites, lifetime=5, bias=0.7):
    return Breeding(elites=elites, mutants=0, bias=bias, selection="moves", lifetime=lifetime)


def remembering(ages, n=N):
    """The state in which these values, best first, were the elites, with these ages."""
    best = Population(np.zeros((1, n), np.float32), np.array([min(ages)], float))
    fitness, years = np.array(list(ages), float), np.array(list(ages.values()))
    return replace(MovesState.empty(n), fitness=fitness, ages=years, best=best)


def breed(backend, generation, breeding):
    """The new population by slot, and its state."""
    backend.sort()
    backend.evolve(generation, breeding)
    backend.sort()
    rows = by_slot(backend.read(0, 0, backend.setup.population_size), backend.slots(0))
    return rows, backend.moves_state(0)


@pytest.fixture
def choose(anywhere):
    """Returns the old slots of the elites, and their new ages."""

    def run(fitness, elites, ages=None, lifetime=5, decoder=always_worst, **setup):
        size = len(fitness)
        keys = np.repeat(np.arange(size, dtype=np.float32)[:, None] / 64, N, axis=1)
        with Subject(**anywhere).open(decoder, N, (1, size), **setup) as backend:
            backend.load(0, Population(keys, np.array(fitness, float)))
            if ages:
                backend.load_moves_state(0, remembering(ages))
            rows, state = breed(backend, 9, by_moves(elites, lifetime))
        return (rows.keys[:elites, 0] * 64).astype(int).tolist(), state.ages.tolist()

    return run


def test_the_higher_slot_wins_a_tie(choose):
    assert choose([3, 5, 3, 9, 5, 9], elites=2) == ([2, 4], [1, 1])
    assert choose([3, 5, 3, 9, 5, 9], elites=2, maximize=True) == ([5, 4], [1, 1])


def test_a_child_that_displaces_an_equal_parent_takes_its_age(choose):
    assert choose([3, 5, 8, 3, 4], elites=3, ages={3: 4, 5: 2}) == ([3, 4, 1], [5, 1, 3])


def test_a_value_retires_at_its_lifetime_with_its_newcomers(choose):
    assert choose([3, 5, 3, 8, 9], elites=2, ages={3: 4, 5: 1}) == ([2, 1], [5, 2])
    assert choose([3, 5, 3, 8, 9], elites=2, ages={3: 5, 5: 1}) == ([1, 3], [2, 1])


def test_passed_over_rows_fill_a_shortfall_in_rank_order_with_their_ages(choose):
    found = choose([3, 5, 3, 5, 5, 8], elites=5, ages={3: 7, 5: 2})
    assert found == ([2, 0, 4, 3, 5], [8, 8, 3, 3, 1])


def test_all_nans_are_one_value_and_so_are_both_zeros(choose):
    assert choose([math.nan, 0.0, math.nan, -0.0, math.inf], elites=3)[0] == [3, 4, 2]


@pytest.mark.parametrize(("lifetime", "bits"), [(5, 8), (9, 8), (10, 9), (100, 27), (300, 52)])
def test_real_values_are_told_apart_by_more_bits_as_lives_grow(choose, lifetime, bits):
    step = 2.0**-bits
    fitness = [1.5 + 0.4 * step, 1.5, 1.5 + step, 1.5 + 2 * step]
    assert choose(fitness, elites=2, lifetime=lifetime)[0] == [1, 2]


def test_a_refined_value_keeps_its_age(choose):
    assert choose([1.5002, 1.5001, 1.7, 1.9], elites=1, ages={1.5002: 3}) == ([1], [4])
    assert choose([1.5002, 1.5001, 1.7, 1.9], elites=1, ages={1.5002: 5}) == ([2], [1])


@pytest.mark.parametrize("best", [10_000, -10_000, 0, 2.0**52 + 1, 2.0**60, -math.inf])
def test_all_bits_count_if_the_best_is_whole(choose, best):
    assert choose([best, 2.0**61, 2.0**61 + 512, 2.0**62], elites=3)[0] == [0, 1, 2]


def test_all_bits_count_for_a_decoder_of_permutations(choose):
    assert choose([1.5, 1.5001, 1.9], elites=2, decoder=any_order_is_worst)[0] == [0, 1]


def test_nothing_remembers_a_retired_value(anywhere):
    rows = Population(np.zeros((4, N), np.float32), np.array([3.0, 5, 8, 9]))
    with Subject(**anywhere).open(always_worst, N, (1, 4)) as backend:
        backend.load_moves_state(0, remembering({3: 5, 5: 1}))
        elites = []
        for generation in 1, 2:
            backend.load(0, rows)
            _, state = breed(backend, generation, by_moves(2))
            elites.append((state.fitness.tolist(), state.ages.tolist()))
    assert elites == [([5, 8], [2, 1]), ([3, 5], [1, 3])]


def test_the_best_ever_is_the_first_row_with_that_fitness(anywhere):
    kept = []
    with Subject(**anywhere).open(always_worst, N, (1, 3)) as backend:
        for generation, fitness in enumerate([[7, 4, 4], [4, 6, 9], [5, 8, 2]], 1):
            keys = np.repeat((4 * generation + np.arange(3))[:, None] / 64, N, axis=1)
            backend.load(0, Population(keys.astype(np.float32), np.array(fitness, float)))
            best = breed(backend, generation, by_moves(1))[1].best
            kept.append((best.fitness[0], best.keys[0, 0] * 64))
    assert kept == [(4, 5), (4, 5), (2, 14)]


# The moves, by a plain oracle that draws its own words.


def words_of(seed, generation, slot):
    counter = np.array([slot, generation, 0, 6], np.uint64)
    words = np.random.Philox(counter=counter, key=seed).random_raw(4).view(np.uint32)
    return reference.Words(*words.tolist())


def below(word, bound):
    return word * bound // 2**32


def nearby(key, words, n):
    halvings = 1 + below(words.scale, max(int(math.log2(n)), 1))
    span = (GRID // 2 + words.value // 512) // 2**halvings
    value = key + span if words.other_value % 2 else abs(key - span)
    return value if value < GRID else 2 * GRID - 1 - value


def coin(word, gene):
    bits = (word + gene * 0x9E3779B9) % 2**32
    bits = (bits ^ bits >> 16) * 0x85EBCA6B % 2**32
    return (bits ^ bits >> 13) * 0xC2B2AE35 % 2**32 >> 16


def moved(move, words, elites, bias):
    """The child, in steps of the grid."""
    keys = list(elites[below(words.parent, len(elites))])
    i, j = below(words.gene, len(keys)), below(words.other_gene, len(keys))
    near = nearby(keys[i], words, len(keys))

    def reflected(*ends):
        low, high = sorted(ends)
        return [low + high - key if low <= key <= high else key for key in keys]

    def clamped(key):
        return min(max(key, 0), GRID - 1)

    match move:
        case Move.REDRAW:
            keys[i] = words.value // 256
        case Move.SWAP:
            keys[i], keys[j] = keys[j], keys[i]
        case Move.REFLECT:
            return reflected(keys[i], keys[j])
        case Move.HOP:
            keys[i] = near
        case Move.REFLECT_NEARBY:
            return reflected(keys[i], near)
        case Move.SHIFT:
            a, b, c = sorted([keys[i], keys[j], near])
            return [k + c - b if a <= k < b else k - b + a if b <= k < c else k for k in keys]
        case Move.CREEP:
            change = (words.value // 256 - words.other_value // 256) / 5
            keys[i] = clamped(keys[i] + int(change / 2 ** below(words.scale, 16)))
        case Move.CROSS:
            mate = elites[below(words.mate, len(elites))]
            own = [coin(words.value, gene) < round(bias * 2**16) for gene in range(len(keys))]
            return np.where(own, keys, mate).tolist()
        case Move.DIFFERENCE:
            one, other = (elites[below(w, len(elites))] for w in (words.gene, words.other_gene))
            changes = [
                (a - b) * (words.value // 256) // GRID for a, b in zip(one, other, strict=True)
            ]
            return [clamped(key + change) for key, change in zip(keys, changes, strict=True)]
    return keys


def move_of(words, credits, takes_keys):
    if takes_keys and words.move & 4:
        return [Move.CREEP, Move.CROSS, Move.CROSS, Move.DIFFERENCE][words.move & 3]
    counted = np.array(credits) + 1
    odds = 0.3 / 6 + 0.7 * counted / counted.sum()
    return Move(int(np.count_nonzero((words.move >> 16) / 2**16 >= np.cumsum(odds))))


@pytest.mark.parametrize("decoder", [always_worst, any_order_is_worst], ids=["keys", "order"])
@pytest.mark.parametrize(("n", "lifetime"), [(1, 16), (5, 16), (37, 16), (37, 15)])
def test_each_child_is_an_elite_after_the_move_that_it_draws(anywhere, decoder, n, lifetime):
    size, elites, drawn = 300, 7, set()
    far = {Move.HOP: Move.REDRAW, Move.SHIFT: Move.SWAP, Move.REFLECT_NEARBY: Move.REFLECT}
    with Subject(**anywhere).open(decoder, n, (1, size), seed=11) as backend:
        backend.init(0)
        rows, state = breed(backend, 4, by_moves(elites, lifetime, bias=0.6))
    steps = (rows.keys * GRID).astype(int).tolist()
    for slot in range(elites, size):
        words = words_of(11, 4, slot)
        move = move_of(words, state.credits, decoder.input == "keys")
        drawn.add(move)
        move = far.get(move, move) if lifetime < 16 else move
        assert steps[slot] == moved(move, words, steps[:elites], bias=0.6), move
    assert drawn == set(list(Move)[: 9 if decoder.input == "keys" else 6])


def test_a_cross_keeps_each_key_with_the_bias_whatever_its_neighbour_does():
    words = np.random.default_rng(1).integers(0, 2**32, 2000)
    keeps = reference._coins(words, 200) < 0.7 * 2**16
    assert keeps.mean(axis=0) == pytest.approx(0.7, abs=0.05)
    assert keeps.sum(axis=1).std() == pytest.approx(math.sqrt(200 * 0.7 * 0.3), rel=0.06)
    assert (keeps[:, 1:] & keeps[:, :-1]).mean() == pytest.approx(0.49, abs=0.005)


def test_a_move_earns_credit_for_a_new_elite_that_beats_its_parent(anywhere):
    size, elites, n = 60, 9, 20
    weights = np.random.default_rng(1).integers(1, 9, n)
    decoder = brkga.decoder(lambda orders: orders @ weights, input="permutation", batch=True)
    credits, earned = np.zeros(6, int), Counter()
    with Subject(**anywhere).open(decoder, n, (1, size), seed=3) as backend:
        backend.init(0)
        rows, _ = breed(backend, 1, by_moves(elites))
        for generation in range(2, 12):
            (_, fitness), drawn_with = rows, credits
            rows, state = breed(backend, generation, by_moves(elites))
            credits = credits - credits // 32
            for value in set(state.fitness) - set(fitness[:elites]):
                words = words_of(3, generation - 1, np.flatnonzero(fitness == value)[-1])
                is_better = value < fitness[below(words.parent, elites)]
                credits[move_of(words, drawn_with, takes_keys=False)] += SUCCESS * is_better
                earned[is_better] += 1
            assert state.credits.tolist() == credits.tolist()
    assert earned[True]
    assert earned[False]


def test_the_odds_follow_the_credit_and_no_move_dies_out():
    assert np.diff([0, *move_thresholds(np.zeros(6, int))]) == pytest.approx(2**16 / 6, abs=1)
    odds = np.diff([0, *move_thresholds(np.array([0, 3, 0, 1, 0, 0]) << 20)]) / 2**16
    assert odds == pytest.approx([0.05, 0.575, 0.05, 0.225, 0.05, 0.05], abs=1e-4)


# The lifetimes.


def test_the_lifetime_rises_from_5_to_100_in_cycles_that_double():
    lifetimes = [lifetime_at(age, 50).generations for age in range(2048)]
    for start, stop in (0, 128), (128, 256), (256, 512), (512, 1024), (1024, 2048):
        cycle = lifetimes[start:stop]
        assert (cycle[0], cycle[-1], cycle) == (5, 100, sorted(cycle))
        steady = 5 * 20 ** np.linspace(0, 1, len(cycle))
        np.testing.assert_allclose(cycle, steady, rtol=0.35)  # which is one stage


def test_a_chromosome_of_over_100_keys_lives_longer_in_proportion():
    assert [lifetime_at(0, n).generations for n in (1, 100, 150, 4000)] == [5, 5, 7, 200]


@pytest.mark.parametrize("given", [{}, {"adapt_over": 150}])
def test_a_burst_has_the_breeding_of_each_of_its_generations(given):
    settings = settings_of({"selection": "moves", **given})
    one_by_one = [breeding_at(settings, 30, age) for age in range(100, 700)]
    assert breedings_from(settings, 30, 100, 600) == one_by_one
    assert {each.mutants for each in one_by_one} == {0}
