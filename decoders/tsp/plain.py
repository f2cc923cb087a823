"""The benchmark decoder: the tour is the order of the keys."""

import numpy as np

from brkga_core._compiled_decoder import with_batch_form
from brkga_core._decoder import Decoder, decoder
from brkga_core._keys import Array

from .._routing.distances import Distances
from .._routing.metric import Metric, distance, in_plane

_CHUNK_LEGS = 1 << 15  # measured at a time on the host, so that the temporary arrays stay in cache


@decoder(input="permutation", compile=True, check=False)
def length_by_table(order: Array, table: Array) -> float:
    total = 0
    previous = order[-1]
    for city in order:
        total += table[previous, city]
        previous = city
    return total


@decoder(input="permutation", compile=True, check=False)
def length_by_metric(order: Array, metric: Metric) -> float:
    total = 0.0
    previous = order[-1]
    for city in order:
        total += distance(metric, previous, city)
        previous = city
    return total


@decoder(input="permutation", compile=True, check=False)
def length_in_plane(order: Array, metric: Metric) -> float:
    """Rounded legs add up in any order, so once the points are in a row the sum vectorises."""
    n = len(order)
    x, y = np.empty(n + 1), np.empty(n + 1)
    for place, city in enumerate(order):
        x[place], y[place] = metric.points[city, 0], metric.points[city, 1]
    x[n], y[n] = x[0], y[0]
    total = 0
    for place in range(n):
        total += int(in_plane(metric, x[place] - x[place + 1], y[place] - y[place + 1]))
    return total


def plain_decoder(distances: Distances) -> Decoder:
    def lengths(orders: Array, **_: object) -> Array:
        parts = np.array_split(orders, min(len(orders), 1 + orders.size // _CHUNK_LEGS))
        return np.concatenate([_total(distances.between(np.roll(p, 1, axis=1), p)) for p in parts])

    metric = distances.metric
    if metric.tabulated:
        return with_batch_form(length_by_table.bind(table=metric.table), lengths)
    compiled = length_in_plane if metric.rounded_in_plane else length_by_metric
    return with_batch_form(compiled.bind(metric=metric), lengths)


def _total(legs: Array) -> Array:
    """Floats are added from left to right, as a device does."""
    totals: Array = legs.cumsum(axis=1)[:, -1] if legs.dtype.kind == "f" else legs.sum(axis=1)
    return totals
