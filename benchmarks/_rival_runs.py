"""A plain decoder under pymoo or SciPy, compiled by Numba. As a script, it prints the best value.

Its arguments are those of `best_value`.
"""

import math
import sys
import time
from contextlib import suppress
from typing import Any

import _plain_decoders
import numba
import numpy as np
from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution, dual_annealing

_ENDLESS = 10**9


class OutOfTime(Exception):
    pass


class Objective:
    """Decodes rows in native code, notes the best, and ends the search when its time is up."""

    def __init__(self, function: Any, data: tuple[Any, ...], sorts: bool, n: int) -> None:
        decode = numba.njit(function)

        @numba.njit
        def of_keys(rows: Any, data: Any) -> Any:
            return np.array([float(decode(row, *data)) for row in rows])

        self._of_rows, self._data, self._sorts = of_keys, data, sorts
        self.best = self.deadline = math.inf
        self(np.zeros((1, n)))  # so that the compiling is not timed
        self.best = math.inf

    def __call__(self, rows: Any) -> Any:
        if time.perf_counter() > self.deadline:
            raise OutOfTime
        if not self._sorts:
            rows = rows.astype(float)
        elif rows.dtype.kind == "f":
            rows = rows.argsort()
        values = self._of_rows(np.ascontiguousarray(rows), self._data)
        self.best = min(self.best, values.min())
        return values


def _by_pymoo(algorithm: Any, objective: Objective, n: int, seed: int) -> None:
    class Plain(Problem):
        def _evaluate(self, rows: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = objective(rows)

    minimize(Plain(n_var=n, n_obj=1, xl=0, xu=1), algorithm, ("n_gen", _ENDLESS), seed=seed)


def pymoo_brkga(objective: Objective, genes: str, n: int, seed: int) -> None:
    _by_pymoo(BRKGA(n_elites=38, n_offsprings=193, n_mutants=25, bias=0.7), objective, n, seed)


def pymoo_ga(objective: Objective, genes: str, n: int, seed: int) -> None:
    """With the operators that pymoo's manual gives for each kind of variable."""
    operators = {
        "permutation": (PermutationRandomSampling(), OrderCrossover(), InversionMutation()),
        "bits": (BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()),
    }
    named = dict(zip(("sampling", "crossover", "mutation"), operators.get(genes, ()), strict=False))
    _by_pymoo(GA(**named), objective, n, seed)


def scipy_evolution(objective: Objective, genes: str, n: int, seed: int) -> None:
    """With its usual 15 rows for each variable, a long chromosome would get no generation."""
    options = {"maxiter": _ENDLESS, "tol": 0, "vectorized": True, "updating": "deferred"}
    options["popsize"] = max(450 // n, 1)
    differential_evolution(lambda columns: objective(columns.T), [(0, 1)] * n, seed=seed, **options)


def scipy_annealing(objective: Objective, genes: str, n: int, seed: int) -> None:
    """Its local search follows gradients, which only the continuous functions have."""
    options = {"no_local_search": genes != "reals", "seed": seed}
    dual_annealing(lambda keys: objective(keys[None])[0], [(0, 1)] * n, **options)


def best_value(
    rival: str, decoder: str, genes: str, n: str, file: str, seconds: str, seed: str
) -> float:
    data = tuple(np.load(file).values())
    objective = Objective(getattr(_plain_decoders, decoder), data, genes == "permutation", int(n))
    objective.deadline = time.perf_counter() + float(seconds)
    with suppress(OutOfTime):
        for attempt in range(_ENDLESS):  # one that ends early starts again, and uses all its time
            globals()[rival](objective, genes, int(n), 1000 * int(seed) + attempt)
    return objective.best


if __name__ == "__main__":
    print(best_value(*sys.argv[1:]))
