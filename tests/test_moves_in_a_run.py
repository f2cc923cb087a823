"""Breeding by moves, with all else that a run may do."""

import struct
import warnings
from itertools import permutations

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core.backends.numpy import NumpyBackend
from brkga_core.conformance import CHECKS, Subject
from brkga_core.conformance._samples import tidying

from .support import account, displacement, key_sum

MOVES = {"selection": "moves", "population_size": 20, "seed": 4}
DISTANCE = np.random.default_rng(5).integers(1, 1000, (30, 30))


@brkga.decoder(input="permutation", compile=True)
def tour(order):
    return sum(DISTANCE[order[at - 1], order[at]] for at in range(len(order)))


def test_it_finds_the_optimum_that_brute_force_does():
    optimum = min(tour([0, *rest]) for rest in permutations(range(1, 8)))
    assert brkga.solve(tour, 8, generations=200, **MOVES).fitness == optimum


def test_the_result_is_the_best_ever_though_it_has_retired(anywhere):
    with brkga.Brkga(tour, 30, **MOVES, **anywhere) as search:
        bests = []
        for _ in range(150):
            search.evolve()
            bests.append(search.population().fitness[0])
        result = search.result()
    assert bests[-1] > min(bests) == result.fitness == tour(result.permutation)
    assert result.history.fitness[1:].tolist() == np.minimum.accumulate(bests).tolist()


def test_the_path_does_not_depend_on_when_the_run_is_to_end(long_bursts, compiling):
    long = brkga.solve(tour, 30, generations=600, **MOVES, **compiling)
    short = brkga.solve(tour, 30, generations=290, time_limit=1e6, **MOVES, backend="numpy")
    assert long.history.fitness[:291].tolist() == short.history.fitness.tolist()
    reached = brkga.solve(tour, 30, target=short.fitness, **MOVES, **compiling)
    assert (reached.keys == short.keys).all()
    assert reached.generations == short.history.fitness.argmin()


@pytest.mark.parametrize(
    "more",
    [{}, {"populations": 3, "exchange_every": 4}, {"restart_after": 12}, {"shake_after": 9}],
    ids=str,
)
@pytest.mark.parametrize("stop", [0, 1, 44])
def test_a_resumed_run_that_is_given_more_is_the_unbroken_one(tmp_path, anywhere, more, stop):
    path = tmp_path / "run.ckpt"
    brkga.solve(tidying, 25, generations=stop, checkpoint=path, **MOVES, **more, **anywhere)
    resumed = brkga.solve(tidying, 25, generations=70, resume=path)
    unbroken = brkga.solve(tidying, 25, generations=70, **MOVES, **more, backend="numpy")
    assert account(resumed) == account(unbroken)


def test_only_a_search_by_moves_needs_checkpoint_format_2(tmp_path):
    def version(selection):
        path = tmp_path / selection
        brkga.solve(key_sum, 3, generations=2, selection=selection, checkpoint=path)
        return struct.unpack_from("<I", path.read_bytes(), 8)[0]

    assert (version("brkga"), version("moves")) == (1, 2)


def test_a_change_of_selection_keeps_the_retired_best(tmp_path, anywhere):
    path = tmp_path / "run.ckpt"
    with brkga.Brkga(tour, 30, **MOVES, **anywhere) as search:
        search.evolve(150)
        search.save(path)
        best = search.result().fitness
        assert search.population().fitness[0] > best
        search.update(selection="multistart", generations=152)
        changed = search.run()
    resumed = brkga.solve(tour, 30, resume=path, selection="multistart", generations=152)
    assert changed.fitness == best
    assert account(resumed) == account(changed)


def test_a_changed_decoder_scores_the_retired_best_again(tmp_path):
    path, bonus = tmp_path / "run.ckpt", {}

    @brkga.decoder(input="permutation")
    def cost(order):
        return tour(order) - bonus.get(tuple(order), 0)

    first = brkga.solve(cost, 30, generations=150, checkpoint=path, **MOVES)
    bonus[tuple(first.permutation)] = 7
    with pytest.warns(RuntimeWarning, match="decoded again|is kept as"):
        resumed = brkga.solve(cost, 30, resume=path, generations=150)
    assert resumed.fitness == first.fitness - 7


