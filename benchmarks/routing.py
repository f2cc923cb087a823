"""The answers of `tsp` and `cvrp` with default settings, beside the best known."""

import resource
import subprocess
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean

import numpy as np

from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.tsp import Tsp

from ._answers import checked, gap, median_seconds, solved
from ._harness import Options, best_known, main, public, python_with, seeds_of, table

_FIXED_EDGES = {"linhp318": 3869}  # their length, which the published optimum leaves out
_CVRP_SECONDS = {"X-n101-k25": 15, "X-n219-k73": 15, "X-n251-k28": 15, "X-n1001-k43": 60}
_CORES = 2  # that we get; PyVRP uses one, and gets as many times the seconds
_PYVRP = """
import sys, pyvrp
file, seconds, seed = sys.argv[1], float(sys.argv[2]), int(sys.argv[3])
stop = pyvrp.stop.MaxRuntime(seconds)
print(pyvrp.solve(pyvrp.read(file, "round"), stop, seed, display=False).cost())
"""
_HUGE = 100_000  # cities
_MOMENTS = 15, 30, 60, 90, 120  # seconds
_RANDOM_TOUR = 0.7124  # times the root of cities x area: the optimum, in the limit of many cities


def tsp(options: Options) -> None:
    """The mean gap to the optimum. Over 2,000 cities get 60 s, and over 10,000 get 120 s."""

    def row(file: Path) -> list[str]:
        limit = 120 if _size(file) > 10_000 else 60 if _size(file) > 2000 else None
        results = solved(Tsp.read(file), options, time_limit=limit)
        optimum = best_known(f"tsp/{file.name}") + _FIXED_EDGES.get(file.stem, 0)
        return [file.stem, gap(results, optimum), median_seconds(results)]

    files = (file for file in public("tsp").glob("*tsp") if options.only in file.name)
    table(("instance", "gap", "seconds"), map(row, sorted(files, key=_size)))


def _size(file: Path) -> int:
    return int("".join(filter(str.isdigit, file.stem)))


def huge_tsp(options: Options) -> None:
    """A default run on 100,000 generated cities: above the estimated optimum at each moment."""
    header = "seed", "set-up, s", "first tour, s", *(f"{s} s" for s in _MOMENTS), "peak, MB"
    # A process for each run, so that the peak is that run's own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        seeds = seeds_of(options)
        table(header, pool.map(_huge_run, seeds, [options.backend] * len(seeds)))


def _huge_run(seed: int, backend: str) -> list[object]:
    side = 1_000_000
    instance = Tsp(np.random.default_rng(seed).integers(0, side, (_HUGE, 2)), metric="EUC_2D")
    began = time.perf_counter()
    result = checked(instance, backend=backend, seed=seed)
    setup, history = time.perf_counter() - began - result.seconds, result.history
    estimate = _RANDOM_TOUR * side * _HUGE**0.5
    gaps = [
        history.fitness[history.seconds <= s].min(initial=np.inf) / estimate - 1 for s in _MOMENTS
    ]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    times = f"{setup:.0f}", f"{history.seconds[0]:.0f}"
    return [seed, *times, *(f"{each:.2%}" for each in gaps), f"{peak:.0f}"]


def cvrp(options: Options) -> None:
    """The mean gap on two cores, and PyVRP's on one core in twice the time."""

    def row(name: str, seconds: int) -> list[object]:
        file, best = public(f"cvrp/{name}.vrp"), best_known(f"cvrp/{name}.vrp")
        ours = solved(Cvrp.read(file), options, time_limit=seconds, threads=_CORES)
        theirs = mean(_pyvrp(file, _CORES * seconds, seed) for seed in seeds_of(options))
        return [name, _CORES * seconds, gap(ours, best), f"{theirs / best - 1:.2%}"]

    rows = (row(*each) for each in _CVRP_SECONDS.items() if options.only in each[0])
    table(("instance", "CPU seconds", "brkga-core", "PyVRP"), rows)


def _pyvrp(file: Path, seconds: int, seed: int) -> float:
    command = [python_with("pyvrp", "pyvrp"), "-c", _PYVRP, file, str(seconds), str(seed)]
    return float(subprocess.run(command, check=True, capture_output=True).stdout)


if __name__ == "__main__":
    main(__doc__, tsp, huge_tsp, cvrp)
