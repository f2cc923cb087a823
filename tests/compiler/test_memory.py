"""Scratch memory is taken back, and grows."""

from unittest.mock import create_autospec

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.compiler.printing import memory
from brkga_core._decoding.device_code import DeviceCode

from ..support import account
from .running import HOST, SANITIZED, compiled, decode, random_rows


def hungry(keys):
    """The better the chromosome, the more it needs. So memory runs out in the middle of a run."""
    keys[0] = max(keys[0], 0.25)
    items = [[at] for at in range(int(keys.sum() ** 4))]
    return -sum(item[0] for item in items) - len(items) * keys[0]


def churning(keys):
    """It makes a hundred times the memory that it may have, and keeps a little of each pass."""
    route, kept, view = list(range(30)), {}, keys[:2] * 1
    for step in range(1500):
        at = int(keys[step % len(keys)] * 30)
        route = route[at:] + route[:at]
        kept[step % 7] = [(x, [step]) for x in route if x % 5 == 0]
        view = np.append(view, route[0])[-3:]
    return route[0] + view.sum() + sum(x * steps[0] for row in kept.values() for x, steps in row)


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "_FIRST_BYTES", 1024)
    monkeypatch.setattr(memory, "_FIRST_BYTES_PER_GENE", 0)


def test_a_run_that_outgrows_its_memory_gives_the_same_answer(
    compiling, little_memory, long_bursts, monkeypatch
):
    run = {"n": 8, "generations": 25, "population_size": 20, "populations": 2, "seed": 1}
    run["initial"] = [[0.5] * 8]
    expected = brkga.solve(compiled(hungry), **run, **HOST)
    enlarge = create_autospec(DeviceCode.enlarged, side_effect=DeviceCode.enlarged)
    monkeypatch.setattr(DeviceCode, "enlarged", enlarge)
    with brkga.Brkga(compiled(hungry), **run, **compiling) as search:
        search.evolve(0)
        enlarge.reset_mock()
        assert account(search.run()) == account(expected)
    assert enlarge.called  # after the first generation


def test_numpy_with_a_compiler_enlarges_its_memory(numpy_compiles, little_memory):
    rows = np.maximum(random_rows(8, 8), 0.25)
    assert decode(HOST, compiled(hungry), rows).fitness.tolist() == list(map(hungry, rows))


def test_a_long_loop_stays_within_a_small_limit(compiling, little_memory, monkeypatch):
    monkeypatch.setattr(memory, "LIMIT", 32 << 10)
    rows = random_rows(4, 9)
    for place in compiling, SANITIZED:
        assert decode(place, compiled(churning), rows).fitness.tolist() == list(map(churning, rows))


def test_beyond_the_limit_the_error_names_the_line_and_the_limit(compiling, monkeypatch):
    def endless(keys):
        items = []
        while keys[0] < 1:
            items.append(1)
        return len(items)

    monkeypatch.setattr(memory, "LIMIT", 2 << 20)
    with pytest.raises(MemoryError, match=r"items\.append\(1\)\n.* 2 MiB"):
        brkga.solve(compiled(endless), 2, generations=1, **compiling)


def test_arrays_of_known_sizes_need_no_collector():
    def smoothed(keys):
        return sum(np.roll(keys, shift).max() for shift in range(100))

    code = compiled(smoothed).device_code(1000, doubles=True)
    assert code.most_scratch_bytes is None
    assert code.scratch_bytes < 3 * 8 * 1000
