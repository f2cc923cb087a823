"""Permutation flow shop: every job visits the machines in the same order. Minimise the makespan."""

import numpy as np

import brkga_core as brkga


@brkga.decoder(input="permutation", compile=True)
def makespan(order, times):
    free_at = np.zeros(times.shape[1], dtype=np.int64)
    for job in order:
        done = 0
        for machine, time in enumerate(times[job]):
            done = max(done, free_at[machine]) + time
            free_at[machine] = done
    return free_at[-1]


times = np.random.default_rng(1).integers(1, 100, (50, 20))
decoder = makespan.bind(times=times)
n, settings = len(times), {"selection": "moves"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result, "\njobs in order:", result.permutation)
