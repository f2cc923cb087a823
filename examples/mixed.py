"""An order, choices and real values in one chromosome: when, where and how fast each job runs.

A faster job is less likely to be late, and takes more energy. Minimise the sum of both costs.
"""

import numpy as np

import brkga_core as brkga

SLOWEST, FASTEST = 0.5, 2.0


@brkga.decoder(compile=True)
def plan_cost(keys, work, due, weight):
    jobs, machines = work.shape
    priorities, choices, speeds = keys[:jobs], keys[jobs : 2 * jobs], keys[2 * jobs :]
    free_at, cost, plan = np.zeros(machines), 0.0, []
    for job in np.argsort(priorities):
        machine = int(choices[job] * machines)
        speed = SLOWEST + speeds[job] * (FASTEST - SLOWEST)
        start = free_at[machine]
        free_at[machine] = start + work[job, machine] / speed
        cost += weight[job] * max(free_at[machine] - due[job], 0.0)
        cost += 0.5 * work[job, machine] * speed**2
        plan.append({"job": int(job), "machine": machine, "start": start, "speed": speed})
    return brkga.Outcome(cost, solution=plan)


random = np.random.default_rng(1)
work = random.integers(10, 60, (30, 4))
decoder = plan_cost.bind(
    work=work, due=random.integers(20, 200, 30), weight=random.integers(1, 6, 30)
)
n, settings = 3 * len(work), {"selection": "moves"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result)
    for step in result.solution[:5]:
        print(
            "job {job} starts on machine {machine} at {start:.1f}, at speed {speed:.2f}".format(
                **step
            )
        )
