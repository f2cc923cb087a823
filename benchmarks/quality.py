"""The built-in problems' answers, with default settings, beside published results."""

from collections.abc import Iterator
from importlib.util import find_spec
from itertools import permutations
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np

from brkga_core import InputError, Result
from brkga_core.decoders import Problem
from brkga_core.decoders.cover import Cover
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.dls import Dls
from brkga_core.decoders.rwa import Rwa
from brkga_core.decoders.tsp import Tsp

from ._harness import Options, best_known, main, public, seeds_of, table
from ._yardstick import baseline_seconds

_TSP_SECONDS = {"ca4663": 60, "sw24978": 120}  # 30 for the others
_CVRP = "X-n101-k25", "X-n219-k73", "X-n251-k28"
#: Gonçalves, Resende and Toso (2014): the file, k and the target.
COVER = {
    "scp41": ("scp41.txt", 1, 429),
    "scp51": ("scp51.txt", 1, 253),
    "scpa1": ("scpa1.txt", 1, 253),
    "stn135": ("data.135", 1, 103),
    "stn243": ("data.243", 1, 198),
    "stn405": ("data.405", 1, 339),
    "scp41, k = 2": ("scp41.txt", 2, 1148),
    "scp45, k = 11": ("scp45.txt", 11, 18856),
    "scp48, k = 7": ("scp48.txt", 7, 8421),
}
# Brandão, Noronha and Ribeiro (2015): the mean after ten minutes, with 10 and 20 wavelengths.
_RWA = {
    "NSF-01": (187.7, 272.0),
    "NSF-12": (252.8, 387.4),
    "EON": (281.2, 368.4),
    "Finland": (420.4, 613.1),
    "ATT": (239.8, 333.8),
    "ATT2": (887.4, 1240.8),
}


def solved(instance: Problem, options: Options, **settings: Any) -> list[Result]:
    """A run for each seed. Every answer passes the independent check."""
    results = [
        instance.solve(backend=options.backend, seed=seed, **settings) for seed in seeds_of(options)
    ]
    for result in results:
        verdict = instance.check(result.solution or {})
        assert verdict.feasible, verdict.violations
        assert np.isclose(verdict.cost, result.fitness), (verdict.cost, result.fitness)
    return results


def gap(results: list[Result], best: float) -> str:
    return f"{mean(result.fitness for result in results) / best - 1:.2%}"


def cover_instance(name: str) -> tuple[Problem, int]:
    file, k, target = COVER[name]
    return Cover.read(public(f"cover/{file}"), k=k), target


def tsp(options: Options) -> None:
    """The mean gap to the optimum, with a time limit beside the default `stall`."""

    def rows() -> Iterator[list[object]]:
        files = (file for file in public("tsp").glob("*tsp") if options.only in file.name)
        for file in sorted(files, key=_size):
            try:
                instance = Tsp.read(file)
            except InputError as refusal:
                yield [file.stem, f"refused: {str(refusal).rpartition(': ')[2]}", ""]
                continue
            limits = {"time_limit": _TSP_SECONDS.get(file.stem, 30), "stall": _stall(instance)}
            results = solved(instance, options, **limits)
            yield [file.stem, gap(results, best_known(f"tsp/{file.name}")), _seconds(results)]

    table(("instance", "gap", "seconds"), rows())


def cvrp(options: Options) -> None:
    """The mean gap after 30 s; and PyVRP's after 10 s on one core, if that is installed."""

    def row(name: str) -> list[str]:
        file, best = public(f"cvrp/{name}.vrp"), best_known(f"cvrp/{name}.vrp")
        ours = gap(solved(Cvrp.read(file), options, time_limit=30), best)
        if not find_spec("pyvrp"):
            return [name, ours, "not installed"]
        return [name, ours, f"{mean(_pyvrp(file, s) for s in seeds_of(options)) / best - 1:.2%}"]

    table(("instance", "brkga-core", "PyVRP"), (row(n) for n in _CVRP if options.only in n))


def cover(options: Options) -> None:
    """Runs of up to 60 s that stop at the published target."""

    def row(name: str) -> list[object]:
        instance, target = cover_instance(name)
        results = solved(instance, options, time_limit=60, target=target)
        hits = f"{sum(result.fitness <= target for result in results)} of {len(results)}"
        worst = max(result.fitness for result in results)
        return [name, target, hits, f"{worst:.0f} ({worst / target - 1:.2%})", _seconds(results)]

    header = "instance", "target", "on target", "worst", "seconds"
    table(header, (row(name) for name in COVER if options.only in name))


