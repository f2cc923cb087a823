"""Whole runs: their time, their memory and their answers."""

from functools import partial
from typing import Any

import numpy as np

import brkga_core as brkga

from ._cases import BACKENDS, CLASSIC_CASES, DEFAULT_CASES, generated, require


class _Runs:
    param_names = "backend", "case"
    timeout = 300
    generations: int

    def setup(self, backend: str, case: str) -> None:
        require(backend)
        self.instance, decoder = generated(case)
        self.settings = {"decoder": decoder, "backend": backend, "workers": 1, "seed": 1}
        self.instance.solve(generations=1, **self.settings)

    def _solve(self) -> brkga.Result:
        return self.instance.solve(generations=self.generations, **self.settings)


class Classic(_Runs):
    params = BACKENDS, CLASSIC_CASES
    repeat = 2, 10, 3.0
    generations = 50

    def time_run(self, *_: str) -> None:
        self._solve()

    def peakmem_run(self, *_: str) -> None:
        self._solve()


class Moves(Classic):
    def setup(self, backend: str, case: str) -> None:
        super().setup(backend, case)
        self.settings["selection"] = "moves"


class Defaults(_Runs):
    """Every backend finds the same answers, and NumPy would only time native's decoders again."""

    params = BACKENDS[1:], DEFAULT_CASES
    repeat = 2, 10, 3.0
    generations = 20

    def time_run(self, *_: str) -> None:
        self._solve()

    def track_cost(self, _: str, case: str) -> float:
        """Lower is better, as asv assumes."""
        return self._solve().fitness * (-1 if case.startswith("rwa") else 1)

    track_cost.unit = "cost"  # type: ignore[attr-defined]


def _assignment(order: Any, costs: Any) -> tuple[float, float]:
    first = second = 0.0
    for worker, task in enumerate(order):
        first += costs[worker, task, 0]
        second += costs[worker, task, 1]
    return first, second


class Objectives:
    params = BACKENDS, ["lexicographic", "pareto"]
    param_names = "backend", "objectives"
    repeat = 2, 10, 3.0
    timeout = 300

    def setup(self, backend: str, objectives: str) -> None:
        require(backend)
        n = 100
        costs = np.random.default_rng(1).random((n, n, 2))
        decoder = brkga.decoder(_assignment, input="permutation", compile=True).bind(costs=costs)
        self.solve = partial(
            brkga.solve, decoder, n, backend=backend, objectives=objectives, seed=1
        )
        self.solve(generations=1)

    def time_run(self, *_: str) -> None:
        self.solve(generations=200)
