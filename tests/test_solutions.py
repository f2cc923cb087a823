"""`result.solution` is that of the best chromosome, and costs `result.fitness`."""

import copy
import multiprocessing
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import brkga_core as brkga

from .support import account, key_sum, run_script
from .test_mpi import MPIEXEC, OPENING
from .test_mpi import pytestmark as needs_mpi
from .test_workers import _EAGER

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"population_size": 20, "generations": 8, "seed": 1}
N = 12


def cost(order):
    total = 0
    for at, gene in enumerate(order):
        total += (gene - at) * (gene - at)
    return total


def ordering(order):
    return brkga.Outcome(cost(order), solution=order.tolist())


def of_orders(function, **options):
    return brkga.decoder(function, input="permutation", **options)


def counted(function, calls):
    return lambda genes: calls.append(1) or function(genes)


def test_an_outcome_changes_nothing_but_the_solution(anywhere):
    result = brkga.solve(of_orders(ordering), N, **SMALL, **anywhere)
    plain = brkga.solve(of_orders(cost), N, **SMALL)
    assert account(result) == account(plain)
    assert (result.solution, plain.solution) == (plain.permutation.tolist(), None)


def test_a_direct_call_returns_the_outcome():
    for compile in False, True:
        assert of_orders(ordering, compile=compile)(np.array([1, 0])) == brkga.Outcome(
            2, solution=[1, 0]
        )
    with pytest.raises(TypeError):
        brkga.Outcome(1, [0])


@pytest.mark.parametrize("verify", [True, False])
def test_a_solution_takes_one_call_and_a_number_none(verify):
    calls = []
    result = brkga.solve(of_orders(counted(ordering, calls), verify=verify), N, **SMALL)
    assert cost(result.solution) == result.fitness
    assert len(calls) == result.evaluations + 1
    calls.clear()
    result = brkga.solve(of_orders(counted(cost, calls), verify=verify), N, **SMALL)
    assert result.solution is None
    assert len(calls) == result.evaluations + verify


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_keys_have_the_type_that_the_search_gave(dtype):
    decoder = brkga.decoder(lambda keys: brkga.Outcome(keys.sum(), solution=keys), dtype=dtype)
    result = brkga.solve(decoder, N, **SMALL)
    assert (result.solution.dtype, result.solution.sum()) == (dtype, result.fitness)
    assert not np.shares_memory(result.solution, result.keys)


@pytest.mark.parametrize("kind", ["own", "threads", "processes"])
def test_workers_send_no_solution(kind):
    def locking(order):
        return brkga.Outcome(int(order[0]), solution=(threading.Lock(), order))

    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(2) as threads, ProcessPoolExecutor(1, spawn) as processes:
        workers = {"own": 2, "threads": threads, "processes": processes}[kind]
        result = brkga.solve(of_orders(locking, verify=False), N, workers=workers, **SMALL)
    assert result.solution[1].tolist() == result.permutation.tolist()


BATCHES = {
    "an array": lambda rows: brkga.Outcome(np.array(list(map(cost, rows))), solution=rows),
    "lists": lambda rows: brkga.Outcome(list(map(cost, rows)), solution=rows.tolist()),
    "an outcome a row": lambda rows: list(map(ordering, rows)),
    "some numbers": lambda rows: [ordering(row) if row[0] < 9 else np.inf for row in rows],
}


@pytest.mark.parametrize("batch", [True, "all"])
@pytest.mark.parametrize("form", BATCHES)
def test_a_batch_has_a_solution_for_each_row(form, batch):
    result = brkga.solve(of_orders(BATCHES[form], batch=batch), N, populations=2, **SMALL)
    assert list(result.solution) == result.permutation.tolist()
    assert cost(result.solution) == result.fitness


@pytest.mark.parametrize(
    ("function", "batch", "words"),
    [
        (lambda rows: brkga.Outcome(rows[:, 0], solution={"rows": rows}), True, "for each of its"),
        (lambda rows: brkga.Outcome(rows[:, 0], solution=rows[1:]), True, "for each of its"),
        (lambda rows: brkga.Outcome(1.0), True, "one number for each"),
        (lambda keys: brkga.Outcome("1", solution=keys), False, "must return one number"),
        (lambda keys: (1.0, keys), False, r"brkga.Outcome\(fitness, solution="),
    ],
)
def test_a_malformed_outcome_is_refused_at_once(function, batch, words):
    with pytest.raises(brkga.InputError, match=words):
        brkga.solve(brkga.decoder(function, batch=batch), N, **SMALL)


