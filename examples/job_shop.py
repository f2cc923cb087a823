"""Job shop: a job has a gene for each of its operations, and each stands for the job's next one."""

from typing import NamedTuple

import numpy as np

import brkga_core as brkga


class Shop(NamedTuple):
    machine: np.ndarray  # by job and step
    time: np.ndarray


def start_time(shop, job, step, job_free, machine_free):
    return max(job_free[job], machine_free[shop.machine[job, step]])


@brkga.decoder(input="permutation", compile=True)
def makespan(order, shop):
    jobs, steps = shop.time.shape
    next_step = np.zeros(jobs, dtype=int)
    job_free, machine_free = np.zeros(jobs, dtype=int), np.zeros(steps, dtype=int)
    for gene in order:
        job = gene // steps
        step = next_step[job]
        end = start_time(shop, job, step, job_free, machine_free) + shop.time[job, step]
        job_free[job] = machine_free[shop.machine[job, step]] = end
        next_step[job] += 1
    return job_free.max()


random = np.random.default_rng(1)
machines = np.array([random.permutation(10) for _ in range(15)])
shop = Shop(machines, random.integers(1, 100, machines.shape))
decoder = makespan.bind(shop=shop)
n, settings = shop.time.size, {}

if __name__ == "__main__":
    print(brkga.solve(decoder, n, generations=300, seed=1, **settings))
