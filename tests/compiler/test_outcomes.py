"""A compiled decoder's solution is any Python, and only its fitness is compiled."""

import math
import threading
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core import Outcome
from brkga_core import Outcome as Answer
from brkga_core._decoding.compiled_decoder import obstacle_to_compiling

from ..support import account, load_module
from .running import compiled, decode, random_rows

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"population_size": 20, "generations": 4, "seed": 1}
N = 8
TIMES = np.arange(3, 3 + N)
INFEASIBLE = Outcome(math.inf)
built = []


def report(keys):
    """None of this compiles."""
    built.append(threading.Lock())
    return f"{keys[0]:.3f}".split(".")


def by_module(keys):
    return brkga.Outcome(keys[0], solution=report(keys))


def by_keyword_and_alias(keys):
    return Answer(solution=report(keys), fitness=keys[0])


def by_inner_import(keys):
    from brkga_core import Outcome as Inner

    return Inner(keys[0], solution=report(keys))


def by_variable(keys):
    make = Outcome
    return make(keys[0], solution=report(keys))


def by_parameter(keys, make=Outcome):
    return make(keys[0], solution=report(keys))


def with_other_returns(keys):
    if keys[1] < 0.1:
        return math.inf
    if keys[1] < 0.2:
        return INFEASIBLE
    if keys[1] < 0.3:
        return Outcome(7)
    return Outcome(keys[0], solution=report(keys))


def best_of_two(keys):
    best = None
    for at in range(2):
        outcome = Outcome(keys[0] + at, solution=report(keys))
        if best is None or outcome.fitness < best.fitness:
            best = outcome
    return best


def least_of_a_list(keys):
    return min([Outcome(2), by_module(keys)], key=lambda outcome: outcome.fitness)


def from_an_inner_function(keys):
    def finish(cost):
        return Outcome(cost, solution=report(keys))

    return finish(keys[0])


class Shop:
    make = Outcome

    def decode(self, keys):
        return self.finish(keys, keys[0])

    def finish(self, keys, cost):
        return self.make(cost, solution=report(keys))


class Plan:
    def __init__(self, keys):
        self.keys = keys

    @property
    def outcome(self):
        return Outcome(self.keys[0], solution=report(self.keys))


SPELLINGS = {
    **{
        each.__name__: each
        for each in (
            *(by_module, by_keyword_and_alias, by_inner_import, by_variable, by_parameter),
            *(with_other_returns, best_of_two, least_of_a_list, from_an_inner_function),
        )
    },
    "method": Shop().decode,
    "partial": partial(by_parameter, make=Outcome),
    "property": lambda keys: Plan(keys).outcome,
    "lambda": lambda keys: Outcome(keys[0], solution=report(keys)),
}


@pytest.mark.parametrize("backend", ["numpy", "native"])
@pytest.mark.parametrize("name", SPELLINGS)
def test_each_spelling_builds_its_solution_only_at_the_end(name, backend, native):
    function = SPELLINGS[name]
    built.clear()
    result = brkga.solve(compiled(function), N, backend=backend, **SMALL)
    calls = len(built)
    built.clear()
    expected = function(result.keys.astype(float))
    assert (result.fitness, result.solution, calls) == (
        result.keys[0],
        expected.solution,
        len(built),
    )
    assert account(result) == account(brkga.solve(brkga.decoder(function, dtype=float), N, **SMALL))


def test_only_the_fitness_of_a_helpers_outcome_builds_nothing(anywhere):
    built.clear()
    result = brkga.solve(compiled(lambda keys: by_module(keys).fitness), N, **SMALL, **anywhere)
    assert (result.solution, built) == (None, [])


def completion(order, times):
    now = total = 0
    for job in order:
        now += times[job]
        total += now
    return total


def test_a_table_is_built_on_every_backend_and_its_data_is_not_frozen(anywhere):
    pd = pytest.importorskip("pandas")

    def tabled(order, times, jobs, weights):
        rows, now, total = [], 0, 0
        for job in order:
            rows.append({"job": jobs.name[job], "start": now, "weight": weights[job]})
            now += times[job]
            total += now
        table = pd.DataFrame(rows).set_index("job")
        return Outcome(total, solution=table * 2.0**70 / np.sum(table[["start"]]).size)

    jobs = pd.DataFrame({"name": list("abcdefgh")})
    decoder = brkga.decoder(tabled, input="permutation", compile=True)
    decoder = decoder.bind(times=TIMES, jobs=jobs, weights=np.ones(10**6))
    result = brkga.solve(decoder, N, **SMALL, **anywhere)
    assert result.solution.equals(tabled(result.permutation, **decoder.bound_data).solution)
    assert result.fitness == completion(result.permutation, TIMES)
    assert decoder.device_code(N, doubles=True).data.size < 1000


