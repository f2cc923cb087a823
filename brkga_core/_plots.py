"""Figures. Matplotlib is imported only here, and only when one is drawn."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ._errors import InputError
from ._files import PathLike, check_writable, replace_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ._problem import Problem
    from ._result import Result

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula."""
    printable = "".join(each if each.isprintable() else "?" for each in text)
    return printable.replace("$", r"\$")


def check_figure_path(path: PathLike) -> str:
    """Returns the format."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .{', .'.join(_FORMATS)}")
    check_writable(path)
    return kind


def new_figure(width: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, 5), layout="constrained")


def save_figure(figure: Figure, path: PathLike) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=check_figure_path(path), dpi=130)
    replace_file(path, image.getvalue())


def plot_convergence(result: Result, axes: Axes) -> None:
    """Draw the best fitness against the generation."""
    marker = "o" if len(result.history) < 3 else ""
    axes.step(result.history.generation, result.history.fitness, where="post", marker=marker)
    axes.set(xlabel="generation", ylabel="best fitness")


def save_solution_figure(instance: Problem, result: Result, path: PathLike) -> None:
    figure = new_figure(11)
    left, right = figure.subplots(1, 2)
    plot_convergence(result, right)
    if not (result.solution and instance.plot(result.solution, left)):
        left.remove()
        right.set_subplotspec(figure.add_gridspec()[0])
    figure.suptitle(f"{literal(instance.name)}: {result.fitness:.10g}")
    save_figure(figure, path)
