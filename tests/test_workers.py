import gc
import multiprocessing
import os
import signal
import threading
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.host import decoding
from brkga_core._decoding.host.pool import WorkerPool
from brkga_core._engine.purity import Purity

from .support import account, displacement, key_sum, run_script

SMALL = {"population_size": 21, "populations": 2, "generations": 6, "seed": 1, "backend": "numpy"}


@pytest.mark.parametrize("n", [1, 2, 1025, 70_000])
def test_two_workers_give_the_populations_of_one(n):
    def populations(workers):
        with brkga.Brkga(displacement, n, workers=workers, **SMALL) as search:
            search.evolve(3)
            return search.population(1)

    for one, two in zip(populations(1), populations(2), strict=True):
        np.testing.assert_array_equal(one, two)


def _writing_back(scale):
    def closure(keys):
        keys[0] = min(keys[0], scale)
        return key_sum(keys)

    return closure


@pytest.mark.parametrize("kind", ["own", "threads", "processes"])
def test_closures_travel_and_write_back(kind):
    alone = brkga.solve(_writing_back(0.5), 5, workers=1, **SMALL)
    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(2, spawn) as processes:
        workers = {"own": 2, "threads": threads, "processes": processes}[kind]
        assert account(brkga.solve(_writing_back(0.5), 5, workers=workers, **SMALL)) == account(
            alone
        )


def test_a_script_needs_no_main_guard_and_need_not_close(tmp_path):
    script = "import brkga_core as b\nprint(b.Brkga(lambda k: 7, 3, workers=2).result().fitness)"
    done = run_script(tmp_path, script)
    assert (done.stdout, done.stderr) == ("7.0\n", "")


@pytest.mark.parametrize("workers", [1, 2])
def test_a_decoders_exception_comes_with_its_traceback(workers):
    def faulty(keys):
        return {}["the missing key"]

    with pytest.raises(KeyError) as caught:
        brkga.solve(faulty, 3, workers=workers)
    assert 'return {}["the missing key"]' in "".join(traceback.format_exception(caught.value))


_CELL = """
def doubled(weights):
    return weights[0] + weights[0]

def heavy(keys, weights):
    return doubled(weights) + weights[0] * weights[0]
"""


@pytest.mark.parametrize("home", ["notebook", "script"])
@pytest.mark.parametrize("workers", ["2", "ProcessPoolExecutor(1, get_context('spawn'))"])
def test_a_compiled_decoder_keeps_its_meaning_in_a_worker(home, workers, tmp_path):
    """Plain NumPy would add and multiply these weights in eight bits."""
    in_notebook = f"""
linecache.cache["<cell>"] = 0, None, {_CELL.splitlines(True)!r}, "<cell>"
exec(compile({_CELL!r}, "<cell>", "exec"))
"""
    script = f"""
import linecache, numpy as np, brkga_core as brkga
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
{in_notebook if home == "notebook" else _CELL}
if __name__ == "__main__":
    decoder = brkga.decoder(heavy, compile=True, verify=False)
    decoder = decoder.bind(weights=np.array([200], np.uint8))
    print(brkga.solve(decoder, 1, backend="numpy", workers={workers}, generations=1).fitness)
"""
    done = run_script(tmp_path, script)
    assert (done.stdout, done.stderr) == ("40400.0\n", "")


def test_workers_that_were_halted_do_the_next_work_in_full():
    keys, fitness = np.full((16, 3), 0.25, np.float32), np.zeros(16)
    with closing(WorkerPool(brkga.decoder(key_sum).host_code(3), 2, capacity=16, n=3)) as pool:
        assert not pool.decode(keys, None, fitness, halt=lambda: True)
        assert pool.decode(keys, None, fitness, halt=lambda: False)
    assert (fitness == 0.75).all()


def test_a_dead_worker_is_an_error_and_leaves_nothing_behind():
    before = set(multiprocessing.active_children())
    with pytest.raises(brkga.BackendError, match="worker process died"):
        brkga.solve(lambda keys: os.kill(os.getpid(), signal.SIGKILL), 3, workers=2)
    assert set(multiprocessing.active_children()) <= before


