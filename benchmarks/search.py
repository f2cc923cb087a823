"""What evolution adds to a local search, and what each further strategy gains or costs."""

from statistics import mean, stdev
from typing import Any

import numpy as np

from brkga_core._base.keys import Array
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.tsp import Tsp

from ._answers import gap, solved
from ._harness import Options, best_known, main, public, seeds_of, table

_STRATEGIES: dict[str, dict[str, Any]] = {
    "none": {},
    "three parents, two of them elite": {"parents": 3, "elite_parents": 2},
    "relink_after 20": {"relink_after": 20},
    "shake_after 100": {"shake_after": 100},
    "prune_every 10, min_distance 0.01": {"prune_every": 10, "min_distance": 0.01},
    "adapt_over 1,000": {"adapt_over": 1000},
}


def evolution(options: Options) -> None:
    """The mean gap after 10 s of the default decoders, with and without evolution."""

    def row(name: str) -> list[str]:
        instance = (Tsp if name.startswith("tsp") else Cvrp).read(public(name))
        runs = [
            solved(instance, options, time_limit=10, selection=rule)
            for rule in ("brkga", "multistart")
        ]
        return [instance.name, *(gap(results, best_known(name)) for results in runs)]

    names = "tsp/pr1002.tsp", "cvrp/X-n251-k28.vrp"
    table(("instance", "brkga", "multistart"), map(row, names))


def strategies(options: Options) -> None:
    """The tour of a generated 100-city instance after 1 s of `plain`: mean and standard error."""
    points = np.random.default_rng(1).integers(0, 10_000, (100, 2))
    instance = Tsp(points, metric="EUC_2D")
    hints = {
        "initial, a nearest-neighbour tour": {"initial": [{"tour": _nearest_neighbour(points)}]},
        "improve, the best 2-opt move, every 50": {
            "improve": lambda tour: _two_opt_move(points, tour),
            "improve_every": 50,
        },
    }

    def row(label: str, settings: dict[str, Any]) -> list[str]:
        results = [
            instance.solve("plain", backend=options.backend, time_limit=1, seed=seed, **settings)
            for seed in seeds_of(options)
        ]
        lengths = [result.fitness for result in results]
        error = stdev(lengths) / len(lengths) ** 0.5
        generations = mean(result.generations for result in results)
        return [label, f"{mean(lengths):,.0f} ± {error:,.0f}", f"{generations:,.0f}"]

    rows = (row(*each) for each in (_STRATEGIES | hints).items())
    table(("strategy", "length", "generations"), rows)


def _nearest_neighbour(points: Array) -> list[int]:
    tour, left = [0], list(range(1, len(points)))
    while left:
        tour.append(left.pop(int(np.hypot(*(points[left] - points[tour[-1]]).T).argmin())))
    return tour


def _two_opt_move(points: Array, tour: Array) -> None:
    here, after = points[tour], points[np.roll(tour, -1)]
    legs = np.linalg.norm(here - after, axis=1)
    joins = sum(np.linalg.norm(ends[:, None] - ends, axis=2) for ends in (here, after))
    gains = np.triu(legs[:, None] + legs - joins, 1)
    first, last = divmod(int(gains.argmax()), len(tour))
    tour[first + 1 : last + 1] = tour[first + 1 : last + 1][::-1].copy()


if __name__ == "__main__":
    main(__doc__, evolution, strategies, seeds=10)
