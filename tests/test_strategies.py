from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import brkga_core as brkga
from brkga_core._base.draws import Draws
from brkga_core._base.goal import widened
from brkga_core._base.keys import argsort
from brkga_core._engine.breeding import breeding_at
from brkga_core._engine.strategies import distance, elites, relinking
from brkga_core._engine.strategies.context import Context
from brkga_core._engine.wide_backend import WideBackend
from brkga_core.backend import Goal
from brkga_core.backends.numpy import NumpyBackend
from brkga_core.backends.numpy.breeding import _pick_many_parents
from brkga_core.conformance import Subject
from brkga_core.conformance._samples import grid_keys

from .support import displacement, key_sum, settings_of

SMALL = {"population_size": 20, "elites": 4, "seed": 1}


def context_for(decoder, n, **settings):
    goal, (device,) = Goal((settings.get("maximize", False),)), NumpyBackend.devices()
    backend = WideBackend(Subject("numpy").open(decoder, n, (1, 20)), device, goal)
    permutations = decoder.input == "permutation"
    return Context(settings_of(settings), goal, backend, Draws(1, 1, 0), 3, permutations)


def rows(*values):
    return np.array(values, np.float32)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=2, max_size=12))
def test_kendall_counts_the_pairs_in_opposite_order(pairs):
    one, other = np.array(pairs, np.float32).T / 8
    genes = list(combinations(range(len(one)), 2))
    opposite = sum((one[i] <= one[j]) != (other[i] <= other[j]) for i, j in genes)
    assert distance.kendall(one.copy(), other[None].copy()) == [opposite / len(genes)]


@pytest.mark.parametrize("n", [500, 501])
def test_kendall_counts_alike_by_either_method(n):
    keys = np.random.default_rng(n).random((3, n), np.float32)
    first, second = np.triu_indices(n, 1)
    rising = keys[:, first] <= keys[:, second]
    assert (distance.kendall(keys[0], keys) == (rising != rising[0]).mean(axis=1)).all()


def test_distances_of_known_pairs():
    assert distance.kendall(rows(0.2, 0.3, 0.1), rows([0.1, 0.3, 0.2])) == [1 / 3]
    assert distance.hamming(rows(0.1, 0.5, 0.9, 0), rows([0.4, 0.49, 0.5, 0.7])) == [0.5]


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("constant", [1, 1, 1]),
        ("loginverse", 1 / np.log([2, 3, 4])),
        ("linear", [1, 1 / 2, 1 / 3]),
        ("quadratic", [1, 1 / 4, 1 / 9]),
        ("cubic", [1, 1 / 8, 1 / 27]),
        ("exponential", np.exp([-1, -2, -3])),
        ([5, 5, 0], [1, 1, 0]),
    ],
)
def test_each_bias_function_gives_its_shares(name, weights):
    thresholds = breeding_at(
        settings_of({"parents": 3, "bias_function": name}), n=5, age=0
    ).thresholds
    assert np.diff([0, *thresholds]) / 65536 == pytest.approx(weights / np.sum(weights), abs=2e-5)


def test_many_parents_are_distinct_sorted_and_uniform():
    mating = {"population_size": 9, "elites": 4, "parents": 5, "elite_parents": 2}
    breeding = breeding_at(settings_of(mating), n=5, age=0)
    streams = (Draws(1, generation, 0).stream(2) for generation in range(2000))
    parents = np.concatenate([_pick_many_parents(stream, breeding, 9) for stream in streams])
    assert (np.diff(parents) > 0).all()
    shares = np.bincount(parents.ravel()) / len(parents)
    assert shares == pytest.approx([2 / 4] * 4 + [3 / 5] * 5, abs=0.02)


def test_the_direct_walk_finds_the_best_mix():
    context = context_for(brkga.decoder(key_sum), 4)
    found = relinking.walk(context, rows(0.125, 0.75, 0.25, 0.5), rows(0.5, 0.125, 0.75, 0.25))
    # The base takes the second key, the guide the third, and the base the last.
    assert found.keys.tolist() == [[0.125, 0.125, 0.25, 0.25]]
    assert context.evaluations == 4 + 3 + 2


def test_the_permutation_walk_reaches_what_lies_between():
    base, guide = rows(0.2, 0.1, 0.3, 0.4), rows(0.1, 0.2, 0.4, 0.3)
    found = relinking.walk(context_for(displacement, 4), base, guide)
    assert (argsort(found.keys).tolist(), found.fitness.tolist()) == ([[0, 1, 2, 3]], [[0, 0]])


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({}, [12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2]),
        ({"relink_block": 3}, [4, 3, 2]),
        ({"relink_block": 5}, [3, 2]),
        ({"relink_share": 0.25}, [12, 11, 10]),
        ({"relink_block": 2, "relink_share": 0.4}, [6, 5, 4]),
    ],
)
def test_each_step_of_a_walk_tries_every_block_that_is_left(settings, steps):
    batches = []

    def noting(keys):
        batches.append(keys.copy())
        return keys.sum(axis=1)

    base, guide = grid_keys(1, 2, 12)
    relinking.walk(context_for(brkga.decoder(noting, batch=True), 12, **settings), base, guide)
    assert [len(batch) for batch in batches] == steps
    from_the_guide = np.flatnonzero(batches[0][0] == guide)
    assert from_the_guide.tolist() == list(range(settings.get("relink_block", 1)))


