from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

from brkga_core._base.keys import argsort
from brkga_core.conformance._samples import grid_keys
from brkga_core.decoders.dls import Dls

from ..compiler.running import HOST


def best_makespan(g, G, w, load):
    """For these workers in this order, by a linear programme over their loads and the makespan."""
    finish = np.column_stack([np.tril(np.tile(G, (len(g), 1))) + np.diag(w), -np.ones(len(g))])
    total = [[1] * len(g) + [0]]
    return linprog([0] * len(g) + [1], finish, -np.cumsum(g), total, [load]).fun


@pytest.mark.parametrize("load", [3, 200])
def test_one_round_reaches_the_optimum_over_all_orders(load):
    times = np.random.default_rng(load).integers(1, 101, (3, 4))
    orders = [list(order) for count in range(1, 5) for order in permutations(range(4), count)]
    best = min(best_makespan(*times[:, order], load) for order in orders)
    instance = Dls(*times, load=load)
    result = instance.solve("single", generations=5, seed=1, **HOST)
    assert result.fitness == pytest.approx(best) == instance.check(result.solution).cost


def exact_prefix(g, G, w, s, load):
    """The longest prefix with no negative load, and its makespan, in exact arithmetic."""
    slopes, offsets, found = [Fraction(1)], [Fraction(0)], None
    for k in range(len(g)):
        if k:
            slopes.append(w[k - 1] * slopes[-1] / (G[k] + w[k]))
            offsets.append((w[k - 1] * offsets[-1] + s[k - 1] - s[k] - g[k]) / (G[k] + w[k]))
        first = (load - sum(offsets)) / sum(slopes)
        if all(a * first + b >= 0 for a, b in zip(slopes, offsets, strict=True)):
            found = k + 1, float(g[0] + s[0] + (G[0] + w[0]) * first)
    return found


@pytest.mark.parametrize("highs", [(100, 100, 100, 500), (1, 100_000, 3, 1), (2, 2, 100_000, 1)])
def test_many_workers_neither_overflow_nor_vanish(highs):
    """In the second case the products of ratios fall far below the least double."""
    random = np.random.default_rng(1)
    times = np.array(
        [random.integers(index in (1, 2), high, 90) for index, high in enumerate(highs)]
    )
    instance, keys = Dls(*times, load=5000), grid_keys(1, 1, 90)[0]
    count, makespan = exact_prefix(*times[:, argsort(keys)].tolist(), 5000)
    method = instance.method("single")
    assert method.decoder(argsort(keys)) == pytest.approx(makespan)
    assert len(method.solution(keys)["order"]) == count
    assert instance.check(method.solution(keys)).cost == pytest.approx(makespan)


def test_rounds_follow_their_definition():
    g, G, w, s = np.array([[1, 2, 1], [1, 2, 9], [10, 12, 9], [3, 1, 0]])
    instance = Dls(g, G, w, s, load=90)
    method, keys = instance.method("multi"), np.array([0.5, 0.25, 0.75, 0.5, 0.7], np.float32)
    solution = method.solution(keys)
    order, (first, second, last) = solution["order"], np.array(solution["loads"])
    assert (order, first.tolist()) == ([1, 0], second.tolist())
    assert (first.sum(), last.sum()) == pytest.approx((30, 30))
    assert np.ptp((g + s)[order] + (G + w)[order] * first) == pytest.approx(0)
    assert last[1] == pytest.approx((w[1] * last[0] + s[1] - s[0] - g[0]) / (G[0] + w[0]))
    assert method.decoder(keys) == pytest.approx(instance.check(solution).cost)
    assert Dls(g, G, w, s, load=0.1).method("multi").decoder(keys) == np.inf


@pytest.mark.parametrize(("key", "rounds"), [(0.25, 1), (0.75, 4), (1 - 2**-24, 100)])
def test_the_last_key_gives_up_to_a_hundred_rounds(key, rounds):
    method = Dls([1], [1], [10], load=5000).method("multi")
    assert len(method.solution(np.array([0, 0, key], np.float32))["loads"]) == rounds


def test_the_check_finds_a_worker_that_is_listed_twice():
    verdict = Dls([1], [1], [10], load=2).check({"order": [0, 0], "loads": [[1, 1]]})
    assert verdict.violations == ["a worker is in the order twice"]


def test_the_check_waits_for_a_busy_worker_and_counts_the_load():
    instance = Dls([1], [1], [10], load=2)
    assert instance.check({"order": [0], "loads": [[1], [1]]}).cost == 24
    assert "add up to 1" in instance.check({"order": [0], "loads": [[1]]}).violations[0]
