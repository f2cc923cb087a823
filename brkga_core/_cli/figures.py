"""The figures that `--plot` saves."""

from brkga_core._analysis.time_to_target import TimeToTarget
from brkga_core._base.goal import fitness_text
from brkga_core._engine.result import Result, draw_history
from brkga_core._io.files import PathLike
from brkga_core._io.plots import literal, new_figure, save_figure
from brkga_core.decoders import Problem

_ONE_PLOT_INCHES = 7
_TWO_PLOTS_INCHES = 11


def save_solution_figure(instance: Problem, result: Result, path: PathLike) -> None:
    """The front, or the solution if it can be drawn, beside the history."""
    figure = new_figure(_TWO_PLOTS_INCHES)
    left, right = figure.subplots(1, 2)
    draw_history(result, right)
    if result.front:
        result.plot(left)
    elif result.solution is None or not instance.plot(result.solution, left):
        left.remove()
        right.set_subplotspec(figure.add_gridspec()[0])
    about = fitness_text(result.fitness, result.violation, digits=10)
    about = f"a front of {len(result.front):,}" if result.front else about
    figure.suptitle(f"{literal(str(instance.name))}: {about}")
    save_figure(figure, path)


def save_study_figure(study: TimeToTarget, measure: str, path: PathLike) -> None:
    figure = new_figure(_ONE_PLOT_INCHES)
    study.plot(figure.subplots(), measure)
    save_figure(figure, path)
