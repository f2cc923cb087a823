"""Runs that go through every kernel, and through floats that a fused multiply-add would change.

As a script, it prints the native backend's answers, so that another CPU's can be compared.
"""

import json

import numpy as np

import brkga_core as brkga
from brkga_core.conformance._samples import orders_of_rows
from brkga_core.decoders.cover import Cover
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.tsp import Tsp

from ..release.cases import summary

SMALL = {"populations": 2, "population_size": 12, "generations": 6, "exchange_every": 2, "seed": 1}


def answers(backend):
    settings = {**SMALL, "backend": backend, "workers": 1}
    points = np.random.default_rng(1).random((750, 2)) * 1e6
    results = [
        brkga.solve(orders_of_rows, 50, **settings | {"population_size": 700, "parents": 3}),
        brkga.solve(orders_of_rows, 120, **settings),
        Tsp(points, metric="exact").solve("plain", **settings),
        Tsp(points, metric="EUC_2D").solve("plain", **settings),
        Cvrp.generate(40, seed=1).solve("split", **settings),
        Cover.generate(300, seed=1).solve("threshold", **settings),
    ]
    assert {result.backend for result in results} == {backend}
    return [summary(result) for result in results]


if __name__ == "__main__":
    print(json.dumps(answers("native")))
