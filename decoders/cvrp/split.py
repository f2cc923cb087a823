"""Cut a giant tour of the clients into routes. Gene g is client g + 1; the depot is place 0.

A chromosome only orders the clients. Where to return to the depot is decided here: greedily, when
the next client does not fit, or optimally, by Prins's split (2004).

The split is a dynamic programme. The best way to serve the clients up to position i ends with some
route from position s to i, and before it serves those up to s - 1 in the best way. So for each i it
takes the least cost over all starts s whose route fits, and notes that start. Following the notes
back from the last client gives the routes.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._decoding.outcome import Outcome

from .._compiling import built_in_decoder
from .._routing.distances import Distances
from .._routing.metric import Metric, distance

ANY_NUMBER = 2**31  # of vehicles


class Fleet(NamedTuple):
    """An instance as the decoders see it. The arrays are by place."""

    metric: Metric
    outward: Array  # from the depot to each place
    homeward: Array
    demand: Array
    capacity: int
    service: Array
    limit: float  # on a route's length plus its service times
    limited: bool
    most_routes: int = ANY_NUMBER  # beyond which `cut_sparingly` puts their number first


Cut = Callable[[Array, Fleet, Array], float]


@built_in_decoder("permutation")
def greedy_cost(order: Array, fleet: Fleet) -> float:
    return cut_greedily(order, fleet, np.empty(len(order), np.uint32))


@built_in_decoder("permutation")
def split_cost(order: Array, fleet: Fleet) -> float:
    return cut_optimally(order, fleet, np.empty(0, np.uint32))


@built_in_decoder("permutation")
def cost_within_fleet(order: Array, fleet: Fleet, cut: Cut, vehicles: int) -> Outcome:
    starts = np.empty(len(order), np.uint32)
    cost = cut(order, fleet, starts)
    return Outcome(cost, violation=count_routes(starts) - vehicles)


@built_in_decoder("permutation")
def vehicles_and_cost(order: Array, fleet: Fleet, cut: Cut, vehicles: int) -> Outcome:
    starts = np.empty(len(order), np.uint32)
    cost, routes = cut(order, fleet, starts), count_routes(starts)
    return Outcome((routes, cost), violation=routes - vehicles)


def cut_greedily(order: Array, fleet: Fleet, starts: Array) -> float:
    """Returns the cost. `starts[i]` becomes the start of the route that would end at i."""
    total = duration = 0.0
    load = last = start = 0
    for at, gene in enumerate(order):
        client = gene + 1
        leg = distance(fleet.metric, last, client)
        back_at = duration + leg + fleet.service[client] + fleet.homeward[client]
        if load + fleet.demand[client] > fleet.capacity or back_at > fleet.limit:
            total += fleet.homeward[last]
            leg = fleet.outward[client]
            load, duration, start = 0, 0.0, at
        total += leg
        duration += leg + fleet.service[client]
        load += fleet.demand[client]
        starts[at], last = start, client
    return float(total + fleet.homeward[last])


def cut_optimally(order: Array, fleet: Fleet, starts: Array) -> float:
    """As `cut_greedily`, with the best cuts. `starts` is set where routes end, or is empty."""
    if fleet.limited:
        return _cut_within_limit(order, fleet, starts, 0.0)
    return _cut_by_load(order, fleet, starts)


def cut_sparingly(order: Array, fleet: Fleet, starts: Array) -> float:
    """The best cuts; or if they make too many routes, the best of those that make the fewest."""
    cost = cut_optimally(order, fleet, starts)
    if count_routes(starts) <= fleet.most_routes:
        return cost
    fee = 2 * abs(cut_greedily(order, fleet, starts)) + 1  # more than any route could save
    return _cut_within_limit(order, fleet, starts, fee) - fee * count_routes(starts)


def _cut_by_load(order: Array, fleet: Fleet, starts: Array) -> float:
    """The split in linear time, where only the capacity limits a route (Vidal 2016).

    Any cutting costs the giant tour's length, plus a detour by the depot at each cut. So the cost
    of a start is the detours up to it, whatever the route's end. The starts that fit are a window
    that slides forward as the load grows, and the best start is the window's minimum.

    The usual monotone queue would mispredict a branch at every client. So the window is a queue of
    two stacks, which meet at `border`. For each start in the older part, `older` has the least cost
    from there to the border. For the newer part, one running minimum is enough. When the window has
    left the older part behind, all of it becomes the older part. That happens once to each start.
    """
    n = len(order)
    loads = np.empty(n + 2, np.int64)  # of the clients before each position
    costs = np.empty(n)  # of a start at each position
    older = np.empty(n)
    least = np.empty(n)  # the cost of the best start for a route that ends at each position
    length = 0.0  # of the giant tour so far
    back = 0.0  # the last client's way home
    best = 0.0  # the least detours that serve the clients so far
    newer = math.inf
    first, border = 0, -1  # the window's first start, and the older part's last
    loads[0] = load = 0
    last = order[0] + 1
    for at, gene in enumerate(order):
        client = gene + 1
        leg = distance(fleet.metric, last, client)
        detour = back + fleet.outward[client] - leg
        costs[at] = cost = best + detour
        newer = min(newer, cost)
        length += leg
        back, last = fleet.homeward[client], client
        load += fleet.demand[client]
        loads[at + 1] = loads[at + 2] = load  # one more, because `_first_start` looks ahead
        first = _first_start(loads, first, load - fleet.capacity)
        if first > border:
            lowest, newer, border = math.inf, math.inf, at
            for start in range(at, first - 1, -1):
                older[start] = lowest = min(lowest, costs[start])
        least[at] = best = min(older[first], newer)
    # From the end, find the start that gave each route its cost. With no `starts`, this is skipped.
    # Of starts that tie, this takes the latest, whose route is the shortest and so must fit.
    end = n - 1
    for start in range(len(starts) - 1, -1, -1):
        if costs[start] == least[end]:
            starts[end], end = start, start - 1
    return float(length + back + best)


def _first_start(loads: Array, first: int, surplus: int) -> int:
    """The earliest start that sheds the surplus. Three steps with no branch mostly reach it."""
    short = int(loads[first] < surplus) + int(loads[first + 1] < surplus)
    first += short + int(loads[first + 2] < surplus)
    while loads[first] < surplus:
        first += 1
    return int(first)


def _cut_within_limit(order: Array, fleet: Fleet, starts: Array, fee: float) -> float:
    """With two constraints no start dominates another, so each feasible route is tried.

    The cost includes the `fee` for each route.
    """
    along = np.zeros(len(order))  # the length of the giant tour up to each client
    for at in range(1, len(order)):
        along[at] = along[at - 1] + distance(fleet.metric, order[at - 1] + 1, order[at] + 1)
    best = np.full(len(order) + 1, math.inf)  # the cost of serving so many clients
    best[0] = 0.0
    for start in range(len(order)):
        load, service = 0, 0.0
        # With this added, `along` counts from the depot.
        offset = fleet.outward[order[start] + 1] - along[start]
        for end in range(start, len(order)):
            client = order[end] + 1
            load += fleet.demand[client]
            service += fleet.service[client]
            if end > start and (
                load > fleet.capacity or offset + along[end] + service > fleet.limit
            ):
                break
            length = offset + along[end] + fleet.homeward[client]
            fits = end == start or length + service <= fleet.limit
            if fits and best[start] + length + fee < best[end + 1]:
                best[end + 1] = best[start] + length + fee
                if len(starts):
                    starts[end] = start
    return float(best[-1])


def split_costs(distances: Distances, orders: Array, fleet: Fleet) -> Array:
    """`split_cost` of many rows at once, with no length limit, for the NumPy backend."""
    clients = np.ascontiguousarray(orders.T) + 1
    legs = distances.between(clients[:-1], clients[1:]).astype(float)
    demands, backs = fleet.demand[clients], fleet.homeward[clients]
    loads = demands.cumsum(axis=0, dtype=np.int64)
    reach = loads - demands + fleet.capacity  # the load up to which a route from here fits
    costs = fleet.outward[clients].astype(float)
    costs[1:] = backs[:-1] + costs[1:] - legs
    best, first = np.zeros(len(orders)), 0
    for at in range(len(clients)):
        costs[at] += best
        while (reach[first] < loads[at]).all():
            first += 1
        window = slice(first, at + 1)
        best = np.where(reach[window] >= loads[at], costs[window], np.inf).min(axis=0)
    length = legs.cumsum(axis=0)[-1] if len(legs) else 0.0
    return np.asarray(length + backs[-1] + best)


def count_routes(starts: Array) -> int:
    routes, end = 0, len(starts)
    while end:
        routes, end = routes + 1, int(starts[end - 1])
    return routes


def routes_of(order: Array, starts: Array) -> list[list[int]]:
    """The routes, by following `starts` back from the end."""
    routes, end = [], len(order)
    while end:
        routes.append((order[starts[end - 1] : end] + 1).tolist())
        end = int(starts[end - 1])
    return routes[::-1]