@pytest.mark.parametrize("decoder", [brkga.decoder(key_sum), displacement], ids=["keys", "order"])
@pytest.mark.parametrize("walk", ["direct", "permutation"])
def test_a_direct_walk_mixes_keys_and_a_permutation_walk_reorders_them(decoder, walk):
    base, guide = grid_keys(1, 2, 12)
    found = relinking.walk(context_for(decoder, 12, relink_walk=walk), base, guide).keys[0]
    is_a_mix = ((found == base) | (found == guide)).all()
    is_reordered = sorted(found) in (sorted(base), sorted(guide))
    assert (is_a_mix, is_reordered) == (walk == "direct", walk == "permutation")


def walked_pairs(monkeypatch, times, **settings):
    """For each walk, the population and rank of its two ends."""
    ends = []
    monkeypatch.setattr(relinking, "walk", lambda context, *keys: ends.append(keys))
    pairs = []
    with brkga.Brkga(key_sum, 30, populations=3, **SMALL, **settings) as search:
        for _ in range(times):
            search.evolve()
            search.relink()
            places = {}
            for k in range(3):
                for rank, keys in enumerate(search.population(k).keys):
                    places.setdefault(keys.tobytes(), (k, rank))  # a child may copy its parent
            pairs += [(places[base.tobytes()], places[guide.tobytes()]) for base, guide in ends]
            ends.clear()
    return pairs


def test_relinking_goes_from_each_populations_best_to_the_next_ones(monkeypatch):
    assert walked_pairs(monkeypatch, 1) == [((0, 0), (1, 0)), ((1, 0), (2, 0)), ((2, 0), (0, 0))]


def test_random_pairs_reach_every_elite_and_no_other(monkeypatch):
    pairs = walked_pairs(monkeypatch, 10, relink_pairs="random")
    assert {base[1] for base, _ in pairs} == {guide[1] for _, guide in pairs} == {0, 1, 2, 3}


@pytest.mark.parametrize(
    ("fitness", "like_an_elite", "admitted"),
    [(-1, True, True), (1.5, False, True), (1.5, True, False), (2.5, False, False)],
    ids=["a new best", "a new kind of elite", "an elite too like another", "no elite"],
)
def test_what_relinking_admits(monkeypatch, fitness, like_an_elite, admitted):
    keys = grid_keys(1, 7, 30)
    found = brkga.Population(keys[[1 if like_an_elite else 6]], np.array([[0, fitness]]))
    monkeypatch.setattr(relinking, "walk", lambda *_: found)
    population = brkga.Population(keys[:6], widened(np.arange(6.0)))
    changed = relinking.relink(context_for(brkga.decoder(key_sum), 30), population, keys[:3])
    assert (changed is not None) == admitted


def test_relinking_admits_a_new_best_over_the_worst():
    with brkga.Brkga(key_sum, 30, **SMALL) as search:
        before = search.population()
        search.relink()
        after = search.population()
        assert search.result().fitness == after.fitness[0] == key_sum(after.keys[0])
    assert after.fitness[0] < before.fitness[0]
    np.testing.assert_array_equal(after.keys[1:], before.keys[:-1])


def test_relinking_needs_a_pair_far_enough_apart():
    with brkga.Brkga(key_sum, 30, min_distance=1.0, **SMALL) as search:
        search.relink()
        assert search.result().evaluations == 20


@pytest.mark.parametrize("moves", ["change", "swap"])
def test_shaking_moves_the_elites_a_little_and_redraws_the_rest(moves):
    with brkga.Brkga(key_sum, 50, shake_strength=2, shake_moves=moves, **SMALL) as search:
        before = search.population()
        search.shake()
        after = search.population()
        assert search.result().fitness <= before.fitness[0]
    changed = (after.keys[None] != before.keys[:, None]).sum(axis=2).min(axis=1)
    assert ((changed[:4] > 0) & (changed[:4] <= (4 if moves == "change" else 8))).all()
    assert (changed[4:] == 50).all()
    assert after.fitness.tolist() == list(map(key_sum, after.keys))


