"""The experiment of Gonçalves, Resende and Toso (2014): biased against unbiased selection."""

from itertools import combinations, product

import brkga_core as brkga
from brkga_core._io.plots import new_figure, save_figure

from ._covering import PAIRS
from ._harness import Options, main, table
from ._trials import quantiles, study_of

_RULES = "brkga", "rkga-star", "rkga"
_MOST_GENERATIONS = 1000  # a run that needs more has missed
_MOST_CPU_SECONDS = 2 * 3600  # for an instance: an hour of two cores
#: Their Pr(T1 <= T2), for the pairs of rules in the order of `combinations`.
_PUBLISHED = {
    "scp41": (0.652, 0.740, 0.588),
    "scp51": (0.960, 0.999, 0.943),
    "scpa1": (0.643, 0.733, 0.642),
    "stn135": (0.496, 0.485, 0.489),
    "stn243": (0.730, 0.864, 0.768),
    "scp41, k = 2": (0.975, 0.999, 0.975),
    PAIRS: (None, None, None),  # it is not one of theirs
}


def rules(options: Options) -> None:
    """Generations to the target with no restarts, and the chance that one rule needs no more."""
    variants = {rule: {"selection": rule} for rule in _RULES}
    names = [name for name in _PUBLISHED if options.only in name]
    studies = {
        name: study_of(name, variants, options, _MOST_GENERATIONS, _MOST_CPU_SECONDS)
        for name in names
    }
    rows = ([name, rule, *quantiles(studies[name], rule)] for name, rule in product(names, _RULES))
    table(("instance", "rule", "reached", "25%", "50%", "75%", "90%", "all"), rows)
    print()
    header = "instance", "first, second", "Pr(T1 <= T2)", "95% interval", "ties", "undecided"
    rows = (
        [name, *_compared(study, *pair), f"{published:.3f}" if published else "-"]
        for name, study in studies.items()
        for pair, published in zip(combinations(_RULES, 2), _PUBLISHED[name], strict=True)
    )
    table((*header, "published"), rows)
    if options.chart:
        _draw(studies, options.chart)


def _compared(study: brkga.TimeToTarget, first: str, second: str) -> list[str]:
    chance, low, high, undecided = study.compare(first, second, "generations")
    # Ties count for the first in both directions, and undecided pairs a half in each.
    ties = max(chance + study.compare(second, first, "generations").probability - 1, 0)
    interval = f"{low:.2f} to {high:.2f}"
    return [f"{first}, {second}", f"{chance:.3f}", interval, f"{ties:.0%}", f"{undecided:.0%}"]


def _draw(studies: dict[str, brkga.TimeToTarget], path: str) -> None:
    figure = new_figure(12)
    figure.set_figheight(9)
    for place, (name, study) in enumerate(studies.items(), 1):
        axes = figure.add_subplot(3, 3, place, title="pairs" if name == PAIRS else name)
        if max(trial.generations for trial in study.trials) > 100:  # a long tail
            axes.set(xscale="log", xlim=(1, _MOST_GENERATIONS))
        study.plot(axes, "generations")
        axes.get_legend().remove()  # it would cover the curves
    figure.legend(figure.axes[0].lines, _RULES, loc="lower right")
    save_figure(figure, path)


if __name__ == "__main__":
    main(__doc__, rules, seeds=100)
