import os
import signal
import subprocess
import sys

import numpy as np
import pytest

import brkga_core as brkga

from .support import EVERY_STRATEGY, account, displacement, key_sum

SMALL = {"population_size": 20, "seed": 1}


@pytest.mark.parametrize("maximize", [False, True])
def test_the_keys_decode_to_the_fitness_and_the_best_never_worsens(maximize):
    result = brkga.solve(key_sum, 10, generations=60, maximize=maximize, restart_after=3, **SMALL)
    assert result.fitness == key_sum(result.keys) == result.history.fitness[-1]
    assert (np.diff(result.history.fitness) * (1 if maximize else -1) >= 0).all()
    assert result.fitness > 7 if maximize else result.fitness < 3
    assert result.history.generation.tolist() == list(range(61))


def test_a_subclass_of_decoder_is_refused():
    class Ours(brkga.Decoder):
        def __call__(self, order):
            return order[0]

    with pytest.raises(brkga.InputError, match=r"pass a function to brkga\.decoder"):
        brkga.solve(Ours("permutation", False), 5, generations=0)


def test_each_rule_stops_on_its_generation(anywhere):
    def stopped(**rule):
        return brkga.solve(displacement, 12, **SMALL, **anywhere, **rule)

    full = stopped(generations=200)
    bests = full.history.fitness
    assert (full.generations, full.stop_reason, full.evaluations) == (200, "generations", 3420)
    reached = stopped(target=bests[30])
    assert (reached.generations, reached.stop_reason) == (np.argmax(bests <= bests[30]), "target")
    stalled = stopped(stall=5)
    assert (stalled.generations, stalled.stop_reason) == (
        np.argmax(bests[5:] == bests[:-5]) + 5,
        "stall",
    )
    restarted = stopped(restart_after=3, max_restarts=2)
    assert (restarted.restarts, restarted.stop_reason) == (2, "max_restarts")
    assert stopped(time_limit=1e-9).stop_reason == "time_limit"


def test_the_time_limit_ends_a_generation_in_the_middle(clock, anywhere):
    result = brkga.solve(clock.slow(key_sum, 1), 5, time_limit=44.5, workers=1, **SMALL, **anywhere)
    assert (result.stop_reason, result.generations, result.evaluations) == ("time_limit", 1, 45)


@pytest.mark.parametrize("maximize", [False, True])
def test_the_history_has_the_best_of_all_populations(maximize):
    best = max if maximize else min
    with brkga.Brkga(key_sum, 9, populations=4, maximize=maximize, **SMALL) as search:
        for _ in range(5):
            search.evolve()
            tops = [search.population(k).fitness[0] for k in range(4)]
            assert search.result().history.fitness[-1] == best(tops)


def test_evaluations_count_every_call_of_the_decoder():
    calls = []

    def counted(keys):
        calls.append(None)
        return round(key_sum(keys))

    settings = {**SMALL, **EVERY_STRATEGY, "populations": 2, "workers": 1}
    result = brkga.solve(counted, 8, improve=np.sort, generations=30, **settings)
    assert result.evaluations == len(calls) - 1  # the best is decoded once more


def test_each_restart_draws_new_keys():
    with brkga.Brkga(key_sum, 8, **SMALL) as search:
        drawn = [search.population().keys]
        for _ in range(2):
            search.restart()
            drawn.append(search.population().keys)
    assert len(np.unique(np.concatenate(drawn), axis=0)) == 3 * 20


def test_a_callback_sees_each_generation_and_can_stop():
    seen = []

    def callback(result):
        seen.append(result.generations)
        return result.generations == 4

    assert brkga.solve(key_sum, 5, callback=callback, **SMALL).stop_reason == "callback"
    assert seen == [1, 2, 3, 4]


def test_a_drawn_seed_is_reported_and_reproduces_the_run():
    first = brkga.solve(key_sum, 5, generations=5)
    assert account(brkga.solve(key_sum, 5, generations=5, seed=first.seed)) == account(first)