def test_a_solution_has_pythons_own_arithmetic_but_in_the_helpers_of_the_fitness():
    def doubled(small):
        return small[0] + small[0]

    def large(number):
        return number**30

    def decoder(keys, small):
        return Outcome(doubled(small), solution=(doubled(small), 3**50, large(10)))

    unverified = brkga.decoder(decoder, compile=True, verify=False)
    result = brkga.solve(unverified.bind(small=np.array([100], np.int8)), N, **SMALL)
    assert result.solution == (200, 3**50, 10**30)


def ranked(keys):
    return np.argsort(keys)


class Tour:
    def __init__(self, keys):
        self.keys, self.order = keys, np.argsort(keys)

    @property
    def again(self):
        return self.keys.argsort()

    @cached_property
    def once(self):
        return np.argsort(self.keys)


@dataclass
class Route:
    keys: np.ndarray
    order: np.ndarray = field(init=False)

    def __post_init__(self):
        self.order = np.argsort(self.keys)


def sorted_everywhere(keys):
    tour = Tour(keys)
    orders = [np.argsort(keys), tour.order, tour.again, tour.once, Route(keys).order]
    orders += list(map(ranked, [keys]))
    total = sum([(order * np.arange(len(keys))).sum() for order in orders])
    return Outcome(total, solution=[*orders, np.argsort(keys), Route(keys).order])


def test_equal_keys_sort_by_gene_wherever_the_solution_sorts_them(native):
    tied = np.random.default_rng(1).integers(0, 4, (1, 3000)) / 4
    settings = {**SMALL, "generations": 0, "initial": tied, "maximize": True}
    result = brkga.solve(compiled(sorted_everywhere), 3000, **settings, **native)
    by_gene = sorted(range(3000), key=lambda gene: (tied[0, gene], gene))
    assert [order.tolist() for order in result.solution] == [by_gene] * 8


def test_a_set_is_in_rising_order_in_the_solution_too():
    def picking(keys):
        picked = {64, 8, 1024, 1}
        return Outcome(len(picked), solution=list(picked))

    assert brkga.solve(compiled(picking), N, **SMALL).solution == [1, 8, 64, 1024]


def test_a_solution_that_raises_does_not_cost_the_answer():
    def broken(keys):
        return Outcome(keys[0], solution={}["missing"])

    line = broken.__code__.co_firstlineno + 1
    with pytest.warns(RuntimeWarning, match=f"raises KeyError.*test_outcomes.py, line {line}"):
        result = brkga.solve(compiled(broken), N, **SMALL)
    assert (result.fitness, result.solution) == (result.keys[0], None)


class Job:
    def __init__(self, time):
        self.time = time


def test_the_solution_is_of_the_data_as_the_run_froze_it(anywhere):
    def decoder(keys, scale, names, jobs):
        return Outcome(keys[0] * scale[0] * jobs[0].time, solution={jobs[0]: names[0]})

    scale, names, jobs = np.array([2.0]), ["first"], [Job(1)]

    def change(result):
        scale[0], names[0] = 3, "second"

    bound = brkga.decoder(decoder, compile=True, verify=False)
    bound = bound.bind(scale=scale, names=names, jobs=jobs)
    result = brkga.solve(bound, N, callback=change, **SMALL, **anywhere)
    assert (result.fitness, result.solution) == (2 * result.keys[0], {jobs[0]: "first"})


class Row(NamedTuple):
    job: int
    label: str


TEMPLATE = """
from collections import defaultdict
import numpy as np
from brkga_core import Outcome
from tests.compiler.test_outcomes import Row
def placed(free, job):
    free[0] += job
    return free[0]
def each_placed(free):
    for job in range(3):
        yield placed(free, job)
def f(keys):
    free, total = [0, 0], 0.0
    {before}
    for job in range(len(keys)):
        total += keys[job] * job
        {inside}
    {after}
    return Outcome(total + free[0] + len(free), solution={solution})
"""


def written(folder, before="pass", inside="pass", after="pass", solution="s"):
    path = folder / f"decoder_{len(list(folder.glob('*.py')))}.py"
    path.write_text(TEMPLATE.format(before=before, inside=inside, after=after, solution=solution))
    return load_module(path).f


