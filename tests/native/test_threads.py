"""Any number of threads gives one answer, and they can always be stopped."""

import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.host.rows import decode_rows
from brkga_core._native import thread_pool
from brkga_core.backend import Breeding, Halted
from brkga_core.conformance import Subject
from brkga_core.conformance._samples import compiled_order, grid_keys, tidying, weighted_order
from brkga_core.conformance._suite import expect_rows, read_all

from ..support import account, run_script

ISLANDS = {"populations": 3, "population_size": 40, "exchange_every": 7, "seed": 1}
on_linux = pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="there is no /proc")


@brkga.decoder(compile=True)
def endless_below(keys, bound):
    """The sum of the keys; but it never returns one that is below the bound."""
    total = keys.sum()
    while total < bound:
        pass
    return total


@pytest.fixture(params=["native", "numpy"])
def through_c(request, numpy_compiles, monkeypatch):
    monkeypatch.setattr(thread_pool, "_SECONDS_TO_STOP_FIRST", 0.5)
    return {"backend": request.param, "workers": 1, "seed": 1}


def threads_of_this_process():
    return set(os.listdir("/proc/self/task"))  # noqa: PTH208


@pytest.mark.parametrize("threads", [1, 2, 5, 64])
def test_the_number_of_threads_changes_no_answer(threads, native, long_bursts):
    settings = {**ISLANDS, "generations": 40, "adapt_over": 9}
    found = brkga.solve(tidying, 30, threads=threads, **settings, **native)
    assert account(found) == account(brkga.solve(tidying, 30, backend="numpy", **settings))


def test_many_generations_are_one_call(native, monkeypatch):
    calls, run = [], thread_pool.ThreadPool.run
    monkeypatch.setattr(thread_pool.ThreadPool, "run", lambda *a: (calls.append(1), run(*a)))
    breedings = [Breeding(elites=2, mutants=1, bias=0.7)] * 151

    def populations(backend):
        with Subject(backend).open(compiled_order, 9, (2, 8)) as opened:
            opened.init(0)
            read_all(opened)
            calls.clear()
            opened.evolve_and_sort(1, breedings)
            return len(calls), read_all(opened)

    (count, found), (_, wanted) = populations("native"), populations("numpy")
    assert count == 1
    for ours, reference in zip(found, wanted, strict=True):
        expect_rows(ours, reference, "a population")


@on_linux
def test_threads_sleep_when_idle_and_end_with_the_search(native):
    def states():
        files = (Path(f"/proc/self/task/{each}/stat") for each in started)
        return {file.read_text().rpartition(") ")[2][0] for file in files if file.exists()}

    def settle_at(wanted):
        return any(states() == wanted or threading.Event().wait(0.01) for _ in range(1000))

    brkga.solve(compiled_order, 9, generations=1, **native)  # compiling has threads of its own
    before = threads_of_this_process()
    with brkga.Brkga(compiled_order, 9, threads=3, **native) as search:
        search.evolve(5)
        started = threads_of_this_process() - before
        assert len(started) == 3 + 1  # and the one that listens for a double Ctrl-C
        assert settle_at({"S"})
    assert settle_at(set())


def test_the_time_limit_breaks_into_an_endless_decoder_and_keeps_the_best(through_c):
    result = brkga.solve(endless_below.bind(bound=6.0), 30, time_limit=1, **through_c)
    assert (result.stop_reason, result.generations > 0) == ("time_limit", True)
    assert 6 <= result.fitness == result.keys.sum(dtype=np.float64)


def test_ctrl_c_breaks_into_an_endless_decoder_and_keeps_the_best(through_c):
    def press_soon(result):
        if result.generations == 1:
            threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()

    result = brkga.solve(endless_below.bind(bound=6.0), 30, callback=press_soon, **through_c)
    assert result.stop_reason == "interrupted"
    assert 6 <= result.fitness == result.keys.sum(dtype=np.float64)


