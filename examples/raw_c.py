"""A decoder in portable C: the total weighted tardiness of jobs on one machine."""

import numpy as np

import brkga_core as brkga

tardiness = brkga.c_decoder(
    """
    DEVICE long decode(GLOBAL const int *order, int n, GLOBAL const int *time,
                       GLOBAL const int *due, GLOBAL const int *weight) {
      long now = 0, total = 0;
      for (int i = 0; i < n; ++i) {
        const int job = order[i];
        now += time[job];
        if (now > due[job]) total += weight[job] * (now - due[job]);
      }
      return total;
    }
    """,
    input="permutation",
)

random = np.random.default_rng(1)
time, weight = random.integers(1, 100, 80), random.integers(1, 10, 80)
decoder = tardiness.bind(time=time, due=random.integers(0, time.sum(), 80), weight=weight)
n, settings = len(time), {}

if __name__ == "__main__":
    print(brkga.solve(decoder, n, generations=300, seed=1, **settings))
