"""`brkga ttt`."""

import re
from argparse import Namespace
from itertools import combinations
from typing import Any, NamedTuple

from brkga_core._analysis.time_to_target import TimeToTarget, Trial, time_to_target
from brkga_core._base.errors import InputError
from brkga_core._base.goal import value_text
from brkga_core._io.progress import say
from brkga_core._settings.checks import whole
from brkga_core._settings.settings import checked
from brkga_core._settings.sources import chosen_settings

from .figures import save_study_figure
from .output import DONE, INTERRUPTED, print_json, print_table
from .parser import value_of
from .problems import named_problem, read_instance
from .solving import check_outputs, settings_in

_DEFAULT_SECONDS = 60.0  # for each run, if no flag ends one that misses: a study then takes minutes
_QUARTILES = 0.25, 0.5, 0.75


class _Summary(NamedTuple):
    """Of one variant. The names are those in the JSON."""

    runs: int
    reached: int
    quartiles: list[float | None]
    restart_after: int | None


def ttt(options: Namespace) -> int:
    problem = named_problem(options)
    settings = chosen_settings(settings_in(options), options.config)
    if "target" not in settings:
        raise InputError("ttt needs --target, the fitness to reach")
    for name in "checkpoint", "cluster":
        if name in settings:
            raise InputError(f"ttt makes many short runs, and takes no {name}")
    if not settings.keys() & {"generations", "time_limit", "stall"}:
        settings["time_limit"] = _DEFAULT_SECONDS
    variants = {text: _variant(text) for text in options.compare or []}
    check_outputs(options, problem)
    first, runs = settings.pop("seed", 1), whole(1)("runs", options.runs)
    study = time_to_target(
        read_instance(options).solve,
        settings.pop("target"),
        variants,
        seeds=range(first, first + runs),
        on_trial=_show,
        decoder=options.decoder,
        **settings,
    )
    if options.output:
        study.write_csv(options.output)
    _report(study, options)
    if options.plot and study.trials:
        save_study_figure(study, options.measure, options.plot)
    return INTERRUPTED if study.interrupted else DONE


def _variant(text: str) -> dict[str, Any]:
    """Settings like `a=1 b=2`, or with commas between them. "default" changes none."""
    variant: dict[str, Any] = {}
    for part in filter(None, re.split(r"[\s,]+(?=[\w-]+=)", text.strip())):
        name, equals, value = part.partition("=")
        if equals:
            variant[name.lstrip("-").replace("-", "_")] = value_of(value)
        elif text != "default":
            raise InputError(f"--compare takes settings like selection=rkga, not {part!r}")
    checked({name: value for name, value in variant.items() if name != "decoder"})
    return variant


def _show(trial: Trial) -> None:
    ending = "reached it" if trial.reached else f"missed with {value_text(trial.fitness, 10)}"
    say(f"{trial.label}, seed {trial.seed}: {ending} after {trial.seconds:.2f} s")


def _report(study: TimeToTarget, options: Namespace) -> None:
    summaries = {label: _summary(study, label, options.measure) for label in study.labels}
    pairs = {pair: study.compare(*pair, options.measure) for pair in combinations(study.labels, 2)}
    if options.json:
        compared = [{"first": a, "second": b, **each._asdict()} for (a, b), each in pairs.items()]
        about = {"target": study.target, "measure": options.measure}
        variants = {label: summary._asdict() for label, summary in summaries.items()}
        print_json({**about, "variants": variants, "comparisons": compared})
        return
    header = "variant", "reached", f"25% ({options.measure})", "50%", "75%", "restart_after"
    print_table(header, [_row(label, summary) for label, summary in summaries.items()])
    for (first, second), each in pairs.items():
        interval = f"95% interval {each.low:.3f} to {each.high:.3f}"
        doubt = f"; {each.undecided:.0%} of pairs undecided" if each.undecided else ""
        print(f"Pr(T[{first}] <= T[{second}]) = {each.probability:.3f} ({interval}{doubt})")


def _summary(study: TimeToTarget, label: str, measure: str) -> _Summary:
    trials = [trial for trial in study.trials if trial.label == label]
    return _Summary(
        runs=len(trials),
        reached=sum(trial.reached for trial in trials),
        quartiles=[study.quantile(label, share, measure) for share in _QUARTILES],
        restart_after=study.suggested_restart_after(label),
    )


def _row(label: str, summary: _Summary) -> list[str]:
    figures = [*summary.quartiles, summary.restart_after]
    cells = ["-" if figure is None else f"{figure:.6g}" for figure in figures]
    return [label, f"{summary.reached} of {summary.runs}", *cells]