@pytest.mark.filterwarnings("ignore:threads has no effect")
def test_a_second_ctrl_c_ends_the_wait_and_loses_nothing(through_c, long_bursts, monkeypatch):
    def solve(**settings):
        return brkga.solve(endless_below.bind(bound=6.0), 30, threads=1, **settings, **through_c)

    def twice():
        for _ in range(2):
            signal.raise_signal(signal.SIGINT)

    by_the_clock = solve(time_limit=1)
    monkeypatch.setattr(thread_pool, "_POLL_MILLISECONDS", 1000)  # only a hang outlasts this
    ends_before = thread_pool.ThreadPool._ends_before
    monkeypatch.setattr(thread_pool.ThreadPool, "_ends_before", lambda p, _: ends_before(p, twice))
    interrupted = solve()
    assert (interrupted.stop_reason, account(interrupted)) == ("interrupted", account(by_the_clock))


@pytest.mark.filterwarnings("ignore:no checkpoint was written")
@pytest.mark.parametrize("saves", [False, True])
def test_a_decoder_that_never_returns_is_an_error_at_the_time_limit(through_c, saves, tmp_path):
    checkpoint = tmp_path / "run.ckpt" if saves else None
    endless = endless_below.bind(bound=99.0)
    with pytest.raises(brkga.InputError, match="did not finish one chromosome"):
        brkga.solve(endless, 30, time_limit=0.05, checkpoint=checkpoint, **through_c)


def test_a_run_broken_into_resumes_on_its_path(native, tmp_path, long_bursts):
    """What it saves is the last whole generation of a batch that was given up half-way."""
    endless, path = endless_below.bind(bound=6.0), tmp_path / "run.ckpt"
    broken = brkga.solve(endless, 30, time_limit=1, checkpoint=path, **ISLANDS, **native)
    with (
        brkga.Brkga(endless, 30, resume=path, backend="numpy") as resumed,
        brkga.Brkga(endless, 30, backend="numpy", **ISLANDS) as unbroken,
    ):
        unbroken.evolve(broken.generations)
        for index in range(3):
            expect_rows(resumed.population(index), unbroken.population(index), "a population")


def test_a_halt_counts_just_the_rows_that_were_finished(native, monkeypatch):
    monkeypatch.setattr(thread_pool, "_SECONDS_TO_STOP_FIRST", 0.5)
    keys = np.full((8, 2), 0.75, np.float32)
    keys[3], keys[5] = 0.625, 0.25
    setup = {"threads": 1, "should_halt": lambda: True}
    with (
        Subject("native").open(endless_below.bind(bound=1.0), 2, (1, 8), **setup) as backend,
        pytest.raises(Halted) as halt,
    ):
        backend.decode(keys)
    assert (halt.value.decoded, halt.value.best.fitness) == (5, [1.25])


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_forked_child_can_solve_and_can_go_on_with_an_open_search(native, tmp_path):
    script = """
import os, brkga_core as brkga
from brkga_core.conformance._samples import compiled_order
settings = {"backend": "native", "seed": 1, "generations": 9}
whole = brkga.solve(compiled_order, 20, **settings)
search = brkga.Brkga(compiled_order, 20, **settings)
search.evolve(4)
child = os.fork()
if child:
    os.waitpid(child, 0)
again = brkga.solve(compiled_order, 20, **settings)
print((again.keys == whole.keys).all(), (search.run().keys == whole.keys).all())
"""
    assert run_script(tmp_path, script).stdout == "True True\nTrue True\n"


def test_searches_may_run_in_several_python_threads(native):
    def solve(seed):
        return account(brkga.solve(compiled_order, 20, generations=30, seed=seed, **native))

    with ThreadPoolExecutor(4) as executor:
        assert list(executor.map(solve, range(4))) == list(map(solve, range(4)))


def test_compiled_code_goes_to_workers(numpy_compiles):
    settings = {"backend": "numpy", "generations": 3, **ISLANDS}
    alone = account(brkga.solve(tidying, 9, workers=1, **settings))
    assert account(brkga.solve(tidying, 9, workers=2, **settings)) == alone
    with ThreadPoolExecutor(3) as executor:
        assert account(brkga.solve(tidying, 9, workers=executor, **settings)) == alone


def test_a_worker_on_another_system_compiles_for_itself(numpy_compiles):
    code = compiled_order.host_code(9)
    code.function._library = b"a library of another system"
    keys, fitness = grid_keys(1, 5, 9), np.empty(5)
    decode_rows(pickle.loads(pickle.dumps(code)), keys, None, fitness, lambda: False)
    assert fitness.tolist() == [weighted_order(row) for row in keys]
