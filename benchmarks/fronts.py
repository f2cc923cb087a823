"""Several objectives, beside pymoo's NSGA-II; and what a constraint costs."""

import json
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median
from typing import Any, NamedTuple

import moocore
import numpy as np

import brkga_core as brkga

from ._front_cases import CONTINUOUS, ORDERS, of_orders
from ._harness import Options, main, python_with, seeds_of, table

_EVALUATIONS = 25_000
_GENERATIONS = (_EVALUATIONS - 256) // 180  # with the default population and elites: 24,916
_REFERENCE = 1.1
_SECONDS = 5.0
_RIVAL = Path(__file__).with_name("_nsga2_runs.py")


class Run(NamedTuple):
    seconds: float
    front: Any
    searching: float = 0.0  # of those seconds, all but the set-up


def _nsga2(name: str, genes: str, seed: int, *limit: object) -> Run:
    command = [python_with("rivals", "numba", "pymoo", "scipy"), _RIVAL, name, genes, seed, *limit]
    done = subprocess.run(list(map(str, command)), check=True, capture_output=True)
    found = json.loads(done.stdout.splitlines()[-1])
    return Run(found["seconds"], np.array(found["front"]))


def _ours(decoder: brkga.Decoder, n: int, seed: int, **settings: Any) -> Run:
    """The time is that of the whole call, after a short one that fills the compiler's cache."""
    common = {"objectives": "pareto", "seed": seed, "backend": settings.pop("backend")}
    brkga.solve(decoder, n, generations=2, **common)
    began = time.perf_counter()
    result = brkga.solve(decoder, n, **common, **settings)
    seconds = time.perf_counter() - began
    assert result.front is not None
    return Run(seconds, result.front.fitness, result.seconds)


def evaluations(options: Options) -> None:
    """Hypervolume and time at 25,000 evaluations, with default settings and fronts of 100."""

    def rows() -> Iterator[list[str]]:
        for name, (function, n) in CONTINUOUS.items():
            if options.only not in name:
                continue
            decoder = brkga.decoder(function, compile=True)
            settings = {"generations": _GENERATIONS, "backend": options.backend}
            pairs = [
                (
                    _ours(decoder, n, seed, **settings),
                    _nsga2(name, "keys", seed, "n_eval", _EVALUATIONS),
                )
                for seed in seeds_of(options)
            ]
            ours, theirs = zip(*pairs, strict=True)
            volumes = [
                mean(moocore.hypervolume(r.front, _REFERENCE) for r in runs)
                for runs in (ours, theirs)
            ]
            rival = mean(run.seconds for run in theirs)
            times = mean(run.searching for run in ours), mean(run.seconds for run in ours)
            yield [
                name,
                *(f"{volume:.4f}" for volume in volumes),
                f"{volumes[0] / volumes[1]:.4f}",
                f"{1000 * rival:,.0f}",
                *(f"{1000 * seconds:.0f} (1/{rival / seconds:.0f})" for seconds in times),
            ]

    times = "NSGA-II, ms", "our search, ms", "our whole call, ms"
    table(["problem", "ours", "NSGA-II", "ratio", *times], rows())


def equal_time(options: Options) -> None:
    """Hypervolume after 5 s on one core, where the points of all runs span 0 to 1."""

    def rows() -> Iterator[list[str]]:
        for name in filter(lambda each: options.only in each, ORDERS):
            function, data, n = of_orders(name)
            by_order = brkga.decoder(function, input="permutation", compile=True).bind(**data)
            settings = {"time_limit": _SECONDS, "threads": 1, "backend": options.backend}
            runs = [
                (
                    _ours(by_order, n, seed, **settings),
                    _ours(by_order, n, seed, selection="brkga", **settings),
                    _nsga2(name, "orders", seed, "time", _SECONDS),
                    _nsga2(name, "keys", seed, "time", _SECONDS),
                )
                for seed in seeds_of(options)
            ]
            volumes = np.reshape(_scaled_volumes([r.front for own in runs for r in own]), (-1, 4))
            wins = np.count_nonzero(volumes[:, 0] > volumes[:, 2:].max(axis=1))
            yield [
                name,
                *(f"{each:.3f}" for each in volumes.mean(axis=0)),
                f"{wins} of {len(runs)}",
            ]

    rivals = "NSGA-II on orders", "NSGA-II on keys"
    table(["problem", "ours", 'ours with `selection="brkga"`', *rivals, "seeds won"], rows())


def _scaled_volumes(fronts: list[Any]) -> list[float]:
    """The reference point lies beyond every point of every run, so that each counts."""
    points = np.vstack(fronts)
    low, spread = points.min(axis=0), np.ptp(points, axis=0)
    return [moocore.hypervolume((front - low) / spread, _REFERENCE) for front in fronts]


def _tour(order: Any, one: Any) -> Any:
    total = 0.0
    for at in range(len(order)):
        total += one[order[at - 1], order[at]]
    return total


def _tour_with_a_limit(order: Any, one: Any) -> Any:
    return brkga.Outcome(_tour(order, one), violation=order[0] - 10)


def _tour_and_start(order: Any, one: Any) -> Any:
    return _tour(order, one), one[0, order[0]]


def cost(options: Options) -> None:
    """Microseconds for a generation of 256 tours of 100 cities, by the kind of fitness."""
    _, data, n = of_orders(ORDERS[0])
    sizes = {"population_size": 256, "elites": 38, "generations": 5000, "selection": "moves"}
    kinds = {
        "one number": (_tour, None),
        "with a violation": (_tour_with_a_limit, None),
        "lexicographic": (_tour_and_start, "lexicographic"),
        "pareto": (_tour_and_start, "pareto"),
    }

    def microseconds(function: Any, objectives: str | None, seed: int) -> float:
        decoder = brkga.decoder(function, input="permutation", compile=True).bind(one=data["one"])
        result = brkga.solve(
            decoder, n, objectives=objectives, seed=seed, backend=options.backend, **sizes
        )
        return 1e6 * result.seconds / result.generations

    turns = [[microseconds(*kind, seed) for kind in kinds.values()] for seed in seeds_of(options)]
    table(list(kinds), [[f"{median(each):.0f}" for each in zip(*turns, strict=True)]])


if __name__ == "__main__":
    main(__doc__, evaluations, equal_time, cost, seeds=10)
