"""Bin packing by first fit. Of two packings with as many bins, the one with an emptier bin wins."""

import numpy as np

import brkga_core as brkga


def first_fit(order, sizes, capacity):
    """The load of each bin."""
    loads = []
    for size in sizes[order]:
        for at, load in enumerate(loads):
            if load + size <= capacity:
                loads[at] += size
                break
        else:
            loads.append(size)
    return loads


@brkga.decoder(input="permutation", compile=True)
def bins_used(order, sizes, capacity):
    loads = first_fit(order, sizes, capacity)
    return brkga.Outcome(len(loads) - 1 + min(loads) / capacity, solution=loads)


sizes = np.random.default_rng(1).integers(20, 101, 120)
decoder = bins_used.bind(sizes=sizes, capacity=150)
n, settings = len(sizes), {"selection": "moves"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result, "\nloads:", *result.solution)
