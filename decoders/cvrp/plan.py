"""Routes as linked lists, with the running sums that price a move in constant time.

Clients are nodes 1 to n. Route r runs from node n + 1 + 2r to the next; both are the depot.
"""

from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array

from .._routing.metric import distance
from .split import Fleet


class Plan(NamedTuple):
    after: Array
    before: Array
    place: Array  # the client, or 0 for the depot
    start: Array  # of the node's route
    position: Array
    onward: Array  # the distance to the next node
    # From the start of the route up to and including the node:
    load: Array
    length: Array
    service: Array
    # For the start of a route, the clock at its last change; and for a client, at its last look.
    stamp: Array
    clock: Array  # counts the changes; an array of one, so that it can change


def empty_plan(clients: int) -> Plan:
    """With room for a route for each client and a spare one, but nothing linked."""
    nodes = 3 * clients + 3
    # Few allocations, each with a row for each array.
    links = np.empty((5, nodes), np.uint32)
    sums = np.empty((3, nodes))
    counts = np.zeros((2, nodes), np.int64)
    after, before, place, start, position = links[0], links[1], links[2], links[3], links[4]
    onward, length, service = sums[0], sums[1], sums[2]
    load, stamp, clock = counts[0], counts[1], np.zeros(1, np.int64)
    for node in range(nodes):
        place[node] = node if node <= clients else 0
    return Plan(after, before, place, start, position, onward, load, length, service, stamp, clock)


def link(plan: Plan, one: int, other: int) -> None:
    plan.after[one], plan.before[other] = other, one


def gap(fleet: Fleet, plan: Plan, one: int, other: int) -> float:
    """The distance between the places of two nodes."""
    return distance(fleet.metric, plan.place[one], plan.place[other])


def refresh(fleet: Fleet, plan: Plan, start: int) -> None:
    """Recompute the sums of a route that has changed."""
    plan.clock[0] += 1
    plan.stamp[start] = plan.clock[0]
    node, position, load, length, service = start, 0, 0, 0.0, 0.0
    while True:
        load += fleet.demand[plan.place[node]]
        service += fleet.service[plan.place[node]]
        plan.start[node], plan.position[node] = start, position
        plan.load[node], plan.length[node], plan.service[node] = load, length, service
        if node == start + 1:
            return
        plan.onward[node] = gap(fleet, plan, node, plan.after[node])
        length += plan.onward[node]
        node, position = plan.after[node], position + 1


def excess(fleet: Fleet, load: int, duration: float) -> float:
    """By how much a route breaks its constraints, in shares of what they allow."""
    over = max(load - fleet.capacity, 0) / fleet.capacity
    return over + max(duration - fleet.limit, 0.0) / fleet.limit if fleet.limited else over


def route_excess(fleet: Fleet, plan: Plan, start: int) -> float:
    return excess(fleet, plan.load[start + 1], plan.length[start + 1] + plan.service[start + 1])


def reverse(plan: Plan, first: int, last: int) -> None:
    """Turn a stretch round. The caller links its ends again."""
    node, done = first, False
    while not done:
        following, done = plan.after[node], node == last
        plan.after[node], plan.before[node] = plan.before[node], following
        node = following
