"""One TSP decoder under each Python library. As a script, it prints one peer's seconds.

The peers live in an environment of their own, so this file imports nothing of ours.
"""

import sys
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

SIZE, ELITES, MUTANTS, BIAS, GENERATIONS = 256, 25, 25, 0.75, 30


def tour_lengths(cities: int) -> Callable[[Any], Any]:
    """The decoder, for one chromosome or for rows of them."""
    points = np.random.default_rng(1).integers(0, 10_000, (cities, 2))
    table = np.linalg.norm(points[:, None] - points, axis=2).round().astype(np.uint16)

    def lengths(keys: Any) -> Any:
        order = np.argsort(keys, axis=-1)
        legs = table.take(order[..., :-1] * cities + order[..., 1:])
        return legs.sum(axis=-1) + table[order[..., -1], order[..., 0]]

    return lengths


def pymoo(cities: int) -> Callable[[], object]:
    from pymoo.algorithms.soo.nonconvex.brkga import BRKGA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    lengths = tour_lengths(cities)

    class Tour(Problem):
        def _evaluate(self, keys: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = lengths(keys).astype(float)

    algorithm = BRKGA(ELITES, SIZE - ELITES - MUTANTS, MUTANTS, BIAS)
    problem = Tour(n_var=cities, n_obj=1, xl=0, xu=1)
    return lambda: minimize(problem, algorithm, ("n_gen", GENERATIONS + 1), seed=1)


def brkga_mp_ipr(cities: int) -> Callable[[], object]:
    from brkga_mp_ipr.algorithm import BrkgaMpIpr
    from brkga_mp_ipr.enums import BiasFunctionType, Sense
    from brkga_mp_ipr.types import BrkgaParams

    lengths, parameters = tour_lengths(cities), BrkgaParams()
    vars(parameters).update(
        population_size=SIZE,
        elite_percentage=0.1,
        mutants_percentage=0.1,
        num_elite_parents=1,
        total_parents=2,
        bias_type=BiasFunctionType.EXPONENTIAL,  # a bias of 0.73
        num_independent_populations=1,
    )
    decoder = SimpleNamespace(decode=lambda chromosome, rewrite: float(lengths(chromosome)))
    search = BrkgaMpIpr(decoder, Sense.MINIMIZE, 1, cities, parameters)
    return lambda: (search.initialize(), search.evolve(GENERATIONS))


if __name__ == "__main__":
    run = {"pymoo": pymoo, "brkga-mp-ipr": brkga_mp_ipr}[sys.argv[1]](int(sys.argv[2]))
    began = time.perf_counter()
    run()
    print(time.perf_counter() - began)