@pytest.fixture
def decoded_here(clock, monkeypatch):
    """Runs a decoder with no `workers` given. Returns how many rows of each generation ran here."""
    ready = WorkerPool.ready
    monkeypatch.setattr(WorkerPool, "ready", lambda pool, wait: ready(pool, wait=True))
    monkeypatch.setattr(decoding, "usable_cores", lambda: 2)
    monkeypatch.setattr(Purity, "allows_workers", lambda _: True)

    def run(seconds_a_row, seconds_a_batch_in_workers=0):
        slowed = clock.slow(WorkerPool.decode, seconds_a_batch_in_workers)
        monkeypatch.setattr(WorkerPool, "decode", slowed)
        calls, counts = [], []  # a worker's calls go to its own copy
        decoder = clock.slow(lambda keys: calls.append(None) or 0, seconds_a_row)
        with brkga.Brkga(decoder, 3, population_size=10, elites=2, backend="numpy") as search:
            for _ in range(14):
                calls.clear()
                search.evolve()
                counts.append(len(calls))
        return counts

    return run


def test_workers_take_over_from_a_slow_decoder_after_a_second(decoded_here):
    """The first population and three generations take 34 / 32 of a second."""
    assert decoded_here(seconds_a_row=1 / 32) == [8] * 3 + [0] * 11


def test_workers_that_turn_out_slower_are_ended(decoded_here):
    counts = decoded_here(seconds_a_row=1 / 32, seconds_a_batch_in_workers=1)
    assert counts == [8] * 3 + [0] * 8 + [8] * 3


def test_a_cheap_decoder_stays_in_this_process(decoded_here, monkeypatch):
    monkeypatch.setattr(decoding, "_SECONDS_BEFORE_WORKERS", 0.001)  # however long it has run
    assert decoded_here(seconds_a_row=1e-4) == [8] * 14


_EAGER = """
import collections, threading, brkga_core as brkga, model, numpy as np
from brkga_core._decoding.host import decoding
decoding._SECONDS_BEFORE_WORKERS = decoding._SHORTEST_BATCH_SECONDS = 0
decoding.usable_cores = lambda: 2
start, started = decoding.HostRunner._start_pool, []
decoding.HostRunner._start_pool = lambda runner: started.append(1) or start(runner)
calls, model.WEIGHT = [], 2
sleeper = threading.Thread(target=threading.Event().wait, daemon=True)

def pure(keys):
    return keys[0] * 2

def counting(keys):
    calls.append(1)
    return keys[0] * 2

seen = collections.defaultdict(float)

def reading(keys):
    return keys[0] * 2 + seen[int(keys[1] * 99)]

def tell(result):
    print(bool(started), result.fitness == 2 * result.keys[0], "set workers=" in str(result))
"""


@pytest.mark.parametrize(
    ("call", "starts"),
    [
        ("brkga.solve(pure, 3, generations=9)", True),
        ("brkga.solve(counting, 3, generations=9)", False),
        ("brkga.solve(reading, 3, generations=9)", False),
        ("np.seterr(invalid='raise') and brkga.solve(pure, 3, generations=9)", False),
        ("brkga.solve(model.decode, 3, generations=9)", False),
        ("brkga.solve(pure, 3, generations=9, callback=lambda result: None)", False),
        ("brkga.solve(pure, 3, generations=9, improve=lambda keys: None)", False),
        ("brkga.Brkga(pure, 3, generations=9).run()", False),
        ("sleeper.start() or brkga.solve(pure, 3, generations=9)", False),
    ],
)
def test_workers_start_unasked_only_where_that_is_safe(tmp_path, call, starts):
    (tmp_path / "model.py").write_text("WEIGHT = 1\ndef decode(keys):\n  return keys[0] * WEIGHT")
    done = run_script(tmp_path, f"{_EAGER}tell({call})")
    assert (done.stdout, done.stderr) == (f"{starts} True {not starts}\n", "")


def test_a_spawned_process_can_have_workers_for_a_decoder_of_the_main_script(tmp_path):
    script = """
import multiprocessing, brkga_core as brkga
from concurrent.futures import ProcessPoolExecutor

def plain(keys):
    return keys.sum()

@brkga.decoder
def decorated(keys):
    return plain(keys)

def solve(decoder, workers):
    return brkga.solve(decoder, 3, generations=2, seed=1, workers=workers).fitness

if __name__ == "__main__":
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        print(set(pool.map(solve, [plain, decorated], [2, 2])) == {solve(plain, 1)})
"""
    done = run_script(tmp_path, script)
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_a_search_that_is_dropped_ends_its_workers():
    class Owner:
        def __init__(self):
            self.search = brkga.Brkga(self.decode, 3, workers=2, **SMALL)

        def decode(self, keys):
            return 0

    before = set(multiprocessing.active_children())
    brkga.Brkga(key_sum, 3, workers=2, **SMALL)
    assert set(multiprocessing.active_children()) <= before
    Owner()
    gc.collect()
    assert set(multiprocessing.active_children()) <= before