FEEDING = [
    ("s = {}", "s[f'job {job}'] = total"),
    ("s: list = []", "s.append(Row(job, str(total).upper()))"),
    ("s = [[] for _ in range(2)]", "s[job % 2].append((job, 'a' * job))"),
    ("s = defaultdict(list)", "if keys[job] < 0.5: s[str(job)].append(total)"),
    ("s = {}", "s.setdefault(job % 2, []).append(f'{job}')"),
    ("s = np.zeros((2, 8))", "s[0][job] += total"),
    ("s, t = [], {}", "t[job] = s", "s.extend(sorted(t, key=str)); s.reverse()"),
    ("s = []", "pass", "for job, key in enumerate(keys): s += [f'{job}: {key}']"),
    ("t = []", "t.append(str(job))", "def s(): return ', '.join(t)", "s()"),
    ("t = 0", "t += 1", "s = {'count': t, 'text': f'{total:.2f}'}"),
]


@pytest.mark.parametrize("lines", FEEDING, ids="; ".join)
def test_code_that_only_feeds_the_solution_is_not_compiled(lines, tmp_path):
    function = written(tmp_path, *lines)
    bare = written(tmp_path, solution="None")
    assert compiled(function).c_source(N) == compiled(bare).c_source(N)
    result = brkga.solve(compiled(function), N, **SMALL, backend="numpy")
    np.testing.assert_equal(result.solution, function(result.keys.astype(float)).solution)


DOING_MORE = [
    ("s = free", "s.append(job)"),
    ("s = [free]", "s[0].append(job)"),
    ("s = []", "s.append(free)", "s[0][0] = 5"),
    ("s = {}", "s.setdefault(0, free).append(job)"),
    ("s = free", "s += [job]"),
    ("s = [[0]]", "s[:] = [free]", "s[0].append(1)"),
    ("s = []", "s.append(placed(free, job))"),
    ("s = []", "free.append(job)", "s.append(free.pop())"),
    ("t = each_placed(free)", "pass", "s = list(t)"),
    ("t = lambda job: placed(free, job)", "pass", "s = sorted(range(3), key=t)"),
    ("s = list(map(lambda job: placed(free, job), range(3)))",),
    ("t = defaultdict(int)", "s = t[job]", "total += len(t)"),
    ("s = []", "s.append(job)", "total += len(s)"),
    ("s = []", "pass", "for job in range(3): s.append(job)\n    total += job"),
    ("s = []", "for job in range(2): s.append(job)\n        total += job"),
    ("pass", "pass", "for s in [free]: s.append(1)"),
    ("s = []", "if job > 2: s.append(job); break"),
    ("s = 0", "try: s = free[job]\n        except IndexError: total += 1"),
    ("s = [(total := 5.0)]",),
    ("s, t = [free], 0", "s[0][0], total = job, total + 1"),
    ("s = t = []", "s.append(job)", "total += len(t)"),
    ("s = [free]", "s[0][0], *t = job, 1"),
]


@pytest.mark.parametrize("lines", DOING_MORE, ids="; ".join)
def test_code_that_does_more_than_feed_the_solution_stays(lines, tmp_path, native):
    function, rows = written(tmp_path, *lines), random_rows(3, N)
    expected = [function(row).fitness for row in rows]
    assert decode(native, compiled(function), rows).fitness.tolist() == expected


def reads_a_solution(keys):
    return len(by_module(keys).solution)


def prepares_by_a_call(keys):
    text = report(keys)
    return Outcome(keys[0], solution=text)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (reads_a_solution, "no solution to read"),
        (prepares_by_a_call, "move it into the Outcome's own argument"),
        (lambda keys: Outcome(keys[0], keys), r"Write Outcome\(fitness, solution=...\)"),
        (lambda keys: Outcome(solution=keys), r"Write Outcome\(fitness, solution=...\)"),
        (lambda keys: Outcome(np.outer(keys, keys)), "returns a 2-d array"),
        (lambda keys: Outcome(np.zeros(40) + keys[0]), "returns 40 numbers, and must return one"),
        (lambda keys: (keys[0], keys), r"brkga.Outcome\(fitness, solution=...\)"),
    ],
)
def test_a_refusal_says_what_to_write(function, words):
    with pytest.raises(brkga.CompileError, match=words):
        compiled(function).c_source(N)


def test_a_solution_with_side_effects_is_no_proof_of_purity():
    def listed(keys):
        return Outcome(keys[0], solution={"keys": list(keys)})

    assert obstacle_to_compiling(brkga.decoder(by_module), N) is None
    assert obstacle_to_compiling(brkga.decoder(by_module), N, keeps_solutions=True)
    assert obstacle_to_compiling(brkga.decoder(listed), N, keeps_solutions=True) is None