def test_an_improve_function_that_finds_nothing_leaves_the_run_as_it_is():
    def reverse(order):
        return order[::-1].copy()

    plain = brkga.solve(lambda keys: 0.0, 4, generations=40, **MOVES)
    improved = brkga.solve(lambda keys: 0.0, 4, generations=40, improve=reverse, **MOVES)
    assert (improved.keys == plain.keys).all()
    with brkga.Brkga(tour, 30, improve=reverse, **MOVES) as search:
        search.evolve(150)
        assert search.population().fitness[0] > search.result().fitness  # elites still retire


def test_a_profile_leaves_the_run_as_it_is(anywhere):
    profiled = brkga.solve(tour, 30, generations=60, profile=True, **MOVES, **anywhere)
    assert account(profiled) == account(brkga.solve(tour, 30, generations=60, **MOVES))
    assert profiled.profile["breed"] > 0


class Earlier(NumpyBackend):
    """Like one that was written for release 0.1.0."""

    name = "earlier"
    knows_moves = brkga.Backend.knows_moves


def test_a_backend_that_does_not_know_the_rule_is_refused(tmp_path):
    refusal = pytest.raises(brkga.InputError, match=r"earlier backend cannot breed .* 'moves'")
    with refusal:
        brkga.solve(key_sum, 3, backend=Earlier, **MOVES)
    brkga.solve(key_sum, 3, generations=2, checkpoint=tmp_path / "run.ckpt", **MOVES)
    with refusal:
        brkga.solve(key_sum, 3, backend=Earlier, resume=tmp_path / "run.ckpt")
    with brkga.Brkga(key_sum, 3, backend=Earlier, seed=1) as search:
        with refusal:
            search.update(selection="moves")
        search.evolve(5)
        assert account(search.result()) == account(brkga.solve(key_sum, 3, seed=1, generations=5))


def test_conformance_skips_the_rule_for_such_a_backend():
    checks = [each for each in CHECKS if each.function.__module__.endswith("_moves")]
    assert {each.run(Subject(Earlier)).status for each in checks} == {"skipped"}
    assert {each.level for each in checks} == {1, 2, 3}


@pytest.mark.parametrize(
    ("decoder", "given", "idle"),
    [
        (key_sum, {"mutants": 0.2}, "mutants"),
        (displacement, {"bias": 0.6}, "bias"),
        (key_sum, {"mutants": 0, "bias": 0.6, "elites": 5}, None),
    ],
)
def test_a_setting_that_the_rule_does_not_use_gets_a_warning(decoder, given, idle):
    with warnings.catch_warnings(record=True, action="always") as caught:
        brkga.solve(decoder, 4, generations=1, **MOVES, **given)
    assert [str(each.message).split()[0] for each in caught] == ([idle] if idle else [])


@brkga.decoder(input="permutation", compile=True)
def failing_below(order, limit):
    length = tour(order)
    if length < limit:
        raise ValueError("too good to be true")
    return length


def test_a_failure_in_a_burst_leaves_the_search_at_the_generation_before(long_bursts, native):
    settings = {"generations": 400, **MOVES, **native}
    history = brkga.solve(tour, 30, **settings).history.fitness
    with brkga.Brkga(failing_below.bind(limit=history[100]), 30, **settings) as broken:
        with pytest.raises(ValueError, match="too good"):
            broken.run()
        assert broken.generation == np.argmax(history < history[100]) - 1
        with brkga.Brkga(tour, 30, **settings) as whole:
            whole.evolve(broken.generation)
            states = [each._search.islands.backend.moves_state(0) for each in (broken, whole)]
            np.testing.assert_equal(*map(vars, states))
            np.testing.assert_equal(broken.population(), whole.population())