def test_stepping_equals_solving():
    settings = {**SMALL, **EVERY_STRATEGY, "populations": 2, "exchange_every": 4}
    with brkga.Brkga(displacement, 6, **settings) as search:
        search.evolve(13)
        search.evolve(17)
        stepped = search.result()
    assert account(stepped) == account(brkga.solve(displacement, 6, generations=30, **settings))
    assert stepped.restarts > 0
    with pytest.raises(brkga.BrkgaError, match="closed"):
        search.evolve()


def test_a_warm_start_takes_keys_or_permutations():
    assert brkga.solve(displacement, 30, initial=np.arange(30), generations=0).fitness == 0
    assert brkga.solve(key_sum, 3, initial=[[0, 0, 0.5]], generations=0, **SMALL).fitness <= 0.5
    with pytest.raises(brkga.InputError, match="not a permutation"):
        brkga.solve(displacement, 3, initial=[0, 1, 1])


def test_a_warm_start_is_dealt_out_among_the_populations():
    initial = np.arange(5)[:, None] * np.ones(30) / 64  # all far better than a random chromosome
    with brkga.Brkga(key_sum, 30, initial=initial, populations=2, **SMALL) as search:
        np.testing.assert_array_equal(search.population(0).keys[:3], initial[0::2])
        np.testing.assert_array_equal(search.population(1).keys[:2], initial[1::2])


def test_the_k_best_are_distinct_and_outlive_a_restart():
    with brkga.Brkga(key_sum, 2, populations=2, exchange_every=1, mutants=8, **SMALL) as search:
        search.evolve(30)
        keys, fitness = search.best(6)
        assert len(np.unique(keys, axis=0)) == 6
        assert fitness.tolist() == sorted(map(key_sum, keys))
        search.restart()
        assert search.best().fitness[0] == fitness[0] < search.population().fitness[0]


def test_an_exchange_on_request_brings_the_others_best():
    with brkga.Brkga(key_sum, 8, populations=3, **SMALL) as search:
        bests = {search.population(k).fitness[0] for k in range(3)}
        search.exchange_elites(1)
        assert all(bests <= set(search.population(k).fitness) for k in range(3))


def test_parameters_change_between_generations():
    with brkga.Brkga(key_sum, 8, **SMALL) as search:
        search.update(elites=1, mutants=0, bias=1.0)
        search.evolve()
        assert len(np.unique(search.population().keys, axis=0)) == 1
        with pytest.raises(brkga.InputError, match="population_size cannot change"):
            search.update(population_size=30)


def test_nan_ranks_last_with_one_warning():
    with pytest.warns(RuntimeWarning, match="NaN") as caught:
        result = brkga.solve(lambda k: np.nan if k[0] < 0.5 else k[0], 2, generations=9, **SMALL)
    assert (len(caught), result.fitness >= 0.5) == (1, True)


def test_ctrl_c_in_mid_generation_keeps_the_best_so_far(anywhere):
    seen = []

    def interrupting(keys):
        seen.append(key_sum(keys))
        if len(seen) == 45:
            os.kill(os.getpid(), signal.SIGINT)
        return seen[-1]

    result = brkga.solve(interrupting, 30, workers=1, **SMALL, **anywhere)
    assert (result.stop_reason, result.evaluations, result.fitness) == (
        "interrupted",
        45,
        min(seen),
    )


def test_the_profile_has_every_phase_and_changes_nothing(anywhere):
    settings = {"generations": 8, **SMALL, **anywhere}
    profiled = brkga.solve(displacement, 20, profile=True, **settings)
    assert list(profiled.profile) == ["breed", "sort", "decode", "rank", "copy"]
    assert account(profiled) == account(brkga.solve(displacement, 20, **settings))


@pytest.mark.parametrize("returned", [None, "1", [1, 2]])
def test_a_decoder_must_return_a_number(returned):
    with pytest.raises(brkga.InputError, match="one number"):
        brkga.solve(lambda keys: returned, 3)


def test_importing_touches_no_device_and_no_heavy_library():
    heavy = "{'pyopencl', 'pycuda', 'scipy', 'matplotlib', 'rich', 'numba', 'mpi4py'}"
    code = f"import sys, brkga_core; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
