"""The CPU shape's sort and ranking against NumPy's, at the sizes where they change their method."""

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core.backend import Population
from brkga_core.conformance import Subject
from brkga_core.conformance._samples import steps_of_rows

GRID = 2**24


def uneven_keys(n, random):
    """Some rows fill one column of the bucket sort to every depth, and beyond its overflow."""
    rows = [random.integers(0, steps, n) for steps in (1, 3, 1000, GRID)]
    rows += [GRID - 1 - rows[1], np.sort(rows[3])[::-1]]
    for depth in range(1, 40, 2):
        rows.append(random.integers(0, GRID, n))
        rows[-1][random.integers(0, n, depth)] = random.choice([0, GRID // 3, GRID - 1])
    return (np.array(rows) / GRID).astype(np.float32)


@pytest.fixture(params=["", "gcc -march=x86-64"], ids=["this CPU", "four lanes"])
def lanes(request, native, monkeypatch):
    monkeypatch.setenv("CC", request.param)
    try:
        brkga.solve(steps_of_rows, 1, generations=0, **native)
    except brkga.BackendError as error:
        pytest.skip(str(error))


@pytest.mark.usefixtures("lanes")
def test_the_order_is_numpys_stable_sort():
    orders, random = [], np.random.default_rng(1)

    @brkga.decoder(input="permutation")
    def noting(order):
        orders.append(order.copy())
        return 0

    for n in [*range(1, 140), 255, 256, 257, 511, 513, 4032, 4033, 4097, 65_537, 400_000, 400_001]:
        keys = uneven_keys(n, random)[: 4 if n > 100_000 else None]
        orders.clear()
        with Subject("native").open(noting, n, (1, 4)) as backend:
            backend.decode(keys)
        np.testing.assert_array_equal(orders, np.argsort(keys, kind="stable"), f"n={n}")


@pytest.mark.usefixtures("lanes")
@pytest.mark.parametrize("size", [2, 15, 17, 128, 129, 256, 257, 512, 513, 1100, 5000])
def test_ranks_are_numpys_stable_sort(size):
    random = np.random.default_rng(size)
    slots = (np.arange(size, dtype=np.float32) / GRID)[:, None]
    fitness = random.choice([-np.inf, -1, 0, 0.5, 2, 3, np.inf, np.nan], (2, size))
    fitness[1] = random.normal(size=size)
    with Subject("native").open(steps_of_rows, 1, (2, size), threads=3) as backend:
        for population in range(2):
            backend.load(population, Population(slots, fitness[population]))
        backend.sort()
        found = [backend.read(population, 0, size).keys[:, 0] * GRID for population in range(2)]
        np.testing.assert_array_equal(backend.extremes()[-1], np.sort(fitness)[:, [0, -1]])
    np.testing.assert_array_equal(found, np.argsort(fitness, kind="stable"))
