"""What restarts do to the tail of the generations that a run needs."""

from brkga_core._io.plots import new_figure, save_figure

from ._harness import Options, main, table
from ._trials import quantiles, study_of

_PERIODS = 0, 50, 200  # none, a short one, and the published one
_MOST_GENERATIONS = 5000  # the slowest tenth of the published runs needed over 4,597


def stn243(options: Options) -> None:
    """Generations to the target of 198."""
    variants = {f"restart_after {period}": {"restart_after": period} for period in _PERIODS}
    study = study_of("stn243", variants, options, _MOST_GENERATIONS)
    rows = ([label, *quantiles(study, label)] for label in study.labels)
    table(("setting", "reached", "25%", "50%", "75%", "90%", "all"), rows)
    if options.chart:
        figure = new_figure(7)
        study.plot(figure.add_subplot(xscale="log"), "generations")
        save_figure(figure, options.chart)


if __name__ == "__main__":
    main(__doc__, stn243, seeds=100)
