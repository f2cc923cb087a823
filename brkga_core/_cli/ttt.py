"""`brkga ttt`."""

import re
from argparse import Namespace
from itertools import combinations
from typing import Any

from .._checks import whole
from .._errors import InputError
from .._plots import new_figure, save_figure
from .._settings import checked, chosen_settings
from .._time_to_target import TimeToTarget, Trial, time_to_target
from .files import read_instance
from .output import DONE, INTERRUPTED, print_json, print_table, say
from .parser import value_of
from .solving import check_outputs, settings_in

_DEFAULT_SECONDS = 60.0
_QUARTILES = 0.25, 0.5, 0.75


def ttt(options: Namespace) -> int:
    settings = chosen_settings(settings_in(options), options.config)
    if "target" not in settings:
        raise InputError("ttt needs --target, the fitness to reach")
    for name in settings.keys() & {"checkpoint", "cluster"}:
        raise InputError(f"ttt makes many short runs, and takes no {name}")
    if not settings.keys() & {"generations", "time_limit", "stall"}:
        settings["time_limit"] = _DEFAULT_SECONDS
    variants = {text: _variant(text) for text in options.compare or []}
    check_outputs(options)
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
        figure = new_figure(7)
        study.plot(figure.subplots(), options.measure)
        save_figure(figure, options.plot)
    return INTERRUPTED if study.interrupted else DONE


def _variant(text: str) -> dict[str, Any]:
    """Settings like `a=1 b=2`, or with commas between them."""
    variant: dict[str, Any] = {}
    for part in filter(None, re.split(r"[\s,]+(?=[\w-]+=)", text.strip())):
        name, equals, value = part.partition("=")
        if not equals and text != "default":
            raise InputError(f"--compare takes settings like selection=rkga, not {part!r}")
        variant |= {name.lstrip("-").replace("-", "_"): value_of(value)} if equals else {}
    checked({name: value for name, value in variant.items() if name != "decoder"})
    return variant


def _show(trial: Trial) -> None:
    ending = "reached it" if trial.reached else f"missed with {trial.fitness:.10g}"
    say(f"{trial.label}, seed {trial.seed}: {ending} after {trial.seconds:.2f} s")


def _report(study: TimeToTarget, options: Namespace) -> None:
    variants = {
        label: {
            "runs": sum(trial.label == label for trial in study.trials),
            "reached": sum(trial.label == label and trial.reached for trial in study.trials),
            "quartiles": [study.quantile(label, share, options.measure) for share in _QUARTILES],
            "restart_after": study.suggested_restart_after(label),
        }
        for label in study.labels
    }
    pairs = {pair: study.compare(*pair, options.measure) for pair in combinations(study.labels, 2)}
    if options.json:
        compared = [{"first": a, "second": b, **each._asdict()} for (a, b), each in pairs.items()]
        about = {"target": study.target, "measure": options.measure}
        print_json({**about, "variants": variants, "comparisons": compared})
        return
    header = "variant", "reached", f"25% ({options.measure})", "50%", "75%", "restart_after"
    print_table(header, [_row(label, **summary) for label, summary in variants.items()])  # type: ignore[arg-type]
    for (first, second), each in pairs.items():
        interval = f"95% interval {each.low:.3f} to {each.high:.3f}"
        doubt = f"; {each.undecided:.0%} of pairs undecided" if each.undecided else ""
        print(f"Pr(T[{first}] <= T[{second}]) = {each.probability:.3f} ({interval}{doubt})")


def _row(
    label: str, runs: int, reached: int, quartiles: list[float | None], restart_after: int | None
) -> list[str]:
    figures = ["-" if each is None else f"{each:.6g}" for each in (*quartiles, restart_after)]
    return [label, f"{reached} of {runs}", *figures]
