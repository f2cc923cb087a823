"""One run of pymoo's NSGA-II. As a script, it prints the seconds and the front in JSON.

It runs in an environment of its own, after a short run that loads and compiles all that it needs.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from _front_cases import CONTINUOUS, of_orders
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize
from pymoo.problems import get_problem


def problem_of_orders(name: str, by_keys: bool) -> Problem:
    """Its decoder is ours, compiled by Numba."""
    import numba

    function, data, n = of_orders(name)
    compiled, arguments = numba.njit(function), tuple(data.values())

    @numba.njit
    def of_rows(orders: Any, arguments: Any) -> Any:
        fitness = np.empty((len(orders), 2))
        for row, order in enumerate(orders):
            fitness[row, 0], fitness[row, 1] = compiled(order, *arguments)
        return fitness

    class Orders(Problem):
        def _evaluate(self, rows: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = of_rows(rows.argsort(axis=1) if by_keys else rows.astype(int), arguments)

    return Orders(n_var=n, n_obj=2, xl=0, xu=1 if by_keys else n - 1)


def algorithm(genes: str) -> NSGA2:
    if genes == "keys":
        return NSGA2(pop_size=100)
    operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
    return NSGA2(pop_size=100, sampling=PermutationRandomSampling(), **operators)


def run(name: str, genes: str, seed: str, rule: str, limit: str) -> dict[str, Any]:
    if name in CONTINUOUS:
        problem = get_problem(name, n_var=CONTINUOUS[name][1])
    else:
        problem = problem_of_orders(name, by_keys=genes == "keys")
    minimize(problem, algorithm(genes), ("n_gen", 3))
    began = time.perf_counter()
    result = minimize(problem, algorithm(genes), (rule, float(limit)), seed=int(seed))
    return {"seconds": time.perf_counter() - began, "front": result.F.tolist()}


if __name__ == "__main__":
    print(json.dumps(run(*sys.argv[1:])))
