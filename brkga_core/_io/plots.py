"""Figures. Matplotlib is imported only here, and only when one is drawn."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from brkga_core._base.errors import InputError

from .files import PathLike, check_writable, replace_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg")
_HEIGHT_INCHES = 5
_DOTS_PER_INCH = 130  # sharp on a screen, and small as a file


def literal(text: str) -> str:
    """A user's text, safe from being read as a formula."""
    printable = "".join(each if each.isprintable() else "?" for each in text)
    return printable.replace("$", r"\$")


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


def save_figure(figure: Figure, path: PathLike) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=check_figure_path(path), dpi=_DOTS_PER_INCH)
    replace_file(path, image.getvalue())
