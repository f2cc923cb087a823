"""A problem with files: order jobs on one machine for the least weighted tardiness.

brkga solve examples/tardiness.py:Tardiness examples/tardiness.txt --output plan.json
brkga check examples/tardiness.py:Tardiness examples/tardiness.txt plan.json
"""

from dataclasses import dataclass
from itertools import accumulate
from operator import itemgetter
from pathlib import Path
from typing import ClassVar

import brkga_core as brkga


@dataclass
class Tardiness(brkga.Problem):
    jobs: list[tuple[int, int, int]]  # the time, the weight and the due date of each
    setup: int

    options: ClassVar = {"setup": (int, "the time before each job; 0 by default")}

    @classmethod
    def parse(cls, file, setup=0):
        jobs = []
        for _, text in file.numbered(comment="#"):
            time, weight, due = map(int, text.split())
            jobs.append((time, weight, due))
        return cls(jobs, setup)

    def make_method(self, name):
        decoder = brkga.decoder(self.decode, input="permutation", compile=True)
        defaults = {"selection": "moves"}
        return brkga.Method(decoder, len(self.jobs), defaults=defaults, keys=itemgetter("order"))

    def decode(self, order):
        now = cost = 0
        for job in order:
            time, weight, due = self.jobs[job]
            now += self.setup + time
            cost += weight * max(now - due, 0)
        return brkga.Outcome(cost, solution={"order": list(order)})

    # What follows is optional.

    def verdict(self, solution):
        order = solution["order"]
        if sorted(order) != list(range(len(self.jobs))):
            return brkga.Verdict(float("inf"), ["each job must be done once"])
        pairs = zip(order, self.ends(order), strict=True)
        return brkga.Verdict(sum(self.jobs[j][1] * max(e - self.jobs[j][2], 0) for j, e in pairs))

    def draw(self, solution, axes):
        order = solution["order"]
        times, _, dues = zip(*(self.jobs[job] for job in order), strict=True)
        names = [str(job) for job in order]
        axes.barh(names, [-time for time in times], left=self.ends(order))
        axes.plot(dues, names, "k|", label="due")
        axes.set(xlabel="time", ylabel="job")
        axes.legend()

    def ends(self, order):
        return list(accumulate(self.setup + self.jobs[job][0] for job in order))


if __name__ == "__main__":
    instance = Tardiness.read(Path(__file__).with_suffix(".txt"))
    result = instance.solve(generations=100, seed=1)
    print(result, "\njobs in order:", *result.solution["order"])
