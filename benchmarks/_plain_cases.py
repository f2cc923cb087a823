"""Instances for the plain decoders: public ones, and generated ones of the same kinds."""

import runpy
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import brkga_core as brkga
from brkga_core._base.keys import Array

from . import _plain_decoders as decoders
from ._harness import ROOT, best_known, public


class Case(NamedTuple):
    function: Callable[..., float]
    n: int
    data: dict[str, Any]
    genes: str = "permutation"  # or "bits" or "reals", both of which are keys to us
    optimum: float | None = None

    def solve(self, **settings: Any) -> brkga.Result:
        kind = "permutation" if self.genes == "permutation" else "keys"
        decoder = brkga.decoder(self.function, input=kind, compile=True, verify=False)
        return brkga.solve(decoder.bind(**self.data), self.n, **settings)


def tour(points: Array) -> Case:
    distance = np.rint(np.linalg.norm(points[:, None] - points, axis=2)).astype(np.int32)
    return Case(decoders.tour_length, len(points), {"distance": distance})


def flow_shop(times: Array) -> Case:
    return Case(decoders.flow_makespan, len(times), {"times": times.copy()})


def assignment(flow: Array, distance: Array) -> Case:
    return Case(decoders.assignment_cost, len(flow), {"flow": flow, "distance": distance})


def job_shop(machines: Array, times: Array) -> Case:
    data = {"machines": machines.copy(), "times": times.copy()}
    return Case(decoders.job_makespan, times.size, data)


def knapsack(profits: Array, weights: Array, capacities: Array) -> Case:
    data = {"profits": profits, "weights": weights.copy(), "capacities": capacities}
    return Case(decoders.lost_profit, len(profits), data)


def cover(costs: Array, covers: Array) -> Case:
    """`covers` is true where a column, on the first axis, covers a row."""
    starts = np.append(0, covers.sum(axis=1).cumsum())
    penalties = 1 + np.where(covers, costs[:, None], costs.max()).min(axis=0)
    data = {"costs": costs, "starts": starts, "rows": covers.nonzero()[1].copy()}
    return Case(decoders.cover_cost, len(costs), data | {"penalties": penalties}, "bits")


def continuous(function: Callable[..., float], random: np.random.Generator) -> Case:
    """Each variable has another optimum, so that to copy or to swap keys is no short cut."""
    return Case(function, 30, {"optimum": random.uniform(0.3, 0.7, 30)}, "reals", optimum=0.0)


def generated_cases(seed: int) -> dict[str, Case]:
    random = np.random.default_rng(seed)
    cells = np.array(np.divmod(np.arange(32), 6)).T
    flow = np.triu(random.integers(1, 10, (32, 32)) * (random.random((32, 32)) < 0.4), 1)
    routes = random.permuted(np.tile(np.arange(10), (14, 1)), axis=1)
    weights = random.integers(1, 1000, (100, 8))
    profits = weights.sum(axis=1) // 8 + random.integers(0, 500, 100)
    cities = tour(random.integers(0, 3000, (100, 2)))
    tasks = {"costs": random.integers(10, 50, (100, 8)), "needs": random.integers(5, 25, (100, 8))}
    return {
        "TSP, 100 cities": cities,
        "the same, sorting its keys itself": Case(decoders.tour_of_keys, 100, cities.data, "reals"),
        "TSP, 500 cities": tour(random.integers(0, 3000, (500, 2))),
        "flow shop, 40 by 10": flow_shop(random.integers(1, 100, (40, 10))),
        "QAP, 32": assignment(flow, np.abs(cells[:, None] - cells).sum(axis=2)),
        "job shop, 14 by 10": job_shop(routes, random.integers(1, 100, (14, 10))),
        "knapsack, 100 by 8": knapsack(profits, weights, weights.sum(axis=0) // 4),
        "covering, 300 columns": cover(
            random.integers(10, 40, 300), random.random((300, 120)) < 0.06
        ),
        "100 tasks to 8 agents": Case(
            decoders.agents_cost, 100, tasks | {"capacity": 150}, "reals"
        ),
        "examples/mixed.py": _mixed_example(random),
    }


def _mixed_example(random: np.random.Generator) -> Case:
    function = runpy.run_path(str(ROOT / "examples/mixed.py"))["plan_cost"].__wrapped__
    work, due = random.integers(10, 60, (30, 4)), random.integers(20, 200, 30)
    return Case(
        function, 90, {"work": work, "due": due, "weight": random.integers(1, 6, 30)}, "reals"
    )


def public_cases() -> dict[str, Case]:
    """And two functions, whose optimum is known too."""
    files = {
        "kroA100": ("own/kroA100.tsp", _read_tour),
        "ta041": ("own/ta041.txt", _read_flow_shop),
        "nug30": ("own/nug30.dat", _read_assignment),
        "la21": ("own/la21.txt", _read_job_shop),
        "knapsack 10.100": ("own/10.100-00.txt", _read_knapsack),
        "scp41 by threshold": ("cover/scp41.txt", _read_cover),
    }
    cases = {}
    for name, (file, read) in files.items():
        sign = -1 if read is _read_knapsack else 1
        cases[name] = read(_numbers(file))._replace(optimum=sign * best_known(file))
    cases["Rastrigin, 30"] = continuous(decoders.rastrigin, np.random.default_rng(1))
    cases["Rosenbrock, 30"] = continuous(decoders.rosenbrock, np.random.default_rng(1))
    return cases


def _numbers(file: str) -> Array:
    """Those of the lines that begin with one."""
    lines = [line.split() for line in public(file).read_text().splitlines()]
    return np.array([int(word) for line in lines if line and line[0].isdigit() for word in line])


def _read_tour(numbers: Array) -> Case:
    return tour(numbers.reshape(-1, 3)[:, 1:])


def _read_flow_shop(numbers: Array) -> Case:
    jobs, machines = numbers[:2]
    return flow_shop(numbers[5:][: jobs * machines].reshape(machines, jobs).T)


def _read_assignment(numbers: Array) -> Case:
    return assignment(*numbers[1:].reshape(2, numbers[0], numbers[0]))


def _read_job_shop(numbers: Array) -> Case:
    operations = numbers[2:].reshape(*numbers[:2], 2)
    return job_shop(operations[..., 0], operations[..., 1])


def _read_knapsack(numbers: Array) -> Case:
    items, limits = numbers[1:3]
    profits, weights, capacities = np.split(numbers[4:], [items, items + limits * items])
    return knapsack(profits, weights.reshape(limits, items).T, capacities[:limits])


def _read_cover(numbers: Array) -> Case:
    rows, columns = numbers[:2]
    covers, at = np.zeros((columns, rows), bool), 2 + columns
    for row in range(rows):
        covers[numbers[at + 1 :][: numbers[at]] - 1, row] = True
        at += 1 + numbers[at]
    return cover(numbers[2:][:columns], covers)