class Job:
    pass


class Planner:
    def __init__(self):
        self.jobs, self.buffer, self.lock = [Job() for _ in range(N)], np.zeros(N), threading.Lock()

    def decode(self, order):
        self.buffer[:] = order
        jobs = [self.jobs[gene] for gene in order]
        solution = {"planner": self, "view": self.buffer[:], "jobs": jobs}
        solution["at"] = {(job, "start"): at for at, job in enumerate(jobs)}
        return brkga.Outcome(cost(order), solution=solution)


def test_a_solution_outlives_the_decoders_buffers_and_keeps_its_keys():
    planner = Planner()
    result = brkga.solve(of_orders(planner.decode), N, **SMALL)
    planner.decode(np.arange(N)[::-1])
    solution, order = result.solution, result.permutation.tolist()
    assert solution["view"].tolist() == solution["planner"].buffer.tolist() == order
    assert [solution["at"][planner.jobs[gene], "start"] for gene in order] == list(range(N))
    assert [solution["at"][job, "start"] for job in solution["jobs"]] == list(range(N))


def one_pass(order):
    for at in range(len(order) - 1):
        if order[at] > order[at + 1]:
            order[at], order[at + 1] = order[at + 1], order[at]
    return brkga.Outcome(cost(order), solution=order.tolist())


def test_a_local_search_that_goes_further_improves_the_result(compiling):
    settings = {**SMALL, "generations": 1}
    result = brkga.solve(of_orders(one_pass, verify=False), 40, **settings)
    assert cost(result.solution) == result.fitness == result.history.fitness[-1]
    assert result.solution == result.permutation.tolist()
    assert "improved them" in result.notes[-1]
    with pytest.warns(RuntimeWarning, match="improved them.*verify=False") as caught:
        compiled = brkga.solve(of_orders(one_pass, compile=True), 40, **settings, **compiling)
    assert (account(compiled), compiled.solution) == (account(result), result.solution)
    assert len(caught) == 1


def test_a_gain_of_one_in_a_large_cost_is_not_taken_for_rounding():
    def creeping(keys):
        keys[0] = max(keys[0] - 2**-24, 0)
        steps = int(keys[0] * 2**24)
        return brkga.Outcome(10**9 + steps, solution=steps)

    with pytest.warns(RuntimeWarning, match="improved them"):
        result = brkga.solve(creeping, 1, **{**SMALL, "generations": 0})
    assert result.fitness - 10**9 == result.solution == result.keys[0] * 2**24


def scratching(order):
    outcome = ordering(order)
    order[:] = order[::-1]
    return outcome


def test_genes_used_as_scratch_give_no_wrong_solution():
    settings = {"initial": [np.arange(N)], **SMALL}
    with pytest.warns(RuntimeWarning, match="solution is None.*write_back=False"):
        result = brkga.solve(of_orders(scratching, verify=False), N, **settings)
    assert (result.solution, result.fitness, result.permutation[0]) == (None, 0, N - 1)
    result = brkga.solve(of_orders(scratching, write_back=False), N, **settings)
    assert result.solution == result.permutation.tolist() == list(range(N))


@pytest.mark.parametrize("verify", [True, False])
def test_a_noisy_decoder_gives_no_wrong_solution(verify):
    noise = np.random.default_rng(1)
    noisy = brkga.decoder(lambda keys: brkga.Outcome(noise.random(), solution=1), verify=verify)
    with pytest.warns(RuntimeWarning, match="solution is None.*not deterministic") as caught:
        result = brkga.solve(noisy, N, **SMALL)
    assert result.solution is None
    assert [str(each.message) in result.notes for each in caught] == [True]


def test_a_callback_pays_only_for_the_solutions_that_it_reads():
    calls, seen = [], []
    result = brkga.solve(of_orders(counted(ordering, calls)), N, callback=seen.append, **SMALL)
    assert len(calls) == result.evaluations + 1
    assert seen[0].fitness > result.fitness
    assert [each.solution for each in seen] == [each.permutation.tolist() for each in seen]
    assert len(calls) <= result.evaluations + 1 + len({each.keys.tobytes() for each in seen})


def test_a_callback_cannot_spoil_the_last_solution():
    result = brkga.solve(of_orders(ordering), N, callback=lambda r: r.solution.clear(), **SMALL)
    assert result.solution == result.permutation.tolist()


