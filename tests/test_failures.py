"""An exception or the time limit ends a run with its work kept."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core.decoders import _replay, cvrp, rwa
from brkga_core.decoders.tsp import Tsp

from .support import EVERY_STRATEGY, account, key_sum

SMALL = {"population_size": 20, "seed": 1}


def nothing(_):
    return None


def failing_at(call, error=ZeroDivisionError, function=key_sum):
    calls = count(1)

    def failing(given):
        if next(calls) == call:
            raise error
        return function(given)

    return failing


@pytest.mark.parametrize("call", range(60, 800, 53))
def test_a_run_whose_decoder_failed_resumes_to_the_unbroken_one(tmp_path, anywhere, call):
    path, settings = tmp_path / "run.ckpt", {**SMALL, **EVERY_STRATEGY, "populations": 2}
    coarse = lambda keys: round(key_sum(keys))  # noqa: E731 - it stalls, so the strategies run
    with pytest.raises(ZeroDivisionError) as caught:
        brkga.solve(failing_at(call, function=coarse), 6, checkpoint=path, **settings, **anywhere)
    with brkga.Brkga(coarse, 6, resume=path, generations=25) as search:
        assert search.generation == caught.value.brkga_result.generations
        assert account(search.run()) == account(brkga.solve(coarse, 6, generations=25, **settings))


@pytest.mark.parametrize("error", [ZeroDivisionError, SystemExit])
@pytest.mark.parametrize("call", [2, 30, 45, 100])
def test_the_exception_has_the_best_of_all_that_was_decoded(anywhere, call, error):
    seen = []
    decoder = failing_at(call, error, lambda keys: seen.append(key_sum(keys)) or seen[-1])
    with pytest.raises(error) as caught:
        brkga.solve(decoder, 30, populations=2, **SMALL, **anywhere)
    best = pickle.loads(pickle.dumps(caught.value)).brkga_result
    assert (best.fitness, key_sum(best.keys)) == (min(seen), min(seen))
    assert (best.evaluations, best.stop_reason) == (len(seen), "error")
    assert "brkga_result" in caught.value.__notes__[0]


def test_an_exception_with_no_answer_comes_bare():
    with pytest.raises(ZeroDivisionError) as caught:
        brkga.solve(failing_at(1), 3)
    assert vars(caught.value) == {}


@pytest.mark.parametrize("culprit", ["callback", "improve"])
def test_the_users_other_code_may_fail_too(tmp_path, culprit):
    path, call = tmp_path / "run.ckpt", {"callback": 7, "improve": 6 * 3 + 2}[culprit]
    with pytest.raises(ZeroDivisionError) as caught:
        brkga.solve(
            key_sum, 6, checkpoint=path, **{culprit: failing_at(call, function=nothing)}, **SMALL
        )
    assert caught.value.brkga_result.generations == 7
    resumed = brkga.solve(key_sum, 6, resume=path, generations=7)
    assert account(resumed) == account(brkga.solve(key_sum, 6, generations=7, **SMALL))


def test_an_error_in_the_users_own_loop_saves_the_search(tmp_path):
    path = tmp_path / "run.ckpt"

    def loop():
        with brkga.Brkga(key_sum, 6, checkpoint=path, **SMALL) as search:
            search.evolve(9)
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        loop()
    with brkga.Brkga(key_sum, 6, resume=path) as search:
        assert search.generation == 9


@brkga.decoder(compile=True, verify=False)
def bounded(keys, bound):
    if keys.sum() < bound:
        raise ValueError("too good to be true")
    return keys.sum()


@pytest.mark.usefixtures("long_bursts")
def test_a_compiled_decoders_error_leaves_only_true_fitness(compiling):
    with brkga.Brkga(bounded.bind(bound=9.0), 30, **SMALL, **compiling) as search:
        with pytest.raises(ValueError, match="too good") as caught:
            search.evolve(300)
        best, (keys, fitness) = caught.value.brkga_result, search.population()
    assert 9 <= best.fitness == key_sum(best.keys) == best.history.fitness[-1]
    sums = keys.sum(axis=1, dtype=np.float64)
    np.testing.assert_array_equal(fitness, np.where(sums < 9, np.nan, sums))


@pytest.mark.usefixtures("long_bursts")
def test_native_stops_at_the_generation_before_a_fault(native):
    with pytest.raises(ValueError, match="too good") as caught:
        brkga.solve(bounded.bind(bound=9.0), 30, **SMALL, **native)
    reached = brkga.solve(key_sum, 30, target=9, **SMALL)
    before = brkga.solve(key_sum, 30, generations=reached.generations - 1, **SMALL)
    assert account(caught.value.brkga_result) == account(before)


@pytest.mark.usefixtures("long_bursts")
def test_a_fault_beyond_the_target_is_no_fault(compiling):
    wanted = brkga.solve(key_sum, 30, target=10, **SMALL)
    found = brkga.solve(bounded.bind(bound=wanted.fitness), 30, target=10, **SMALL, **compiling)
    assert account(found) == account(wanted)


def test_a_problems_exception_has_the_solution():
    instance = Tsp.generate(9, seed=1)
    with pytest.raises(ZeroDivisionError) as caught:
        instance.solve("plain", callback=failing_at(3, function=nothing))
    best = caught.value.brkga_result
    assert instance.check(best.solution).cost == best.fitness


def test_the_time_limit_ends_a_slow_improve_and_keeps_what_it_found(clock):
    improve = clock.slow(lambda keys: keys / 64, 1)
    result = brkga.solve(key_sum, 30, improve=improve, time_limit=2.5, elites=9, **SMALL)
    assert (result.stop_reason, clock.now, result.evaluations) == ("time_limit", 3, 20 + 11 + 3)
    assert result.fitness == key_sum(result.keys) < 1


def test_a_slow_decoder_is_not_called_again_after_the_time_limit(clock):
    result = brkga.solve(clock.slow(key_sum, 1), 5, time_limit=4.5, **SMALL)
    assert (clock.now, "no time to check" in " ".join(result.notes)) == (5, True)


def test_an_executors_threads_stop_with_the_run():
    calls, has_ended = count(1), threading.Event()

    def decoder(keys):
        if next(calls) > 1:
            has_ended.wait(60)
        return key_sum(keys)

    decoder = Unpickled(decoder)
    with ThreadPoolExecutor(1) as threads:
        result = brkga.solve(decoder, 5, workers=threads, time_limit=0.01, **SMALL)
        has_ended.set()
    assert (result.evaluations, next(calls) <= 3) == (1, True)


class Unpickled:
    """A function that a thread gets as it is, and not as a copy."""

    function = None

    def __init__(self, function):
        Unpickled.function = function

    def __call__(self, keys):
        return Unpickled.function(keys)


def test_a_callback_can_change_the_time_limit(clock):
    with brkga.Brkga(key_sum, 5, time_limit=2, **SMALL) as search:

        def extend(result):
            clock.now += 1
            search.update(time_limit=5)
            search.shake()

        assert search.run(extend).generations == 5


@pytest.mark.usefixtures("numpy_compiles")
@pytest.mark.parametrize(
    ("instance", "decoder", "module", "bound"),
    [
        (rwa.Rwa.generate(12, seed=1), "bfd", rwa.instance, "_MOST_WORK_IN_PYTHON"),
        (cvrp.Cvrp.generate(40, seed=1), "split", cvrp.instance, "_MOST_CLIENTS_IN_PYTHON"),
        (cvrp.Cvrp.generate(40, seed=1), "greedy", cvrp.instance, "_MOST_CLIENTS_IN_PYTHON"),
    ],
)
def test_a_large_instances_solution_is_built_by_compiled_code(
    instance, decoder, module, bound, monkeypatch
):
    in_python = instance.solve(decoder, generations=2, seed=1).solution
    monkeypatch.setattr(module, bound, 0)
    monkeypatch.delattr(_replay, "on_host")
    assert instance.solve(decoder, generations=2, seed=1).solution == in_python


@pytest.mark.parametrize("culprit", ["improve", "decoder"])
def test_a_job_that_ran_out_of_time_gives_no_worse_answer_when_run_again(clock, tmp_path, culprit):
    """Its best is from a step that was cut short, and so is in no population."""
    calls, path = count(1), tmp_path / "run.ckpt"
    lucky = []

    def decoder(keys):
        if culprit == "decoder" and next(calls) == 25:
            clock.now += 9
            lucky.append(keys.tolist())
        return -1 if keys.tolist() in lucky else key_sum(keys)

    improve = clock.slow(lambda keys: keys / 64, 1) if culprit == "improve" else None
    job = {"improve": improve, "time_limit": 2.5, "elites": 9, "checkpoint": path, **SMALL}
    first, *again = (brkga.solve(decoder, 30, resume=True, **job) for _ in range(3))
    assert first.fitness < 1
    for result in again:
        assert (result.fitness, result.keys.tolist()) == (first.fitness, first.keys.tolist())


def test_a_chromosome_from_a_step_that_was_cut_short_is_checked_on_a_resume(clock, tmp_path):
    job = {"time_limit": 2.5, "checkpoint": tmp_path / "run.ckpt", "resume": True, **SMALL}
    job["improve"] = clock.slow(lambda keys: keys / 64, 1)
    brkga.solve(key_sum, 30, **job)
    with pytest.warns(RuntimeWarning, match="decoded again|kept as"):
        result = brkga.solve(lambda keys: max(key_sum(keys), 1), 30, **job)
    assert result.fitness == 1
    assert [text in " ".join(result.notes) for text in ("decoded again", "kept as")] == [True] * 2