@pytest.mark.parametrize("decoder", [brkga.decoder(key_sum), displacement], ids=["keys", "order"])
def test_shaking_swaps_for_a_permutation_and_changes_keys_otherwise(decoder):
    keys = grid_keys(1, 6, 50)
    shaken = elites.shake(context_for(decoder, 50), brkga.Population(keys.copy(), np.zeros(6)))
    same_values = (np.sort(shaken.keys[:3]) == np.sort(keys[:3])).all()
    assert same_values == (decoder.input == "permutation")


@pytest.mark.parametrize(("strength", "moves"), [(1, 1), (9, 9), (None, 2000 // 20)])
def test_each_move_of_a_shake_changes_two_keys(strength, moves):
    keys = grid_keys(1, 6, 2000)
    context = context_for(brkga.decoder(key_sum), 2000, shake_strength=strength)
    shaken = elites.shake(context, brkga.Population(keys.copy(), np.zeros(6)))
    changed = (shaken.keys[:3] != keys[:3]).sum(axis=1)
    assert changed == pytest.approx([2 * moves] * 3, rel=0.1)  # moves may hit one key twice


@pytest.mark.parametrize(
    ("name", "too_close"), [("hamming", [1, 2]), ("kendall", [1, 3, 4]), ("unequal", [])]
)
def test_pruning_goes_by_the_chosen_distance(name, too_close):
    keys = rows([0.1, 0.2], [0.3, 0.4], [0.2, 0.1], [0.6, 0.7], [0.7, 0.3], [0.3, 0.8])
    context = context_for(brkga.decoder(key_sum), 2, distance=name, maximize=True)
    before = brkga.Population(keys, widened(9 - np.arange(6.0)))
    after = elites.prune(context, before) or before
    demoted = after.keys[after.fitness[:, 1] == -np.inf]
    assert demoted.tolist() == keys[too_close].tolist()


def test_pruning_demotes_what_is_close_to_a_better_one():
    low, high = 0.25, 0.75
    keys = rows([low, low], [0.3, low], [high, low], [high, 0.3], [high, high], [low, high])
    context = context_for(brkga.decoder(key_sum), 2, min_distance=0.5)
    pruned = elites.prune(context, brkga.Population(keys, widened(np.arange(6.0))))
    assert pruned.fitness[:, 1].tolist() == [0, 2, 4, 5, np.inf, np.inf]
    np.testing.assert_array_equal(pruned.keys, keys[[0, 2, 4, 5, 1, 3]])


def test_adaptive_shares_follow_the_generations():
    settings = settings_of({"population_size": 200, "adapt_over": 10})
    shares = [(settings.elite_count(age), settings.mutant_count(age)) for age in (0, 5, 10, 99)]
    assert shares == [(20, 40), (35, 25), (50, 10), (50, 10)]


def test_an_injected_solution_replaces_the_worst():
    with brkga.Brkga(displacement, 20, populations=2, **SMALL) as search:
        before = search.population(1).fitness
        search.inject(np.arange(20), population=1)
        assert search.population(1).fitness.tolist() == [0, *before[:-1]]
        assert search.result().history.fitness[-1] == 0


def test_injected_solutions_may_fill_every_place_but_the_elites():
    with brkga.Brkga(key_sum, 2, population_size=10, elites=3, seed=1) as search:
        search.inject(np.zeros((7, 2)))
        assert np.count_nonzero(search.population(0).fitness == 0) == 7
        with pytest.raises(brkga.InputError, match="7 fit"):
            search.inject(np.zeros((8, 2)))


def test_a_users_change_that_only_ties_is_dropped():
    def first_keys(**settings):
        with brkga.Brkga(lambda keys: float(keys[0]), 2, **settings, **SMALL) as search:
            search.evolve(3)
            return search.population(0).keys.tolist()

    assert first_keys(improve=lambda keys: keys[1:].fill(0.5)) == first_keys()


def test_a_users_local_search_is_kept_only_where_it_helps():
    assert brkga.solve(displacement, 20, improve=np.sort, generations=2, **SMALL).fitness == 0
    plain = brkga.solve(key_sum, 9, generations=5, **SMALL)
    harmed = brkga.solve(key_sum, 9, improve=lambda keys: keys.fill(0.99), generations=5, **SMALL)
    assert harmed.keys.tolist() == plain.keys.tolist()


@pytest.mark.filterwarnings("ignore:the decoder returned NaN")
def test_pruning_leaves_no_false_fitness_among_elites_when_most_rows_are_nan():
    rows, settings = [[0.0, 0.5], [0.0, 0.5]], {"population_size": 10, "elites": 4, "seed": 1}
    decoder = lambda keys: 1 if keys.tolist() == rows[0] else np.nan  # noqa: E731
    with brkga.Brkga(decoder, 2, initial=rows, prune_every=1, **settings) as search:
        search.update(mutants=6)
        search.evolve(3)
        assert not np.isinf(search.population().fitness).any()
