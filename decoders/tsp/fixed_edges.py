"""Edges that every tour must have. They form paths, which the decoders never cut."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array

from .._arrays import integers
from .._compiling import built_in_decoder
from .._routing.edge_keys import Paths, append_path, can_start, join, lone_places
from .._routing.metric import Metric, distance

NO_EDGES = np.zeros((0, 2), np.int64)


class Fixed(NamedTuple):
    paths: Paths
    directed: bool


def checked_edges(given: ArrayLike | None, n: int, directed: bool) -> Array:
    """The edges, if some tour has them all. Messages number the nodes from 1, as files do."""
    if given is None or not np.size(np.array(given, object)):
        return NO_EDGES
    edges = integers(given, "the fixed edges", 2)
    if edges.shape[1] != 2 or edges.max() >= n:
        raise InputError(f"the fixed edges must be pairs of places from 0 to {n - 1}")
    paths, joined = lone_places(n), 0
    for one, other in edges.tolist():
        if _has_edge(paths, one, other, directed):
            continue
        join(paths, one, other, 1, directed)
        if _has_edge(paths, one, other, directed):
            joined += 1
        elif not (joined == n - 1 and _closes(paths, one, other, directed)):
            raise InputError(
                f"no tour has the fixed edge from node {one + 1} to node {other + 1} together with "
                "those before it: a node would have too many, or they would close a smaller cycle"
            )
    return edges


def _has_edge(paths: Paths, one: int, other: int, directed: bool) -> bool:
    return other in paths.beside[one, 1 if directed else 0 :]


def _closes(paths: Paths, one: int, other: int, directed: bool) -> bool:
    """Whether the edge leads from the end of a path to its start."""
    are_ends = can_start(paths, other, directed) and paths.far_end[other] == one
    return bool(are_ends and one != other)


def fixed_paths(edges: Array, n: int, directed: bool) -> Paths:
    paths = lone_places(n)
    join_all(paths, edges, directed)
    return paths


def join_all(paths: Paths, edges: Array, directed: bool) -> None:
    for one, other in edges:
        join(paths, one, other, 1, directed)


def tour_through(order: Array, fixed: Fixed) -> Array:
    """Each path is walked whole, at the turn of that end which comes first in the order."""
    tour, taken, count = np.empty(len(order), np.uint32), np.zeros(len(order), np.bool_), 0
    for city in order:
        if not taken[city] and can_start(fixed.paths, city, fixed.directed):
            count = append_path(fixed.paths, city, tour, count, taken)
    return tour


@built_in_decoder("permutation")
def length_through(order: Array, metric: Metric, fixed: Fixed) -> float:
    """The `plain` decoder, where there are fixed edges."""
    tour, total = tour_through(order, fixed), 0.0
    for at in range(len(tour)):
        total += distance(metric, tour[at - 1], tour[at])
    return total


def order_of(tour: Sequence[int], fixed: Fixed) -> Array:
    """The reverse of `tour_through`: the tour, turned so that no path runs round its end."""
    cuts = (at for at, city in enumerate(tour) if tour[at - 1] not in fixed.paths.beside[city])
    return np.roll(np.array(tour, int), -next(cuts, 0))
