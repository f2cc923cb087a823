"""Cut a giant tour into no more routes than there are vehicles, at the price of overloading them.

The local search then works the overload off. It is the split of `split.py`, with a penalty in the
place of the constraints, and with a fee for each route that is raised until there are few enough.
"""

import math

import numpy as np

from brkga_core._base.keys import Array

from .._routing.metric import distance
from .plan import excess
from .split import Fleet, count_routes

_FIRST_FEE = 1 / 16  # of the penalty
_MOST_DOUBLINGS = 64  # by then, nothing counts but the number of routes


def cut_for_vehicles(
    order: Array, fleet: Fleet, starts: Array, penalty: float, vehicles: int
) -> None:
    best = np.empty(len(order) + 1)
    legs = np.zeros(len(order))  # to each client from the one before
    for at in range(1, len(order)):
        legs[at] = distance(fleet.metric, order[at - 1] + 1, order[at] + 1)
    fee = _FIRST_FEE * penalty
    for _ in range(_MOST_DOUBLINGS):
        _cut_at_a_price(order, fleet, starts, (penalty, fee), legs, best)
        if count_routes(starts) <= vehicles:
            return
        fee *= 2


def _cut_at_a_price(
    order: Array, fleet: Fleet, starts: Array, prices: tuple[float, float], legs: Array, best: Array
) -> None:
    """A route may carry twice the capacity. Then the vehicles are enough for any order."""
    penalty, fee = prices
    best[:] = math.inf  # the cost of serving so many clients
    best[0] = 0.0
    for start in range(len(order)):
        load, service = 0, 0.0
        outward = fleet.outward[order[start] + 1] - legs[start]
        for end in range(start, len(order)):
            client = order[end] + 1
            load += fleet.demand[client]
            if load > 2 * fleet.capacity:
                break
            outward += legs[end]
            service += fleet.service[client]
            length = outward + fleet.homeward[client]
            cost = best[start] + length + fee + penalty * excess(fleet, load, length + service)
            if cost < best[end + 1]:
                best[end + 1], starts[end] = cost, start