def test_a_stepwise_search_decodes_each_best_once():
    calls = []
    with brkga.Brkga(of_orders(counted(ordering, calls)), N, **SMALL) as search:
        first, again = search.result(), search.result()
        assert len(calls) == first.evaluations + 1
        last = search.run()
    assert first.solution == again.solution == first.permutation.tolist()
    assert last.solution == last.permutation.tolist() != first.solution


@pytest.mark.parametrize("calls", [5, 50])
def test_the_result_on_an_exception_has_its_solution(calls):
    left = iter(range(calls - 1, -9, -1))
    failing = of_orders(lambda order: ordering(order) if next(left) else 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        brkga.solve(failing, N, **SMALL)
    result = pickle.loads(pickle.dumps(caught.value)).brkga_result
    assert result.solution == result.permutation.tolist()


def test_ctrl_c_leaves_a_solution():
    def press(result):
        signal.raise_signal(signal.SIGINT)

    result = brkga.solve(of_orders(ordering), N, callback=press, **SMALL)
    assert (result.stop_reason, result.solution) == ("interrupted", result.permutation.tolist())


def test_ctrl_c_while_the_solution_is_built_leaves_it_for_later():
    calls = []

    def interrupted(order):
        calls.append(1)
        if len(calls) == 20 + 8 * 17 + 1:
            raise KeyboardInterrupt
        return ordering(order)

    result = brkga.solve(of_orders(interrupted), N, **SMALL)
    assert (result.generations, result.solution) == (8, result.permutation.tolist())
    assert len(calls) == result.evaluations + 2


def test_a_slow_decoder_keeps_the_time_limit_and_builds_its_solution_when_read(clock):
    slow = of_orders(clock.slow(ordering, 10))
    result = brkga.solve(slow, N, time_limit=95, seed=1, workers=1, backend="numpy")
    assert clock.now == 100
    assert (result.solution, clock.now) == (result.permutation.tolist(), 110)


@pytest.mark.parametrize("compile", [False, True])
@pytest.mark.parametrize("verify", [True, False])
def test_a_resumed_run_with_nothing_left_to_do_has_the_solution(tmp_path, verify, compile):
    def solve():
        decoder = of_orders(ordering, verify=verify, compile=compile)
        return brkga.solve(decoder, N, checkpoint=tmp_path / "run.ckpt", resume=True, **SMALL)

    first = solve()
    assert solve().solution == first.solution == first.permutation.tolist()


@pytest.mark.parametrize(("solution", "starts"), [("list(keys)", True), ("calls.append(1)", False)])
def test_workers_start_unasked_only_if_the_solution_has_no_side_effects(tmp_path, solution, starts):
    (tmp_path / "model.py").write_text("")
    decoder = f"lambda keys: brkga.Outcome(pure(keys), solution={solution})"
    done = run_script(tmp_path, f"{_EAGER}tell(brkga.solve({decoder}, 3, generations=9))")
    assert (done.stdout, done.stderr) == (f"{starts} True {not starts}\n", "")


def with_solution(solution):
    return brkga.solve(lambda keys: brkga.Outcome(key_sum(keys), solution=solution), 3, **SMALL)


def test_a_result_is_pickled_with_a_local_class_and_without_a_lock():
    class Plan:
        steps = 3

    assert pickle.loads(pickle.dumps(with_solution(Plan()))).solution.steps == 3
    result = with_solution([threading.Lock()])
    with pytest.warns(RuntimeWarning, match="left out.*lock"):
        sent = pickle.loads(pickle.dumps(result))
    assert (account(sent), sent.solution) == (account(result), None)
    assert "left out" in sent.notes[-1]
    assert copy.copy(result).solution is result.solution


@needs_mpi
def test_every_rank_has_the_solution(tmp_path):
    script = f"""{OPENING}
import threading
def decode(order):
    return brkga.Outcome(order[0] + order[1], solution=(order.tolist(), threading.Lock()))
for compile in False, True:
    decoder = brkga.decoder(decode, input="permutation", compile=compile, verify=False)
    result = brkga.solve(decoder, 6, cluster="mpi", populations=2, generations=3, backend="numpy")
    agreed = world.gather(result.solution[0] == result.permutation.tolist())
    world.rank or print(agreed)
"""
    done = run_script(tmp_path, script, MPIEXEC, "-n", "3")
    assert done.stdout == "[True, True, True]\n" * 2, done.stderr
