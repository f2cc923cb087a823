"""A flow shop with two goals that conflict: to finish early, and to keep the jobs' due dates."""

import numpy as np

import brkga_core as brkga


@brkga.decoder(input="permutation", compile=True)
def makespan_and_tardiness(order, times, due):
    free_at = np.zeros(times.shape[1], dtype=np.int64)
    tardiness = 0
    for job in order:
        done = 0
        for machine, time in enumerate(times[job]):
            done = max(done, free_at[machine]) + time
            free_at[machine] = done
        tardiness += max(done - due[job], 0)
    return brkga.Outcome((free_at[-1], tardiness), solution=order.tolist())


random = np.random.default_rng(1)
times = random.integers(1, 100, (30, 10))
due = times.sum(axis=1) + random.integers(0, 1200, len(times))
decoder = makespan_and_tardiness.bind(times=times, due=due)
n, settings = len(times), {"objectives": "pareto"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, stall=2000, seed=1, **settings)
    print(result)
    for (makespan, tardiness), order in zip(
        result.front.fitness, result.front.solutions, strict=True
    ):
        print(f"makespan {makespan:.0f}, tardiness {tardiness:.0f}:", *order)
