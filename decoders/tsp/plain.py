"""The benchmark decoder: the tour is the order of the keys."""

import math

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._decoding.decoder import Decoder

from .._compiling import built_in_decoder
from .._routing.distances import Distances
from .._routing.metric import EXACT, GEO, GEO_RADIUS, SPHERE, Metric, distance

_CHUNK_LEGS = 1 << 14  # measured at a time on the host, so that the temporary arrays stay in cache
_STRETCH = 64  # likewise in compiled code


@built_in_decoder("permutation")
def length_by_table(order: Array, table: Array) -> float:
    total = 0
    previous = order[-1]
    for city in order:
        total += table[previous, city]
        previous = city
    return total


@built_in_decoder("permutation")
def length_by_metric(order: Array, metric: Metric) -> float:
    total = 0.0
    previous = order[-1]
    for city in order:
        total += distance(metric, previous, city)
        previous = city
    return total


@built_in_decoder("permutation")
def length_in_plane(order: Array, points: Array) -> float:
    """The commonest metric, EUC_2D.

    The points of a stretch of the tour are first laid out in order, so that the square roots have a
    loop of their own, which is vectorised.
    """
    xs, ys, legs = np.empty(_STRETCH + 1), np.empty(_STRETCH + 1), np.empty(_STRETCH)
    total = 0
    for start in range(0, len(order), _STRETCH):
        cities = order[start : start + _STRETCH]
        xs[0], ys[0] = points[order[start - 1], 0], points[order[start - 1], 1]
        for at, city in enumerate(cities, 1):
            xs[at], ys[at] = points[city, 0], points[city, 1]
        for at in range(len(cities)):
            across, up = xs[at] - xs[at + 1], ys[at] - ys[at + 1]
            legs[at] = np.sqrt(across * across + up * up) + 0.5
        for at in range(len(cities)):
            total += int(legs[at])
    return total


def sum_by_table(order: Array, table: Array) -> float:
    """This and the next two are the same lengths as sums, which the threads of a GPU share."""
    return float(sum(table[order[at - 1], order[at]] for at in range(len(order))))


def sum_by_metric(order: Array, metric: Metric) -> int:
    """For whole distances."""
    return sum(int(distance(metric, order[at - 1], order[at])) for at in range(len(order)))


def sum_in_plane(order: Array, points: Array) -> int:
    return sum(_rounded_leg(points, order[at - 1], order[at]) for at in range(len(order)))


def _rounded_leg(points: Array, one: int, other: int) -> int:
    across, up = points[one, 0] - points[other, 0], points[one, 1] - points[other, 1]
    return int(np.sqrt(across * across + up * up) + 0.5)


def plain_decoder(distances: Distances) -> Decoder:
    """The fastest of the three forms that the distances allow, with a NumPy form for the host."""
    metric = distances.metric

    def total(legs: Array) -> Array:
        """Fractions are added from left to right, as a device does."""
        whole = metric.rounded_in_plane or legs.dtype.kind != "f"
        return np.asarray(legs.sum(axis=1) if whole else legs.cumsum(axis=1)[:, -1])

    def lengths(orders: Array, **_: object) -> Array:
        parts = np.array_split(orders, min(len(orders), 1 + orders.size // _CHUNK_LEGS))
        return np.concatenate([total(distances.around(part)) for part in parts])

    if metric.tabulated:
        decoder = length_by_table.with_gpu_form(sum_by_table).bind(table=metric.table)
    elif metric.rounded_in_plane:
        decoder = length_in_plane.with_gpu_form(sum_in_plane).bind(points=metric.points)
    elif _adds_up_exactly(metric):
        decoder = length_by_metric.with_gpu_form(sum_by_metric).bind(metric=metric)
    else:
        decoder = length_by_metric.bind(metric=metric)
    return decoder.with_batch_form(lengths)


def _adds_up_exactly(metric: Metric) -> bool:
    """Whether the distances are whole, and so small that doubles add them as integers do."""
    longest = math.pi * GEO_RADIUS if metric.rule == GEO else np.ptp(metric.points, axis=0).sum()
    return metric.rule not in (EXACT, SPHERE) and bool(len(metric.points) * (longest + 1) < 2**53)
