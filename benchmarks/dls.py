"""Divisible load scheduling, on generated instances of the published kinds."""

import subprocess
import sys
import time
from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

import numpy as np

from brkga_core.decoders import Problem
from brkga_core.decoders.dls import Dls

from ._answers import checked, mean_fitness, solved
from ._harness import BUILD, Options, main, seeds_of, table

_LOW, _HIGH = (1, 101), (1000, 100_001)  # the published ranges of each time
_EQUAL = 1e-9  # relative; makespans that differ by less differ by rounding


def default(options: Options) -> None:
    """The default decoder beside `single`, seed for seed. Times are where one round is best."""

    def row(workers: int) -> list[object]:
        runs = [_both(*each, options, s) for each in _of_size(workers) for s in seeds_of(options)]
        rounds, ratios, *times = np.transpose(runs)
        counts = np.sum(ratios < 1 - _EQUAL), np.sum(ratios > 1 + _EQUAL)
        return [workers, len(runs), *counts, *(f"{each[rounds == 1].max():.1f}" for each in times)]

    header = "workers", "runs", "better", "worse", "search", "call of solve", "command"
    table(header, map(row, (10, 20, 40, 80, 160, 320)))


def _of_size(workers: int) -> Iterator[tuple[Problem, int]]:
    random = np.random.default_rng(workers)
    kinds = list(product((_LOW, _HIGH), repeat=3))
    loads = random.choice([100, 200, 400, 800, 1600, 3200], len(kinds)).tolist()
    if workers == 320:
        kinds, loads = [((100, 100_001), _LOW, (200, 501))] * 3, [10_000] * 3
    for ranges, load in zip(kinds, loads, strict=True):
        yield Dls(*(random.integers(*each, workers) for each in ranges), load=load), load


def _both(instance: Problem, load: int, options: Options, seed: int) -> list[float]:
    """The default's rounds; then its makespan and its three times, over those of `single`."""
    instance.write(file := BUILD / "workers.csv")
    command = [sys.executable, "-m", "brkga_core", "solve", "dls", str(file), f"--load={load}"]
    command += [f"--backend={options.backend}", f"--seed={seed}"]

    def measure(decoder: str) -> list[float]:
        settings = {"decoder": decoder, "backend": options.backend, "seed": seed}
        instance.solve(generations=0, **settings)  # so that neither waits for the C compiler
        began = time.perf_counter()
        result = checked(instance, **settings)
        called = time.perf_counter()
        subprocess.run([*command, f"--decoder={decoder}"], check=True, capture_output=True)
        times = result.seconds, called - began, time.perf_counter() - called
        return [len(result.solution["loads"]), result.fitness, *times]

    return list(np.divide(measure(Dls.decoders[0]), measure("single")))  # which has one round


def rivals(options: Options) -> None:
    """Mean makespans on generated instances of the published kinds."""
    random = np.random.default_rng(1)

    def row(label: str, ours: float, rival: str, theirs: float) -> list[str]:
        return [label, f"{ours:.1f}", rival, f"{theirs:.1f}", f"{1 - ours / theirs:.2%}"]

    def rows() -> Iterator[list[str]]:
        for workers in 6, 7, 8:
            small = Dls(*random.integers(1, 101, (3, workers)), load=400)
            ours = mean_fitness(solved(small, options, decoder="single"))
            best = min(map(small.method("single").decoder, permutations(range(workers))))
            yield row(f"one round, {workers} workers", ours, "every order", best)
        ranges = (100, 100_001), (1, 101), (200, 501)
        large = Dls(*(random.integers(*each, 320) for each in ranges), load=10_000)
        ours, drawn = (
            mean_fitness(
                solved(large, options, decoder="single", time_limit=5, selection=selection)
            )
            for selection in ("brkga", "multistart")
        )
        yield row("one round, 320 workers, 5 s", ours, "multi-start", drawn)
        for load in 50, 550, 1050:
            times = random.integers(1, 101, (3, 50))
            ours = mean_fitness(solved(instance := Dls(*times, load=load), options))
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


if __name__ == "__main__":
    main(__doc__, default, rivals)
