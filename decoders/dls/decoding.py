"""Share a load among workers so that they all finish together.

If the round ends T after it starts, the time that is left when the master turns to a worker is
a T - b. Each `a` is a product of ratios below 1, and each `b` is no more than the set-up times so
far. So nothing overflows, and an `a` that vanishes stands for a worker that could get no load.
"""

import math
from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array

from .._compiling import built_in_decoder

MOST_ROUNDS = 100  # bounds the time to decode; a key near 1 would ask for millions


class Star(NamedTuple):
    """The times of each worker, as `Dls` defines them, and the whole load."""

    link_setup: Array
    link_time: Array
    compute_setup: Array
    compute_time: Array
    load: float


@built_in_decoder("permutation")
def single_makespan(order: Array, star: Star) -> float:
    """One round, to as many of the workers, in this order, as can be of use."""
    return longest_prefix(order, star, star.load)[1]


def longest_prefix(order: Array, star: Star, load: float) -> tuple[int, float]:
    """How many of the workers can finish together with no negative load, and when they do."""
    a, b, rate, lost = 1.0, 0.0, 0.0, 0.0  # the workers so far take rate T - lost
    least, finish = 0.0, math.inf  # least is the T below which some load is negative
    for count, worker in enumerate(order):
        b += star.link_setup[worker] + star.compute_setup[worker]
        if b > 0:
            if b > a * finish:
                return count, finish
            least = max(least, b / a)
        pace = star.link_time[worker] + star.compute_time[worker]
        rate, lost = rate + a / pace, lost + b / pace
        if count and (load + lost) / rate < least:
            return count, finish
        finish, share = (load + lost) / rate, star.compute_time[worker] / pace
        a, b = a * share, b * share - star.compute_setup[worker]
    return len(order), finish


def finish_together(order: Array, star: Star, finish: float, loads: Array) -> None:
    """Fill in the loads with which each worker ends at `finish`."""
    left = finish
    for at, worker in enumerate(order):
        spare = left - star.link_setup[worker] - star.compute_setup[worker]
        loads[at] = max(spare / (star.link_time[worker] + star.compute_time[worker]), 0.0)
        left = star.compute_setup[worker] + star.compute_time[worker] * loads[at]


@built_in_decoder("keys")
def multi_makespan(keys: Array, star: Star) -> float:
    """A key for each worker's turn, one for how many are active, and one for the rounds."""
    order, rounds = choices(keys)
    return schedule(order, rounds, star, np.empty((2, len(keys))))


def choices(keys: Array) -> tuple[Array, int]:
    """The active workers in their order, and the number of rounds."""
    workers = len(keys) - 2
    order = np.argsort(keys[:workers])[: int(workers * keys[-2]) + 1]
    return order, min(int(1 / (1 - keys[-1])), MOST_ROUNDS)


def schedule(order: Array, rounds: int, star: Star, loads: Array) -> float:
    """The makespan. Row 0 of `loads` gets those of the early rounds, and row 1 of the last."""
    count, finish = longest_prefix(order, star, star.load / rounds)
    if count < len(order) or (rounds > 1 and not _equal_periods(order, star, rounds, loads[0])):
        return math.inf
    finish_together(order, star, finish, loads[1])
    master, busy_until = 0.0, np.zeros(len(order))
    for round in range(rounds):
        for at, worker in enumerate(order):
            load = loads[1 if round == rounds - 1 else 0, at]
            master = max(master, busy_until[at]) + star.link_setup[worker]
            master += star.link_time[worker] * load
            busy_until[at] = master + star.compute_setup[worker] + star.compute_time[worker] * load
    return float(busy_until.max())


def _equal_periods(order: Array, star: Star, rounds: int, loads: Array) -> bool:
    """Give each worker the same time to receive and compute. False if a load is negative."""
    rate = lost = 0.0
    for worker in order:
        pace = star.link_time[worker] + star.compute_time[worker]
        rate += 1 / pace
        lost += (star.link_setup[worker] + star.compute_setup[worker]) / pace
    period = (star.load / rounds + lost) / rate
    for at, worker in enumerate(order):
        spare = period - star.link_setup[worker] - star.compute_setup[worker]
        loads[at] = spare / (star.link_time[worker] + star.compute_time[worker])
    return bool(loads[: len(order)].min() >= 0)
