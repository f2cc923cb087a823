"""0-1 knapsack: pack the items in the order of their keys, for as long as they fit."""

import numpy as np

import brkga_core as brkga


@brkga.decoder(input="permutation", compile=True)
def packed_value(order, weights, values, capacity):
    total, packed = 0, []
    for item in order:
        if weights[item] <= capacity:
            capacity -= weights[item]
            total += values[item]
            packed.append(item)
    return brkga.Outcome(total, solution=np.sort(packed))


random = np.random.default_rng(1)
weights = random.integers(10, 100, 200)
values = weights + random.integers(0, 30, 200)
decoder = packed_value.bind(weights=weights, values=values, capacity=int(weights.sum()) // 4)
n, settings = len(weights), {"selection": "moves", "maximize": True}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result, "\nitems:", *result.solution)
