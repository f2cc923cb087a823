"""Relocate, swap, 2-opt and 2-opt* between near clients, as in Prins (2004) and Vidal (2022).

Each move is about a client u and a node v near it. On their routes, t comes before u, x after it,
and y after v:

    ... t u x ...      ... v y ...

Between two routes:

    relocate   u, or u and x either way round, go between v and y
    swap       u, or u and x, change places with v; or u and x with v and y
    2-opt*     the routes are cut, and joined the other way: v-u and t-y, or u-v and x-y

Within one route:

    relocate   up to three clients from u go between v and y
    2-opt      a stretch is turned round so that u and v meet

The first move that lowers the length, plus `penalty` times the excess over the constraints, is
made. The running sums in the `Plan` price a move in constant time. A move's `budget` is the penalty
that the two routes pay now: the most that it could save there, so one that adds more length than
that is dropped before its loads are worked out.
"""

from typing import NamedTuple

from brkga_core._base.keys import Array

from .plan import Plan, excess, gap, link, refresh, reverse, route_excess
from .split import ANY_NUMBER, Fleet

# What u and x can do together. The last two need v to be a client.
_RELOCATE, _RELOCATE_TURNED, _SWAP_WITH_ONE, _SWAP_WITH_TWO = range(4)
_LONGEST_RELOCATION = 3  # clients, within a route; as in Or-opt


class Roads(NamedTuple):
    """What the local search needs of an instance."""

    fleet: Fleet
    near: Array  # for each client, the others to try as v
    directed: bool  # if so, no stretch is turned round
    least_gain: float  # more than rounding errors can add up to, or moves could go in circles
    penalty: float  # about what overloading a vehicle by its whole capacity would save
    vehicles: int = ANY_NUMBER  # in the fleet
    fewest: int = ANY_NUMBER  # if they come first, as few as the demands allow


def descend(roads: Roads, plan: Plan, penalty: float, spare: int) -> None:
    """Move until nothing helps. `spare` is the start of a route that may be opened."""
    improved = True
    while improved:
        improved = False
        for u in range(1, len(roads.near)):
            looked, plan.stamp[u] = plan.stamp[u], plan.clock[0]
            for rank in range(len(roads.near[u]) + 1):  # each neighbour, and then the spare route
                v = roads.near[u, rank] if rank < len(roads.near[u]) else spare
                # If neither route has changed since u's last look, no move between them helps.
                if max(plan.stamp[plan.start[u]], plan.stamp[plan.start[v]]) > looked:
                    improved |= _try_pair(roads, plan, penalty, u, v)


def _try_pair(roads: Roads, plan: Plan, penalty: float, u: int, v: int) -> bool:
    """Make the first move for u and v that helps. Returns whether there was one."""
    one, other = plan.start[u], plan.start[v]
    while True:
        if one == other:
            moved = _within_route(roads, plan, u, v)
        else:
            moved = _between_routes(roads, plan, penalty, u, v)
        if moved:
            refresh(roads.fleet, plan, one)
            refresh(roads.fleet, plan, other)
        if moved or plan.before[v] != other or v == other:
            return moved
        v = other  # v is a route's first client, so u may also go in front of it


def _between_routes(roads: Roads, plan: Plan, penalty: float, u: int, v: int) -> bool:
    """Try the moves in turn. To relocate is to swap with an empty hole, so `_swap` does both."""
    fleet = roads.fleet
    now = route_excess(fleet, plan, plan.start[u]) + route_excess(fleet, plan, plan.start[v])
    budget = penalty * now - roads.least_gain
    x, y = plan.after[u], plan.after[v]
    if _swap(roads, plan, penalty, budget, (u, u), (v, y), False):  # relocate u
        return True
    if plan.place[v] and _swap(roads, plan, penalty, budget, (u, u), (plan.before[v], y), False):
        return True  # swapped u and v
    if plan.place[x]:
        # A loop, and not four calls, so that a compiler need not inline `_swap` four times more.
        for kind in range(_SWAP_WITH_TWO + 1 if plan.place[v] else _SWAP_WITH_ONE):
            turned = kind == _RELOCATE_TURNED and not roads.directed
            hole = (v, y) if kind < _SWAP_WITH_ONE else (plan.before[v], y)
            if kind == _SWAP_WITH_TWO and plan.place[y]:
                hole = plan.before[v], plan.after[y]
            if _swap(roads, plan, penalty, budget, (u, x), hole, turned):
                return True
    if _swap_tails(roads, plan, penalty, budget, u, v):
        return True
    return not roads.directed and _join_heads(roads, plan, penalty, budget, u, v)


def _swap(
    roads: Roads,
    plan: Plan,
    penalty: float,
    budget: float,
    stretch: tuple[int, int],
    hole: tuple[int, int],
    turned: bool,
) -> bool:
    """Swap a stretch for what lies between the ends of the `hole`, which may be nothing."""
    fleet = roads.fleet
    first, last = stretch
    left, right = hole
    before, after = plan.before[first], plan.after[last]
    other_first, other_last = plan.after[left], plan.before[right]
    head, tail = (last, first) if turned else (first, last)
    # `here` is the change in length on the stretch's route, and `there` on the hole's.
    ours = plan.length[last] - plan.length[first]
    theirs = 0.0 if other_first == right else plan.length[other_last] - plan.length[other_first]
    if other_first == right:
        here = gap(fleet, plan, before, after)
    else:
        here = gap(fleet, plan, before, other_first) + theirs + gap(fleet, plan, other_last, after)
    here -= plan.length[after] - plan.length[before]
    there = gap(fleet, plan, left, head) + ours + gap(fleet, plan, tail, right)
    there -= plan.length[right] - plan.length[left]
    if here + there >= budget:
        return False
    # The load and the service time that go from here to there, less those that come back.
    load = (plan.load[last] - plan.load[before]) - (plan.load[other_last] - plan.load[left])
    service = plan.service[last] - plan.service[before]
    service -= plan.service[other_last] - plan.service[left]
    over = _excess_after(fleet, plan, first, -load, here - service)
    over += _excess_after(fleet, plan, left, load, there + service)
    if here + there + penalty * over >= budget:
        return False
    if other_first == right:
        link(plan, before, after)
    else:
        link(plan, before, other_first)
        link(plan, other_last, after)
    if turned:
        reverse(plan, first, last)
    link(plan, left, head)
    link(plan, tail, right)
    return True


