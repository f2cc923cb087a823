"""The benchmark decoder: the tour is the order of the keys."""

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._decoding.compiled_decoder import with_batch_form
from brkga_core._decoding.decoder import Decoder
from brkga_core._decoding.decorator import decoder

from .._routing.distances import Distances
from .._routing.metric import Metric, distance

_CHUNK_LEGS = 1 << 14  # measured at a time on the host, so that the temporary arrays stay in cache
_STRETCH = 64  # likewise in compiled code


@decoder(input="permutation", compile=True, check=False, verify=False)
def length_by_table(order: Array, table: Array) -> float:
    total = 0
    previous = order[-1]
    for city in order:
        total += table[previous, city]
        previous = city
    return total


@decoder(input="permutation", compile=True, check=False, verify=False)
def length_by_metric(order: Array, metric: Metric) -> float:
    total = 0.0
    previous = order[-1]
    for city in order:
        total += distance(metric, previous, city)
        previous = city
    return total


@decoder(input="permutation", compile=True, check=False, verify=False)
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
        return with_batch_form(length_by_table.bind(table=metric.table), lengths)
    if metric.rounded_in_plane:
        return with_batch_form(length_in_plane.bind(points=metric.points), lengths)
    return with_batch_form(length_by_metric.bind(metric=metric), lengths)
