"""Figures. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array

from .files import PathLike, check_writable, replace_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_HEIGHT_INCHES = 5
_DOTS_PER_INCH = 130  # sharp on a screen, and small as a file
_MOST_SCATTERED = 3  # objectives
_DOT_AREA = 14  # in points squared; a hundred dots on a curve stay apart
_MOST_STEPS = 5000  # more than a figure has pixels across


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula."""
    return printable(text).replace("$", r"\$")


def printable(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text)


def check_figure_path(path: PathLike) -> str:
    """Refuse a path that no figure can be saved at. Returns the format that it names."""
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .{', .'.join(_FORMATS)}")
    check_writable(path)
    return kind


def new_figure(width: float) -> Figure:
    """A figure of this many inches, made without pyplot, so that it needs no screen."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, _HEIGHT_INCHES), layout="constrained")


def new_axes() -> Axes:
    """In a figure of pyplot's, which a notebook and `plt.show()` will show."""
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def draw_convergence(best: Array, axes: Axes, label: str) -> None:
    """`best` has the best fitness at each generation. Where it is not finite, nothing is drawn."""
    generations = _corners(best)
    marker = "o" if len(generations) == 1 else ""  # a line would have no length
    axes.step(generations, best[generations], where="post", marker=marker)
    axes.set(xlabel="generation", ylabel=label)
    _tick_whole_numbers(axes.xaxis)


def draw_front(points: Array, axes: Axes) -> None:
    """Two objectives as a scatter, a third as colour or height, more as parallel coordinates."""
    count = points.shape[1]
    if count > _MOST_SCATTERED:
        _draw_parallel(points, axes)
        return
    spatial = min(count, _MOST_SCATTERED if axes.name == "3d" else 2)
    colours = points[:, 2] if count > spatial else None
    heights: dict[str, Any] = {"zs": points[:, 2]} if spatial > 2 else {}
    dots = axes.scatter(points[:, 0], points[:, 1], s=_DOT_AREA, c=colours, **heights)
    for number, (name, values) in enumerate(zip("xyz"[:spatial], points.T, strict=False), start=1):
        axes.set(**{f"{name}label": f"objective {number}"})
        if (values % 1 == 0).all():
            _tick_whole_numbers(getattr(axes, f"{name}axis"))
    if count > spatial:
        axes.figure.colorbar(dots, ax=axes, label="objective 3")


def _tick_whole_numbers(axis: Axis) -> None:
    from matplotlib.ticker import MaxNLocator

    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))


def _draw_parallel(points: Array, axes: Axes) -> None:
    """A line for each point, through an upright axis for each objective."""
    low, high = points.min(axis=0), points.max(axis=0)
    shares = (points - low) / np.where(high > low, high - low, 1)
    numbers = range(1, points.shape[1] + 1)
    axes.plot(numbers, shares.T, color="C0", alpha=0.4, linewidth=1)
    labels = [f"{k}\n{a:.3g}\nto {b:.3g}" for k, a, b in zip(numbers, low, high, strict=True)]
    axes.set_xticks(numbers, labels)
    axes.set(xlabel="objective", ylabel="share of its range")


def _corners(best: Array) -> Array:
    """The first and the last finite generation, and enough of those in which the best changes."""
    finite = np.flatnonzero(np.isfinite(best))
    changes = finite[1:][best[finite[1:]] != best[finite[:-1]]]
    if len(changes) > _MOST_STEPS:
        columns = changes * _MOST_STEPS // len(best)
        changes = changes[np.diff(columns, append=_MOST_STEPS) > 0]  # the last in each
    return np.unique(np.concatenate([finite[:1], changes, finite[-1:]]))


def save_figure(figure: Figure, path: PathLike) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=check_figure_path(path), dpi=_DOTS_PER_INCH)
    replace_file(path, image.getvalue())