def test_a_busy_worker_does_not_outlive_a_killed_parent(tmp_path):
    """The output's pipe stays open for as long as any worker lives."""
    script = """
import os, signal, time, brkga_core as brkga
parent = os.getpid()
brkga.solve(lambda keys: os.kill(parent, signal.SIGKILL) or time.sleep(600), 3, workers=2)
"""
    assert run_script(tmp_path, script).returncode == -signal.SIGKILL


def test_a_forked_child_leaves_its_parents_workers_alone(tmp_path):
    script = """
import os, brkga_core as brkga
search = brkga.Brkga(lambda keys: keys.sum(), 9, workers=2, seed=1)
if child := os.fork():
    os.waitpid(child, 0)
with search:
    search.evolve(5)
    print(search.result().fitness, flush=True)
child or os._exit(0)
"""
    first, second = run_script(tmp_path, script).stdout.split()
    assert first == second


def test_a_decoder_that_cannot_travel_says_so():
    lock = threading.Lock()
    with pytest.raises(brkga.InputError, match="workers=1"):
        brkga.solve(lambda keys: lock.locked(), 3, workers=2)


class CountsItsLoads:
    """A decoder that notes each process that unpickles it."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        vars(self).update(state)
        with self.log.open("a") as file:
            file.write(f"{os.getpid()}\n")

    def __call__(self, keys):
        return key_sum(keys)


def test_a_dask_worker_killed_in_mid_run_changes_nothing(tmp_path):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    log, settings = tmp_path / "loads", {**SMALL, "generations": 12}

    def kill_one(result):
        if result.generations == 4:
            os.kill(int(log.read_text().split()[0]), signal.SIGKILL)

    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **local) as cluster, cluster.get_client() as client:
        result = brkga.solve(CountsItsLoads(log), 9, workers=client, callback=kill_one, **settings)
    assert account(result) == account(brkga.solve(key_sum, 9, workers=1, **settings))
    loads = log.read_text().split()
    assert 2 <= len(loads) == len(set(loads))


def test_dask_is_sent_the_decoder_once_a_worker(monkeypatch):
    distributed = pytest.importorskip("distributed", reason="Dask is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 4}
    receivers, submit, run = [], distributed.Client.submit, distributed.Client.run

    def noting_submit(client, function, *arguments, **options):
        receivers.extend("any" for each in arguments if isinstance(each, bytes))
        return submit(client, function, *arguments, **options)

    def noting_run(client, function, *arguments, **options):
        if any(isinstance(each, bytes) for each in arguments):
            receivers.extend(options["workers"])
        return run(client, function, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", noting_submit)
    monkeypatch.setattr(distributed.Client, "run", noting_run)
    with distributed.LocalCluster(n_workers=2, **local) as cluster, cluster.get_client() as client:
        result = brkga.solve(key_sum, 9, workers=client, **SMALL)
        assert sorted(receivers) == sorted(client.nthreads())
    assert account(result) == account(brkga.solve(key_sum, 9, **SMALL))


class Overload(Exception):
    def __init__(self, truck, load):
        super().__init__(f"truck {truck} carries {load}")
        self.truck = truck


def test_an_exception_with_arguments_of_its_own_arrives_from_a_worker():
    def overloaded(_):
        raise Overload(3, 99)

    with pytest.raises(Overload, match="truck 3 carries 99") as caught:
        brkga.solve(overloaded, 5, workers=2, **SMALL)
    assert caught.value.truck == 3


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_workers_ignore_signals_from_their_start(tmp_path, name):
    script = f"""
import multiprocessing, os, signal, brkga_core as brkga
from brkga_core._decoding.host.pool import WorkerPool
spawn = WorkerPool._spawn
def spawn_and_signal(pool):
    spawn(pool)
    for child in multiprocessing.active_children():
        os.kill(child.pid, signal.{name})
WorkerPool._spawn = spawn_and_signal
print(brkga.solve(lambda keys: 0, 3, generations=2, workers=2).stop_reason)
print(signal.pthread_sigmask(signal.SIG_BLOCK, []))
"""
    done = run_script(tmp_path, script)
    assert (done.stdout, done.stderr) == ("generations\nset()\n", "")
