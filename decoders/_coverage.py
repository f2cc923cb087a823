"""Draw what the chosen columns of a covering problem cover."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from brkga_core._base.keys import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CELLS = 200  # along a side; neighbours then share a cell, so that each is still seen
_MOST_LABELS = 30  # columns; more names than this would overlap
_SHADES = {"needed": "tab:blue", "also covered by others": "lightgrey"}


class Coverage(NamedTuple):
    """An entry for each chosen column and each row that it helps to cover."""

    rows: Array
    columns: Array  # their places among the chosen
    is_needed: Array  # whether the row would be short without the column


def draw_coverage(coverage: Coverage, names: Array, row_count: int, noun: str, axes: Axes) -> None:
    """The columns that most rows need come first, and each row stands with the first it needs.

    `names` are those of the chosen columns, and `noun` is what the problem calls its rows.
    """
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    rows, columns, is_needed = coverage
    count = max(len(names), 1)
    order = np.argsort(-np.bincount(columns[is_needed], minlength=len(names)), kind="stable")
    across = np.argsort(order)[columns]
    first = np.full(row_count, 2 * count)  # a row that nothing covers comes last
    np.minimum.at(first, rows, np.where(is_needed, across, count + across))
    down = np.argsort(np.argsort(first, kind="stable"))[rows]

    height, width = min(row_count, _MOST_CELLS), min(count, _MOST_CELLS)
    cells = np.zeros((height, width), int)
    np.maximum.at(cells, (down * height // row_count, across * width // count), 1 + is_needed)
    shades = ListedColormap(["white", *reversed(_SHADES.values())])
    extent = 0, count, row_count, 0
    axes.imshow(cells, shades, vmin=0, vmax=2, aspect="auto", interpolation="none", extent=extent)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    if len(names) <= _MOST_LABELS:
        axes.set_xticks(np.arange(len(names)) + 0.5, map(str, names[order]), rotation="vertical")
    axes.set(xlabel=f"the {len(names):,} chosen columns", ylabel=f"{noun}, by the column they need")
    patches = [Patch(color=shade, label=label) for label, shade in _SHADES.items()]
    axes.legend(handles=patches, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