def _excess_after(fleet: Fleet, plan: Plan, node: int, load: int, duration: float) -> float:
    """The excess of the node's route, were it to gain this load and this duration."""
    end = plan.start[node] + 1
    return excess(fleet, plan.load[end] + load, plan.length[end] + plan.service[end] + duration)


def _head(plan: Plan, node: int) -> tuple[int, float]:
    """The load and the duration of a route up to and including the node."""
    return plan.load[node], plan.length[node] + plan.service[node]


def _tail(plan: Plan, node: int) -> tuple[int, float]:
    """The same for what follows the node, less the edge from it."""
    whole, part = _head(plan, plan.start[node] + 1), _head(plan, node)
    return whole[0] - part[0], whole[1] - part[1] - plan.onward[node]


def _joined(fleet: Fleet, one: tuple[int, float], edge: float, other: tuple[int, float]) -> float:
    """The excess of a route made of two pieces and the edge between them."""
    return excess(fleet, one[0] + other[0], one[1] + edge + other[1])


def _swap_tails(roads: Roads, plan: Plan, penalty: float, budget: float, u: int, v: int) -> bool:
    """2-opt*: v's route goes on with u, and the node before u with what followed v."""
    fleet, t, y = roads.fleet, plan.before[u], plan.after[v]
    ours, theirs = gap(fleet, plan, t, y), gap(fleet, plan, v, u)
    change = ours + theirs - plan.onward[t] - plan.onward[v]
    if change >= budget:
        return False
    over = _joined(fleet, _head(plan, t), ours, _tail(plan, v))
    over += _joined(fleet, _head(plan, v), theirs, _tail(plan, t))
    if change + penalty * over >= budget:
        return False
    our_end, their_end = plan.start[u] + 1, plan.start[v] + 1
    our_last, their_last = plan.before[our_end], plan.before[their_end]
    _put(plan, t, (y, their_last), our_end, y != their_end)
    _put(plan, v, (u, our_last), their_end, True)
    return True


def _join_heads(roads: Roads, plan: Plan, penalty: float, budget: float, u: int, v: int) -> bool:
    """The other 2-opt*: one route is the two heads, joined at u and v, and one the two tails."""
    fleet, x, y = roads.fleet, plan.after[u], plan.after[v]
    heads, tails = gap(fleet, plan, u, v), gap(fleet, plan, x, y)
    change = heads + tails - plan.onward[u] - plan.onward[v]
    if change >= budget:
        return False
    over = _joined(fleet, _head(plan, u), heads, _head(plan, v))
    over += _joined(fleet, _tail(plan, u), tails, _tail(plan, v))
    if change + penalty * over >= budget:
        return False
    our_end, their_start = plan.start[u] + 1, plan.start[v]
    our_last, their_first = plan.before[our_end], plan.after[their_start]
    if x != our_end:
        reverse(plan, x, our_last)
    if v != their_start:
        reverse(plan, their_first, v)
    _put(plan, u, (v, their_first), our_end, v != their_start)
    _put(plan, their_start, (our_last, x), y, x != our_end)
    return True


def _put(plan: Plan, left: int, stretch: tuple[int, int], right: int, present: bool) -> None:
    """Link the stretch in between two nodes; or, if it is not `present`, link them directly."""
    link(plan, left, stretch[0] if present else right)
    link(plan, stretch[1] if present else left, right)


def _within_route(roads: Roads, plan: Plan, u: int, v: int) -> bool:
    """A shorter route is never less feasible, so only the length counts."""
    fleet, t, y = roads.fleet, plan.before[u], plan.after[v]
    last = u
    for _ in range(_LONGEST_RELOCATION):  # try the clients from u to `last` behind v
        if last == v or y == u or not plan.place[last]:
            break
        x = plan.after[last]
        added = gap(fleet, plan, t, x) + gap(fleet, plan, v, u) + gap(fleet, plan, last, y)
        if added < plan.onward[t] + plan.onward[last] + plan.onward[v] - roads.least_gain:
            link(plan, t, x)
            _put(plan, v, (u, last), y, True)
            return True
        last = x
    if roads.directed:
        return False
    first, second = (u, v) if plan.position[u] < plan.position[v] else (v, u)
    if _two_opt(roads, plan, first, second):
        return True
    return bool(plan.place[v]) and _two_opt(roads, plan, plan.before[first], plan.before[second])


def _two_opt(roads: Roads, plan: Plan, first: int, second: int) -> bool:
    """Join `first` to `second`, and what followed each to one another, if that is shorter."""
    x, y = plan.after[first], plan.after[second]
    added = gap(roads.fleet, plan, first, second) + gap(roads.fleet, plan, x, y)
    if added >= plan.onward[first] + plan.onward[second] - roads.least_gain:
        return False
    reverse(plan, x, second)
    _put(plan, first, (second, x), y, True)
    return True
