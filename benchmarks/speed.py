"""Speed beside the C++ baseline, in the benchmark setting, with every child and mutant decoded."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import brkga_core as brkga
from brkga_core._io.plots import new_figure, save_figure
from brkga_core.backends.registry import devices_of
from brkga_core.decoders._registry import problem_class

from ._harness import BUILD, Options, has_public_instances, main, public, seeds_of, table
from ._yardstick import baseline_seconds

EARLY, WHOLE = 100, 1000  # generations
_DECODERS = {"tsp": "plain", "cvrp": "split", "cover": "threshold"}
_CHECKED = "README decoder, checked, 1,000 cities"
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


def generated_cases(only: str) -> list[Case]:
    found = []
    for label, (problem, size) in _GENERATED.items():
        found.append(Case(label, problem, BUILD / f"{problem}{size}.txt"))
        problem_class(problem).generate(size, seed=1).write(found[-1].file)
    return [case for case in found if only in case.label]


def cases(only: str) -> list[Case]:
    names = _PUBLIC if has_public_instances() else []
    found = [Case(Path(name).stem, name.partition("/")[0], public(name)) for name in names]
    return generated_cases(only) + [case for case in found if only in case.label]


def early(options: Options) -> None:
    """Times faster than C++ in the first 100 generations, in turns with it; medians."""
    others = [name for name in ("opencl", "numpy") if _is_usable(name)]
    backends = list(dict.fromkeys([options.backend, *others]))
    ratios = {}

    def row(case: Case) -> list[str]:
        turns = np.array([_side_by_side(case, backends, seed) for seed in seeds_of(options)])
        ratios[case.label] = np.median(turns[:, :1] / turns[:, 1:], axis=0)
        milliseconds = 1000 * np.median(turns[:, 0]) / (EARLY + 1)
        return [case.label, f"{milliseconds:.2f}", *(f"{x:.1f}" for x in ratios[case.label])]

    table(("instance", "C++, ms a generation", *backends), map(row, cases(options.only)))
    if options.chart:
        _draw({k: v for k, v in ratios.items() if k in _GENERATED}, backends, options.chart)


def late(options: Options) -> None:
    """Times faster over 1,000 generations; and in the 200 after them, against the C++ mean."""

    def ratios(case: Case, seed: int) -> tuple[float, float]:
        theirs = baseline_seconds(case.problem, case.file, WHOLE, seed)
        ours = case.solve(backend=options.backend, generations=WHOLE + 200, seed=seed)
        clock = ours.history.seconds
        return theirs / clock[WHOLE], (theirs / (WHOLE + 1)) / ((clock[-1] - clock[WHOLE]) / 200)

    def row(case: Case) -> list[str]:
        medians = np.median([ratios(case, seed) for seed in seeds_of(options)], axis=0)
        return [case.label, *(f"{ratio:.1f}" for ratio in medians)]

    table(("instance", "whole run", "once converged"), map(row, cases(options.only)))


def phases(options: Options) -> None:
    """Each phase's share of a generation over 300 generations, and that of a plain copy."""
    names = "breed", "sort", "decode", "rank", "copy"

    def row(case: Case) -> list[str]:
        profile = case.solve(backend=options.backend, generations=300, seed=1, profile=True).profile
        assert profile is not None
        generation = sum(profile.values()) - profile["copy"]
        return [case.label, *(f"{profile[name] / generation:.0%}" for name in names)]

    table(("instance", *names), map(row, generated_cases(options.only)))


def _is_usable(backend: str) -> bool:
    return any(not device.problem for device in devices_of(backend))


def _side_by_side(case: Case, backends: list[str], seed: int) -> list[float]:
    theirs = baseline_seconds(case.problem, case.file, EARLY, seed)
    ours = (case.solve(backend=each, generations=EARLY, seed=seed) for each in backends)
    return [theirs, *(result.seconds for result in ours)]


def _draw(ratios: dict[str, np.ndarray], backends: list[str], path: str) -> None:
    figure = new_figure(8)
    figure.set_figheight(4.4)
    axes = figure.subplots()
    height = 0.8 / len(backends)
    for index, backend in enumerate(backends):
        places = np.arange(len(ratios)) - 0.4 + height * (index + 0.5)
        bars = axes.barh(places, [each[index] for each in ratios.values()], height, label=backend)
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