def repair(options: Options) -> None:
    """100 generations of scp41 with p = 2,000, in turns with the baseline's 100 of zi929."""
    instance, settings = cover_instance("scp41")[0], {"generations": 100, "population_size": 2000}
    turns = [
        (
            instance.solve(backend=options.backend, seed=seed, **settings).seconds,
            baseline_seconds("tsp", public("tsp/zi929.tsp"), 100, seed),
        )
        for seed in seeds_of(options)
    ]
    ours, theirs = map(median, zip(*turns, strict=True))
    row = [f"{each:.2f}" for each in (ours, theirs, ours / theirs)]
    table(("repair, s", "baseline, s", "ratio"), [row])


def rwa(options: Options) -> None:
    """The mean number of lightpaths after 30 s."""

    def row(name: str, wavelengths: int, published: float) -> list[object]:
        instance = Rwa.read(next(public("rwa").glob(f"{name}.*")), wavelengths=wavelengths)
        ours, drawn = (
            _mean(solved(instance, options, time_limit=30, selection=selection))
            for selection in ("brkga", "multistart")
        )
        return [name, wavelengths, f"{ours:g}", published, f"{ours / published:.1%}", f"{drawn:g}"]

    rows = (
        row(name, wavelengths, published)
        for name, means in _RWA.items()
        if options.only in name
        for wavelengths, published in zip((10, 20), means, strict=True)
    )
    table(("network", "wavelengths", "brkga-core", "published", "share", "multi-start"), rows)


def dls(options: Options) -> None:
    """Mean makespans on generated instances of the published kinds."""
    random = np.random.default_rng(1)

    def row(label: str, ours: float, rival: str, theirs: float) -> list[str]:
        return [label, f"{ours:.1f}", rival, f"{theirs:.1f}", f"{1 - ours / theirs:.2%}"]

    def rows() -> Iterator[list[str]]:
        for workers in 6, 7, 8:
            small = Dls(*random.integers(1, 101, (3, workers)), load=400)
            ours = _mean(solved(small, options, decoder="single"))
            best = min(map(small.method("single").decoder, permutations(range(workers))))
            yield row(f"one round, {workers} workers", ours, "every order", best)
        ranges = (100, 100_001), (1, 101), (200, 501)
        large = Dls(*(random.integers(*each, 320) for each in ranges), load=10_000)
        ours, drawn = (
            _mean(solved(large, options, decoder="single", time_limit=5, selection=selection))
            for selection in ("brkga", "multistart")
        )
        yield row("one round, 320 workers, 5 s", ours, "multi-start", drawn)
        for load in 50, 550, 1050:
            times = random.integers(1, 101, (3, 50))
            ours = _mean(solved(instance := Dls(*times, load=load), options))
            rival = _fixed_order(instance, link_times=times[1])
            yield row(f"many rounds, 50 workers, load {load}", ours, "fixed order", rival)

    table(("instance", "brkga-core", "rival", "its makespan", "gain"), rows())


def _fixed_order(instance: Problem, link_times: Any) -> float:
    """The best numbers of workers and of rounds, with the workers in rising order of link time."""
    count, decoder = len(link_times), instance.method("multi").decoder
    order = np.argsort(np.argsort(link_times, kind="stable")) / count
    return float(
        min(
            decoder(np.append(order, [(active + 0.5) / count, 1 - 1 / (rounds + 0.5)]))
            for active in range(count)
            for rounds in range(1, 101)
        )
    )


def _pyvrp(file: Path, seed: int) -> float:
    import pyvrp

    stop = pyvrp.stop.MaxRuntime(10)
    return float(pyvrp.solve(pyvrp.read(file, "round"), stop, seed, display=False).cost())


def _size(file: Path) -> int:
    return int("".join(filter(str.isdigit, file.stem)))


def _stall(instance: Problem) -> int:
    return int(instance.method().defaults["stall"])


def _mean(results: list[Result]) -> float:
    return mean(result.fitness for result in results)


def _seconds(results: list[Result]) -> str:
    return f"{median(result.seconds for result in results):.1f}"


if __name__ == "__main__":
    main(__doc__, tsp, cvrp, cover, repair, rwa, dls)
