"""The native backend by compiler and flags, from a cold start, and beside another run."""

import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from statistics import median
from tempfile import TemporaryDirectory
from unittest import mock

from brkga_core.decoders._registry import problem_class

from ._harness import BUILD, Options, main, seeds_of, table
from ._yardstick import baseline_seconds
from .speed import EARLY, Case, generated_cases

_COMPILERS = {
    "gcc": "gcc",
    "gcc -march=x86-64-v3": "gcc -march=x86-64-v3",
    "gcc -march=native": "gcc -march=native",
    "clang": "clang",
    "zig": f"{sys.executable} -m ziglang cc",
}


def compilers(options: Options) -> None:
    """Times faster than C++ in the first 100 generations, with each CC in turn; medians."""

    def ratios(case: Case, seed: int) -> list[float]:
        theirs = baseline_seconds(case.problem, case.file, EARLY, seed)
        return [theirs / _seconds_with(command, case, seed) for command in _COMPILERS.values()]

    def row(case: Case) -> list[str]:
        turns = [ratios(case, seed) for seed in seeds_of(options)]
        return [case.label, *(f"{median(each):.1f}" for each in zip(*turns, strict=True))]

    table(("instance", *_COMPILERS), map(row, generated_cases(options.only)))


def startup(options: Options) -> None:
    """Wall time of `brkga solve` on 20 places, with an empty cache / a full one; medians."""
    names = "gcc", "clang", "zig"

    def cell(problem: str, decoder: str, name: str) -> str:
        turns = [_cold_and_warm(problem, decoder, _COMPILERS[name]) for _ in seeds_of(options)]
        return " / ".join(f"{median(each):.1f}" for each in zip(*turns, strict=True))

    pairs = product(("tsp", "cvrp"), ("local-search", "memetic"))
    rows = ([*pair, *(cell(*pair, name) for name in names)] for pair in pairs)
    table(("problem", "decoder", *names), rows)


def sharing(options: Options) -> None:
    """The slower of two runs on the same cores, as a multiple of one run alone; 2 is fair."""

    def slowdown(pool: ProcessPoolExecutor, case: Case) -> float:
        alone = pool.submit(_seconds_a_generation, case).result()
        return max(pool.map(_seconds_a_generation, [case, case])) / alone

    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = (
            [case.label, f"{median(slowdown(pool, case) for _ in seeds_of(options)):.1f}"]
            for case in generated_cases(options.only)
        )
        table(("instance", "times slower"), rows)


def _seconds_with(compiler: str, case: Case, seed: int) -> float:
    with mock.patch.dict(os.environ, CC=compiler):
        return case.solve(backend="native", generations=EARLY, seed=seed).seconds


def _seconds_a_generation(case: Case) -> float:
    result = case.solve(backend="native", generations=10**9, time_limit=2, seed=1)
    return result.seconds / result.generations


def _cold_and_warm(problem: str, decoder: str, compiler: str) -> tuple[float, float]:
    file = BUILD / f"{problem}20.txt"
    problem_class(problem).generate(20, seed=1).write(file)
    command = [sys.executable, "-m", "brkga_core", "solve", problem, file, "--seed", "1"]
    command += ["--decoder", decoder]
    with TemporaryDirectory() as cache:

        def seconds() -> float:
            environment = os.environ | {"CC": compiler, "BRKGA_CACHE": cache}
            began = time.perf_counter()
            subprocess.run(command, env=environment, check=True, capture_output=True)
            return time.perf_counter() - began

        return seconds(), seconds()


if __name__ == "__main__":
    main(__doc__, compilers, startup, sharing, seeds=5)
