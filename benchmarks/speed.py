"""Speed beside the C++ baseline, in the benchmark setting, with every child and mutant decoded."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import numpy as np

import brkga_core as brkga
from brkga_core._io.plots import new_figure, save_figure
from brkga_core.decoders._registry import problem_class

from ._harness import BUILD, Options, has_public_instances, main, public, seeds_of, table
from ._yardstick import baseline_seconds

EARLY, WHOLE = 100, 1000  # generations
_DECODERS = {"tsp": "plain", "cvrp": "split", "cover": "threshold"}
_CHECKED = "README's decoder, 1,000 cities"
_GENERATED = {
    "TSP, 100 cities": ("tsp", 100),
    "TSP, 1,000 cities": ("tsp", 1000),
    "TSP, 4,700 cities": ("tsp", 4700),
    _CHECKED: ("tsp", 1000),
    "CVRP, 1,000 clients": ("cvrp", 1000),
    "covering, 200 x 1,000": ("cover", 1000),
}
_PUBLIC = [
    "tsp/kroA100.tsp",
    "tsp/zi929.tsp",
    "tsp/ca4663.tsp",
    "cvrp/X-n1001-k43.vrp",
    "cover/scp41.txt",
]


@brkga.decoder(input="permutation", compile=True)
def tour_length(order: np.ndarray, distance: np.ndarray) -> float:
    """The README's decoder. Unlike the built-in ones, it runs with its checks on."""
    total = 0.0
    for at in range(len(order)):
        total += distance[order[at - 1], order[at]]
    return total


class Case(NamedTuple):
    label: str
    problem: str
    file: Path

    def solve(self, **settings: Any) -> brkga.Result:
        instance = problem_class(self.problem).read(self.file)
        if self.label != _CHECKED:
            return instance.solve(_DECODERS[self.problem], **settings)
        plain = instance.method("plain")
        cities = np.random.default_rng(1).random((plain.n, 2))  # where they lie changes no time
        distance = np.linalg.norm(cities[:, None] - cities, axis=2)
        decoder = tour_length.bind(distance=distance)
        return brkga.solve(decoder, plain.n, **{**plain.defaults, **settings})


def cases(only: str) -> Iterator[Case]:
    found = []
    for label, (problem, size) in _GENERATED.items():
        found.append(Case(label, problem, BUILD / f"{problem}{size}.txt"))
        problem_class(problem).generate(size, seed=1).write(found[-1].file)
    for name in _PUBLIC if has_public_instances() else []:
        found.append(Case(Path(name).stem, name.partition("/")[0], public(name)))
    return (case for case in found if only in case.label)


def early(options: Options) -> None:
    """The first 100 generations, in turns with the baseline; medians, in ms a generation."""
    ratios = {}

    def row(case: Case) -> list[str]:
        turns = [_side_by_side(case, options.backend, seed) for seed in seeds_of(options)]
        theirs, ours, reference = (
            1000 * median(times) / (EARLY + 1) for times in zip(*turns, strict=True)
        )
        ratios[case.label] = theirs / ours, theirs / reference
        times = [f"{each:.2f}" for each in (theirs, ours, reference)]
        return [case.label, *times, *(f"{ratio:.1f}" for ratio in ratios[case.label])]

    backends = options.backend, "numpy"
    header = "instance", "C++", *backends, *(f"{each}, times faster" for each in backends)
    table(header, map(row, cases(options.only)))
    if options.chart:
        _draw({k: v for k, v in ratios.items() if k in _GENERATED}, backends, options.chart)


def late(options: Options) -> None:
    """Times faster over 1,000 generations; and in the 200 after them, against the C++ mean."""

    def row(case: Case) -> list[str]:
        theirs = baseline_seconds(case.problem, case.file, WHOLE)
        clock = case.solve(backend=options.backend, generations=WHOLE + 200, seed=1).history.seconds
        converged = (theirs / (WHOLE + 1)) / ((clock[-1] - clock[WHOLE]) / 200)
        seconds = f"{theirs:.2f}", f"{clock[WHOLE]:.2f}"
        return [case.label, *seconds, f"{theirs / clock[WHOLE]:.1f}", f"{converged:.1f}"]

    header = "instance", "C++, s", f"{options.backend}, s", "whole run", "once converged"
    table(header, map(row, cases(options.only)))


def phases(options: Options) -> None:
    """Each phase's share of a generation over 300 generations, and that of a plain copy."""
    names = "breed", "sort", "decode", "rank", "copy"

    def row(case: Case) -> list[str]:
        profile = case.solve(backend=options.backend, generations=300, seed=1, profile=True).profile
        assert profile is not None
        generation = sum(profile.values()) - profile["copy"]
        return [case.label, *(f"{profile[name] / generation:.0%}" for name in names)]

    generated = (case for case in cases(options.only) if case.label in _GENERATED)
    table(("instance", *names), map(row, generated))


def _side_by_side(case: Case, backend: str, seed: int) -> tuple[float, ...]:
    theirs = baseline_seconds(case.problem, case.file, EARLY, seed)
    ours = (case.solve(backend=each, generations=EARLY, seed=seed) for each in (backend, "numpy"))
    return theirs, *(result.seconds for result in ours)


def _draw(ratios: dict[str, tuple[float, float]], backends: tuple[str, str], path: str) -> None:
    figure = new_figure(8)
    figure.set_figheight(3.4)
    axes = figure.subplots()
    for index, backend in enumerate(backends):
        places = [row + 0.4 * index - 0.2 for row in range(len(ratios))]
        bars = axes.barh(places, [each[index] for each in ratios.values()], 0.38, label=backend)
        axes.bar_label(bars, fmt="%.1f", padding=3)
    axes.axvline(1, color="black", linewidth=0.8, linestyle="--", label="C++ with OpenMP")
    axes.set_yticks(range(len(ratios)), list(ratios))
    axes.set(xlabel="times the speed of C++ on the same cores")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    save_figure(figure, path)


if __name__ == "__main__":
    main(__doc__, early, late, phases)
