"""For each place, the few others that a good route may go to next."""

import numpy as np

from brkga_core._base.keys import Array

from .distances import Distances

_MOST_TO_COMPARE = 200  # places; with fewer, comparing all pairs beats importing SciPy


def nearest(distances: Distances, count: int, first: int = 0) -> Array:
    """For each place, the nearest others, from place number `first` on, nearest first."""
    n = len(distances)
    count = max(0, min(count, n - first - 1))
    if _compares_all_pairs(distances):
        others = np.arange(first, n)
        rows = [first + _least(distances.between(place, others), count + 1) for place in range(n)]
        found = np.array(rows)
    else:
        from scipy.spatial import KDTree

        points = _in_space(distances)
        found = first + KDTree(points[first:]).query(points, count + 1)[1]
    return _by_distance(distances, _without_self(found)[:, :count])


def spread_out(distances: Distances, count: int) -> Array:
    """As `nearest`, but with Delaunay neighbours first, so that clusters reach one another."""
    near = nearest(distances, count)
    if _compares_all_pairs(distances) or len(distances.axes) > 2:
        return near
    from scipy.spatial import Delaunay, QhullError

    try:
        # Qhull shifts the points a little, so that duplicates and straight lines are no trouble.
        points = distances.axes.T - distances.axes.mean(axis=1)
        starts, linked = Delaunay(points, qhull_options="QJ Qbb").vertex_neighbor_vertices
    except QhullError:
        return near
    places = np.arange(len(near))
    sources = np.concatenate([np.repeat(places, np.diff(starts)), np.repeat(places, count)])
    targets = np.concatenate([linked, near.ravel()])
    # Drop the edges that are in both lists. `first` then tells which list each came from.
    edges, first = np.unique(sources * len(near) + targets, return_index=True)
    sources, targets = np.divmod(edges, len(near))
    not_delaunay = first >= len(linked)
    order = np.lexsort((distances.between(sources, targets), not_delaunay, sources))
    kept = np.searchsorted(sources, places)[:, None] + np.arange(count)
    return _by_distance(distances, targets[order][kept])


def all_around(distances: Distances, count: int) -> Array:
    """As `spread_out`, but clusters also reach one another in a matrix, or among few places."""
    near = spread_out(distances, count)
    if not _compares_all_pairs(distances):
        return near
    for place, row in enumerate(near):
        first = _one_in_each_direction(distances, place, count // 2)
        row[:] = list(dict.fromkeys([*first, *row]))[: len(row)]
    return _by_distance(distances, near)


def _one_in_each_direction(distances: Distances, place: int, most: int) -> list[int]:
    """Each place that is taken hides those that lie behind it: they are nearer to it."""
    places = np.arange(len(distances))
    lengths = distances.between(place, places).astype(np.float64)
    lengths[(places == place) | (lengths == 0)] = np.inf  # its duplicates lie in no direction
    taken: list[int] = []
    while len(taken) < most and lengths.min() < np.inf:
        taken.append(int(lengths.argmin()))
        is_behind = distances.between(taken[-1], places) < lengths
        lengths[is_behind | (places == taken[-1])] = np.inf
    return taken


def _compares_all_pairs(distances: Distances) -> bool:
    return distances.matrix is not None or len(distances) <= _MOST_TO_COMPARE


def _least(values: Array, count: int) -> Array:
    """The indices of the least values, with ties by index."""
    return np.argsort(values, kind="stable")[:count]


def _without_self(found: Array) -> Array:
    """Move each place to the end of its own row. With duplicate points, it may not be first."""
    is_self = found == np.arange(len(found))[:, None]
    return np.take_along_axis(found, np.argsort(is_self, axis=1, kind="stable"), axis=1)


def _by_distance(distances: Distances, near: Array) -> Array:
    """Each row from the nearest to the farthest, with ties by number."""
    lengths = distances.between(np.arange(len(near))[:, None], near)
    return np.take_along_axis(near, np.lexsort((near, lengths)), axis=1).astype(np.uint32)


def _in_space(distances: Distances) -> Array:
    """Points whose straight-line distances rank as the true ones do, or nearly."""
    if not distances.on_globe:
        return distances.axes.T
    north, east = distances.axes
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
