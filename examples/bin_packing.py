"""Bin packing by first fit. Of two packings with as many bins, the one with an emptier bin wins."""

import numpy as np

import brkga_core as brkga


@brkga.decoder(input="permutation", compile=True)
def bins_used(order, sizes, capacity):
    loads = np.zeros(len(order), dtype=int)
    used = 0
    for item in order:
        chosen = 0
        while loads[chosen] + sizes[item] > capacity:
            chosen += 1
        loads[chosen] += sizes[item]
        used = max(used, chosen + 1)
    return used - 1 + loads[:used].min() / capacity


sizes = np.random.default_rng(1).integers(20, 101, 120)
decoder = bins_used.bind(sizes=sizes, capacity=150)
n, settings = len(sizes), {}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=300, seed=1, **settings)
    print(result, f"\n{np.ceil(result.fitness):.0f} bins, for a volume of {sizes.sum() / 150:.1f}")
