"""Job shop: a job has a gene for each of its operations, and each stands for the job's next one."""

from dataclasses import dataclass

import numpy as np

import brkga_core as brkga


@dataclass
class Operation:
    machine: int
    time: int


@dataclass
class Shop:
    jobs: list[list[Operation]]
    machines: int

    def schedule(self, order):
        """Yields each operation, with its job and its end."""
        done = [0] * len(self.jobs)
        job_free, machine_free = [0] * len(self.jobs), [0] * self.machines
        for gene in order:
            job = gene // self.machines
            operation = self.jobs[job][done[job]]
            end = max(job_free[job], machine_free[operation.machine]) + operation.time
            job_free[job] = machine_free[operation.machine] = end
            done[job] += 1
            yield job, operation, end

    @brkga.decoder(input="permutation", compile=True)
    def makespan(self, order):
        last_end, sequences = 0, [[] for _ in range(self.machines)]
        for job, operation, end in self.schedule(order):
            last_end = max(last_end, end)
            sequences[operation.machine].append(job)  # only for the solution, so not compiled
        return brkga.Outcome(last_end, solution=sequences)


random = np.random.default_rng(1)
routes = [random.permutation(10) for _ in range(15)]
times = random.integers(1, 100, (15, 10))
shop = Shop([list(map(Operation, *job)) for job in zip(routes, times, strict=True)], machines=10)
decoder, n, settings = shop.makespan, times.size, {"selection": "moves"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result, "\njobs on the first machine:", *result.solution[0])
