"""Draw routes on a map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .distances import Distances

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_routes(distances: Distances, routes: Sequence[Sequence[int]], axes: Axes) -> bool:
    """Draw each route as a cycle. Returns false if the places have no coordinates."""
    if distances.points is None:
        return False
    points = distances.points[:, ::-1] if distances.on_globe else distances.points[:, :2]
    size = min(4.0, 60 / len(points) ** 0.5)  # of a marker: it shrinks as the places crowd
    for route in routes:
        axes.plot(*points[[*route, route[0]]].T, "o-", markersize=size, linewidth=0.4 + size / 5)
    axes.set_aspect("equal", adjustable="datalim")
    return True
