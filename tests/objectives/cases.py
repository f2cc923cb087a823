"""Small problems with constraints or several objectives, and each in every kind of decoder."""

from itertools import permutations, product

import moocore
import numpy as np

import brkga_core as brkga

FORMS = ["host", "batch", "batch by rows", "compiled"]


def knapsack(keys, values, weights, capacities):
    value, loads = 0, np.zeros(len(capacities), np.int64)
    for item in range(len(keys)):
        if keys[item] >= 0.5:
            value += values[item]
            loads += weights[item]
    return brkga.Outcome(value, violation=np.maximum(loads - capacities, 0).sum())


def knapsack_data(seed, items):
    random = np.random.default_rng(seed)
    weights = random.integers(1, 50, (items, 2))
    values = weights.sum(axis=1) // 2 + random.integers(0, 30, items)
    return {"values": values, "weights": weights, "capacities": weights.sum(axis=0) // 3}


def value_and_weight(keys, values, weights, capacities):
    """Only the second capacity is a limit."""
    value = weight = volume = 0
    for item in range(len(keys)):
        if keys[item] >= 0.5:
            value += values[item]
            weight += weights[item, 0]
            volume += weights[item, 1]
    return brkga.Outcome((value, weight), violation=volume - capacities[1], solution=keys >= 0.5)


def shop(order, times, due):
    free_at = np.zeros(times.shape[1], np.int64)
    tardiness = late = 0
    for job in order:
        done = 0
        for machine in range(times.shape[1]):
            done = max(done, free_at[machine]) + times[job, machine]
            free_at[machine] = done
        tardiness += max(done - due[job], 0)
        late += done > due[job]
    return brkga.Outcome((late, free_at[-1], tardiness), solution=order.tolist())


def shop_data(seed, jobs):
    random = np.random.default_rng(seed)
    times = random.integers(1, 100, (jobs, 3))
    return {"times": times, "due": times.sum(axis=1) + random.integers(0, 30 * jobs, jobs)}


def curve(keys):
    """Its front is continuous, so an archive overflows."""
    distance = 1 + keys[1:].astype(np.float64).sum()
    return keys[0], distance / (0.25 + keys[0])


def in_form(form, function, input="keys", **data):
    wide = {"dtype": float} if input == "keys" else {}
    if form in ("host", "compiled"):
        return brkga.decoder(function, input=input, compile=form == "compiled", **wide).bind(**data)

    def by_rows(rows):
        return [function(row, **data) for row in rows]

    def by_columns(rows):
        each = [o if isinstance(o, brkga.Outcome) else brkga.Outcome(o) for o in by_rows(rows)]
        fitness = np.array([outcome.fitness for outcome in each])
        return brkga.Outcome(
            fitness if fitness.ndim == 1 else tuple(fitness.T),
            violation=np.array([outcome.violation for outcome in each]),
            solution=[outcome.solution for outcome in each],
        )

    chosen = by_columns if form == "batch" else by_rows
    return brkga.decoder(chosen, input=input, batch=True, **wide)


def every_order(n):
    return map(np.array, permutations(range(n)))


def every_subset(n):
    return map(np.array, product((0.25, 0.75), repeat=n))


def true_front(outcomes, maximize=False):
    points = np.unique([each.fitness for each in outcomes if each.violation <= 0], axis=0)
    return sorted(moocore.filter_dominated(points, maximise=maximize).tolist())


def whole_account(result):
    """Everything in a result that a seed fixes."""
    counts = result.generations, result.evaluations, result.restarts
    history = [result.history[name].tolist() for name in result.history.dtype.names[2:]]
    front = result.front and [result.front.fitness.tolist(), result.front.keys.tolist()]
    return result.fitness, result.violation, result.keys.tolist(), counts, history, front or None
