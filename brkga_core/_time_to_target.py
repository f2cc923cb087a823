"""Compare settings by the time that they take to reach a target, over many seeds."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._checks import choice, whole
from ._errors import InputError, unknown
from ._files import PathLike, replace_file
from ._keys import Array
from ._plots import literal
from ._result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = ("seconds", "generations", "evaluations")
_CSV_FORMAT = 1
_RESAMPLES = 2000


class Trial(NamedTuple):
    """One run. If it missed the target, its times are those at which it was stopped."""

    label: str
    seed: int
    reached: bool
    seconds: float
    generations: int
    evaluations: int
    fitness: float


class Comparison(NamedTuple):
    """Pr(T1 <= T2) with a 95% interval.

    A pair of runs is `undecided` if the one that stopped first had missed. Such pairs count as a
    half in the estimate, as 0 for `low`, and as 1 for `high`.
    """

    probability: float
    low: float
    high: float
    undecided: float


@dataclass
class TimeToTarget:
    """The runs of `time_to_target`. A measure is "seconds", "generations" or "evaluations"."""

    target: float
    trials: list[Trial] = field(default_factory=list)
    interrupted: bool = False

    @property
    def labels(self) -> list[str]:
        return list(dict.fromkeys(trial.label for trial in self.trials))

    def compare(self, first: str, second: str, measure: str = "seconds") -> Comparison:
        (ours, we_hit), (theirs, they_hit) = (
            self._times(first, measure),
            self._times(second, measure),
        )
        won = we_hit[:, None] & (ours[:, None] <= theirs)
        lost = they_hit & (
            (theirs < ours[:, None]) | ((theirs == ours[:, None]) & ~we_hit[:, None])
        )
        random = np.random.default_rng(0)
        rows, columns = (random.multinomial(n, [1 / n] * n, _RESAMPLES) / n for n in won.shape)
        least, most = (((rows @ sure) * columns).sum(axis=1) for sure in (won, ~lost))
        # Resampling sees no doubt when one side always wins, but few runs leave a lot of it.
        unanimous = 0.025 ** (1 / min(won.shape))
        low = min(np.quantile(least, 0.025), unanimous)
        high = max(np.quantile(most, 0.975), 1 - unanimous)
        undecided = (~won & ~lost).mean()
        return Comparison(*map(float, (won.mean() + undecided / 2, low, min(high, 1), undecided)))

    def quantile(self, label: str, share: float, measure: str = "seconds") -> float | None:
        """The time by which this share of the runs had reached the target, if they did."""
        times, reached = self._times(label, measure)
        ordered = np.sort(np.where(reached, times, np.inf))
        value = float(ordered[min(max(math.ceil(share * len(times)), 1), len(times)) - 1])
        return value if value < math.inf else None

    def suggested_restart_after(self, label: str) -> int | None:
        """The 75th percentile of the generations to the target."""
        generations = self.quantile(label, 0.75, "generations")
        return None if generations is None else max(int(generations), 1)

    def plot(self, axes: Axes, measure: str = "seconds") -> None:
        """Runs that missed keep their share, so their curve ends below 1."""
        lines, names = [], []
        for label in self.labels:
            times, reached = self._times(label, measure)
            shares = (np.arange(reached.sum()) + 0.5) / len(times)
            lines += axes.plot(np.sort(times[reached]), shares, ".-")
            # The space keeps Matplotlib from hiding a label that starts with an underscore.
            names.append(f" {literal(label)} ({reached.sum()} of {len(times)})")
        axes.set(
            xlabel=f"{measure} to reach {self.target:.10g}", ylabel="share of runs", ylim=(0, 1)
        )
        axes.legend(lines, names)

    def write_csv(self, path: PathLike) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*Trial._fields, "target", "format"])
        for trial in self.trials:
            # A spreadsheet would run a label that starts like a formula.
            label = "'" * trial.label.lstrip().startswith(tuple("=+-@")) + trial.label
            writer.writerow(
                [label, trial.seed, int(trial.reached), *trial[3:], self.target, _CSV_FORMAT]
            )
        replace_file(path, text.getvalue())

    def _times(self, label: str, measure: str) -> tuple[Array, Array]:
        measure = choice(*MEASURES)("measure", measure)
        own = [trial for trial in self.trials if trial.label == label]
        if not own:
            raise unknown("label", label, self.labels)
        times = np.array([getattr(trial, measure) for trial in own], float)
        return times, np.array([trial.reached for trial in own])


def time_to_target(
    solve: Callable[..., Result],
    target: float,
    variants: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    seeds: int | Iterable[int] = 20,
    on_trial: Callable[[Trial], object] | None = None,
    **settings: Any,
) -> TimeToTarget:
    """Run each variant on each seed until it reaches the target, or another stopping rule fires.

    solve: takes settings, as do `instance.solve` and `functools.partial(solve, decoder, n)`.
    variants: by a label, the settings in which each differs from the common `settings`.
    seeds: the seeds, or how many to take from 1. Ctrl-C keeps the runs that have ended.
    """
    chosen = {label: {**settings, **own} for label, own in (variants or {"default": {}}).items()}
    for label, own in chosen.items():
        if not any(
            own.get(rule) for rule in ("generations", "time_limit", "stall", "max_restarts")
        ):
            raise InputError(f"a run of {label!r} may never end: set time_limit or generations")
    study = TimeToTarget(target)
    numbers = seeds if isinstance(seeds, Iterable) else range(1, whole(1)("seeds", seeds) + 1)
    try:
        for seed, label in ((seed, label) for seed in numbers for label in chosen):
            result = solve(**{**chosen[label], "seed": seed, "target": target})
            if result.stop_reason == "interrupted":
                raise KeyboardInterrupt
            counts = result.seconds, result.generations, result.evaluations, result.fitness
            study.trials.append(Trial(label, seed, result.stop_reason == "target", *counts))
            if on_trial:
                on_trial(study.trials[-1])
    except KeyboardInterrupt:
        study.interrupted = True
    return study
