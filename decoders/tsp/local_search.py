"""The `local-search` decoder: join the edges that the keys name into a tour, and apply 3-opt."""

from collections.abc import Callable, Sequence

import numpy as np

from brkga_core._base.keys import Array, Keys

from .._compiling import built_in_decoder
from .._routing import edge_keys
from .._routing.distances import Distances
from .._routing.edge_keys import NONE, Paths, append_path, can_start, named, near_start
from .._routing.metric import distance
from .fixed_edges import fixed_paths, join_all
from .three_opt import Cities, Tour, improve, step, wake

_NEIGHBOURS = 10  # tried for each city; nearly all edges of good tours are among so few
_LEAST_GAIN = 1e-13  # of the longest edge: some hundreds of times the rounding error of a move


@built_in_decoder("keys")
def improved_length(keys: Array, cities: Cities) -> float:
    """Only cities whose edges are not those that they name are looked at.

    So a child costs as much as its parents differ, and written-back keys decode to themselves.
    """
    n = len(keys) // 2
    paths = edge_keys.lone_places(n)
    if cities.has_fixed_edges:
        join_all(paths, cities.fixed_edges, cities.directed)
    edge_keys.inherit_edges(paths, keys, cities.near, cities.directed, 0)
    order = chain(keys, cities, paths)
    lists = np.empty((2, n), np.uint32)
    tour = Tour(order, lists[0], lists[1], np.zeros(n, np.bool_), np.zeros(1, np.uint32))
    for at, city in enumerate(order):
        tour.position[city] = at
    for city in range(n):
        before, after = step(tour, city, -1), step(tour, city, 1)
        if n > 2 and not edge_keys.names_both(keys, city, before, after):
            wake(tour, city)
    improve(cities, tour)
    total = 0.0
    for city in range(n):  # in an order that does not depend on where the tour starts
        before, after = step(tour, city, -1), step(tour, city, 1)
        edge_keys.name_sides(keys, city, before, after, cities.directed)
        total += distance(cities.metric, before, city) + distance(cities.metric, city, after)
    return total / 2  # each edge was counted from both its ends


def chain(keys: Array, cities: Cities, paths: Paths) -> Array:
    """Go from the end of each path to the nearest one that is left."""
    n = len(keys) // 2
    order, taken = np.empty(n, np.uint32), np.zeros(n, np.bool_)
    starts, left = np.empty(n, np.uint32), 0
    for city in range(n):  # with no branch: a city that cannot start is overwritten by the next
        starts[left] = city
        left += can_start(paths, city, cities.directed)
    count = append_path(paths, starts[int(keys[0] * left)], order, 0, taken)
    while count < n:
        last = order[count - 1]
        start = near_start(keys, paths, cities.near, taken, last, cities.directed)
        if start == NONE:
            start, left = _nearest_start(cities, starts[:left], taken, last)
        count = append_path(paths, start, order, count, taken)
    return order


def _nearest_start(cities: Cities, starts: Array, taken: Array, last: int) -> tuple[int, int]:
    """Also moves the starts that are still free to the front, and counts them."""
    nearest, least, left = NONE, np.inf, 0
    for city in starts:
        if not taken[city]:
            starts[left] = city
            left += 1
            length = distance(cities.metric, last, city)
            if length < least:
                nearest, least = city, length
    return nearest, left


def cities_of(
    distances: Distances, fixed_edges: Array, neighbours: Callable[[Distances, int], Array]
) -> Cities:
    near = neighbours(distances, _NEIGHBOURS)
    places = np.arange(len(near))
    near_cost = distances.between(places[:, None], near.astype(np.int64)).astype(np.float64)
    # Without a table, the distances from one city are enough for their scale.
    lengths = distances.table if distances.table.size else distances.between(0, places)
    least_gain = _LEAST_GAIN * np.abs(lengths).max()
    cities = Cities(distances.metric, near, near_cost, not distances.symmetric, least_gain)
    cities = cities._replace(is_rough=distances.on_globe and not distances.table.size)
    if len(fixed_edges):
        beside = fixed_paths(fixed_edges, len(near), cities.directed).beside
        cities = cities._replace(has_fixed_edges=True, fixed_edges=fixed_edges, fixed_beside=beside)
    return cities


def tour_of(keys: Keys, directed: bool) -> list[int]:
    """The tour in keys that the decoder has written."""
    tour, before = [0], named(keys, 0, 0)
    while len(tour) < len(keys) // 2:
        sides = named(keys, tour[-1], 0), named(keys, tour[-1], 1)
        after = sides[1] if directed else sum(sides) - before
        before = tour[-1]
        tour.append(after)
    return tour


def keys_of(tour: Sequence[int], directed: bool) -> Keys:
    """The keys that name this tour."""
    keys = np.zeros(2 * len(tour), np.float32)
    for at, city in enumerate(tour):
        edge_keys.name_sides(keys, city, tour[at - 1], tour[(at + 1) % len(tour)], directed)
    return keys
