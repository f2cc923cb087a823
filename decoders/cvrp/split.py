"""Cut a giant tour of the clients into routes. Gene g is client g + 1; the depot is place 0."""

import math
from typing import NamedTuple

import numpy as np

from brkga_core._decoder import decoder
from brkga_core._keys import Array

from .._routing.distances import Distances
from .._routing.metric import Metric, distance


class Fleet(NamedTuple):
    metric: Metric
    outward: Array  # from the depot to each place
    homeward: Array
    demand: Array
    capacity: int
    service: Array
    limit: float  # on a route's length plus its service times
    limited: bool


@decoder(input="permutation", compile=True, check=False)
def greedy_cost(order: Array, fleet: Fleet) -> float:
    return cut_greedily(order, fleet, np.empty(len(order), np.uint32))


@decoder(input="permutation", compile=True, check=False)
def split_cost(order: Array, fleet: Fleet) -> float:
    return cut_optimally(order, fleet, np.empty(len(order), np.uint32))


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
            leg, load, duration, start = fleet.outward[client], 0, 0.0, at
        total += leg
        duration += leg + fleet.service[client]
        load += fleet.demand[client]
        starts[at], last = start, client
    return float(total + fleet.homeward[last])


def cut_optimally(order: Array, fleet: Fleet, starts: Array) -> float:
    """As `cut_greedily`, with the best cuts."""
    along = np.empty(len(order))  # the length of the giant tour up to each client
    along[0] = 0.0
    for at in range(1, len(order)):
        along[at] = along[at - 1] + distance(fleet.metric, order[at - 1] + 1, order[at] + 1)
    if fleet.limited:
        return _cut_within_limit(order, fleet, along, starts)
    return _cut_by_load(order, fleet, along, starts)


def _cut_by_load(order: Array, fleet: Fleet, along: Array, starts: Array) -> float:
    """In linear time, with a queue of route starts that rise in both cost and load (Vidal 2016)."""
    n = len(order)
    costs, loads, places = np.empty(n), np.empty(n, np.int64), np.empty(n, np.uint32)
    best, load, head, tail = 0.0, 0, 0, 0
    for at, gene in enumerate(order):
        cost = best + (fleet.outward[gene + 1] - along[at])
        while tail > head and costs[tail - 1] >= cost:
            tail -= 1
        costs[tail], loads[tail], places[tail] = cost, load, at
        tail += 1
        load += fleet.demand[gene + 1]
        while load - loads[head] > fleet.capacity:
            head += 1
        best = costs[head] + (along[at] + fleet.homeward[gene + 1])
        starts[at] = places[head]
    return best


def _cut_within_limit(order: Array, fleet: Fleet, along: Array, starts: Array) -> float:
    """With two constraints no start dominates another, so each feasible route is tried."""
    best = np.full(len(order) + 1, math.inf)
    best[0] = 0.0
    for start in range(len(order)):
        load, service, offset = 0, 0.0, fleet.outward[order[start] + 1] - along[start]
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
            if fits and best[start] + length < best[end + 1]:
                best[end + 1], starts[end] = best[start] + length, start
    return float(best[-1])


def split_costs(distances: Distances, orders: Array, fleet: Fleet) -> Array:
    """`split_cost` of many rows at once, with no length limit, for the NumPy backend."""
    clients = orders.T + 1
    along = np.zeros(clients.shape)
    np.cumsum(distances.between(clients[:-1], clients[1:]), axis=0, dtype=float, out=along[1:])
    after = fleet.demand[clients].cumsum(axis=0, dtype=np.int64)
    before = after - fleet.demand[clients] + fleet.capacity
    costs, closing = fleet.outward[clients] - along, along + fleet.homeward[clients]
    best, first = np.zeros(len(orders)), 0
    for at in range(len(clients)):
        costs[at] += best
        while (before[first] < after[at]).all():
            first += 1
        window = slice(first, at + 1)
        best = (
            np.where(before[window] >= after[at], costs[window], np.inf).min(axis=0) + closing[at]
        )
    return best


def routes_of(order: Array, starts: Array) -> list[list[int]]:
    routes, end = [], len(order)
    while end:
        routes.append((order[starts[end - 1] : end] + 1).tolist())
        end = int(starts[end - 1])
    return routes[::-1]
