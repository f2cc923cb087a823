"""Problems with several objectives, as plain functions that need nothing but NumPy."""

import math
from typing import Any

import numpy as np


def zdt1(x: Any) -> Any:
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g * (1 - math.sqrt(x[0] / g))


def zdt2(x: Any) -> Any:
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g * (1 - (x[0] / g) ** 2)


def zdt3(x: Any) -> Any:
    g = 1 + 9 * x[1:].sum() / (len(x) - 1)
    return x[0], g * (1 - math.sqrt(x[0] / g) - x[0] / g * math.sin(10 * math.pi * x[0]))


def dtlz2(x: Any) -> Any:
    radius = 1 + ((x[2:] - 0.5) ** 2).sum()
    up, around = x[0] * math.pi / 2, x[1] * math.pi / 2
    level = radius * math.cos(up)
    return level * math.cos(around), level * math.sin(around), radius * math.sin(up)


def tsp(order: Any, one: Any, other: Any) -> Any:
    first = second = 0.0
    for at in range(len(order)):
        first += one[order[at - 1], order[at]]
        second += other[order[at - 1], order[at]]
    return first, second


def flow_shop(order: Any, times: Any, due: Any) -> Any:
    free_at = np.zeros(times.shape[1], np.int64)
    tardiness = 0
    for job in order:
        done = 0
        for machine in range(times.shape[1]):
            done = max(done, free_at[machine]) + times[job, machine]
            free_at[machine] = done
        tardiness += max(done - due[job], 0)
    return free_at[-1], tardiness


#: By name: the function, and its usual number of variables.
CONTINUOUS = {"zdt1": (zdt1, 30), "zdt2": (zdt2, 30), "zdt3": (zdt3, 30), "dtlz2": (dtlz2, 12)}
ORDERS = "tsp 100", "flow shop 30 x 10", "flow shop 50 x 20"


def of_orders(name: str) -> tuple[Any, dict[str, Any], int]:
    """The function, its generated data, and its genes. The first shop is the example's."""
    random, sizes = np.random.default_rng(1), [int(w) for w in name.split() if w.isdigit()]
    n = sizes[0]
    if name.startswith("tsp"):
        one, other = (np.linalg.norm(p[:, None] - p, axis=2) for p in random.random((2, n, 2)))
        return tsp, {"one": one, "other": other}, n
    times = random.integers(1, 100, sizes)
    return flow_shop, {"times": times, "due": times.sum(axis=1) + random.integers(0, 40 * n, n)}, n
