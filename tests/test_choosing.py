"""How `auto` decides between the CPU and a GPU. Both are the native backend, on a clock of ours."""

import math
import re
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._engine.choosing import candidates
from brkga_core.backend import Device, Halted, Population
from brkga_core.backends.native import NativeBackend
from brkga_core.conformance._decoder_kinds import _out_of_range
from brkga_core.conformance._samples import compiled_order, steps_of_rows
from brkga_core.decoders.tsp import Tsp

from .support import account

CARD = Device("card", 0, "Model 1", "gpu", 2**30)
LONG = {"generations": 600, "population_size": 20, "seed": 1, "threads": 1}  # a minute on the CPU


@pytest.fixture
def machine(native, clock, monkeypatch, tmp_path):
    """`seconds` is for a generation. `log` has the backends that were opened, and closed."""
    machine = SimpleNamespace(seconds={"native": 0.1, "card": 0.01}, gpus=[CARD], log=[])

    class Cpu(NativeBackend):
        def __init__(self, setup):
            super().__init__(setup)
            machine.log.append(f"open {self.name}")

        def init(self, *arguments):
            super().init(*arguments)
            clock.now += machine.seconds[self.name]

        def evolve_and_sort(self, first, breedings):
            super().evolve_and_sort(first, breedings)
            clock.now += len(breedings) * machine.seconds[self.name]

        def close(self):
            machine.log.append(f"close {self.name}")
            super().close()

    class Gpu(Cpu):
        name = "card"

    machine.gpu = Gpu
    real = candidates.backend_class
    kinds = {"native": Cpu, "card": Gpu}
    monkeypatch.setattr(candidates, "backend_class", lambda name: kinds.get(name) or real(name))
    monkeypatch.setattr(candidates, "gpus", lambda *_: iter(machine.gpus))
    monkeypatch.setattr("brkga_core._base.cache._path", lambda key: tmp_path / str(hash(key)))
    return machine


@pytest.mark.parametrize(("seconds", "winner"), [(0.01, "card"), (0.095, "native"), (3, "native")])
def test_the_faster_one_does_the_run_and_the_answer_is_the_same(machine, seconds, winner):
    machine.seconds["card"] = seconds
    result = brkga.solve(compiled_order, 9, **LONG)
    assert result.backend == winner
    assert result.notes[0].startswith(f"auto chose {winner} on ")
    assert (
        "by a trial, which a GPU must win by 20%; chromosomes a second: native" in result.notes[0]
    )
    assert sorted(machine.log) == ["close card", "close native", "open card", "open native"]
    assert account(result) == account(brkga.solve(compiled_order, 9, backend="native", **LONG))


@pytest.mark.parametrize(
    "short", [{"generations": 100}, {"generations": 0}, {"time_limit": 9}, {"stall": 20}]
)
def test_a_short_run_starts_no_gpu_and_pays_for_one_generation_at_most(machine, short):
    result = brkga.solve(compiled_order, 9, population_size=20, **short)
    assert (result.backend, "open card" in machine.log) == ("native", False)
    assert re.fullmatch("auto passed over card on Model 1: .* too short to repay .*", *result.notes)
    assert result.setup_seconds <= 0.1 + 1e-9


def test_the_verdict_is_remembered_for_a_month_and_for_such_runs_alone(machine, monkeypatch):
    def source(**changes):
        result = brkga.solve(compiled_order, changes.pop("n", 9), **LONG | changes)
        return result.backend, "earlier" in result.notes[0]

    assert source() == ("card", False)
    machine.seconds["card"] = 3
    assert source(seed=2, n=10) == ("card", True)
    assert source(generations=5) == ("native", False)
    assert source(population_size=30) == ("native", False)
    assert source(n=90) == ("native", False)
    later = time.time() + 31 * 24 * 3600
    monkeypatch.setattr(time, "time", lambda: later)
    assert source() == ("native", False)
    machine.log.clear()
    assert (source(), "open card" in machine.log) == (("native", True), False)


def test_the_verdict_lapses_when_other_data_make_the_decoder_slower(machine):
    assert brkga.solve(compiled_order, 9, **LONG).backend == "card"
    machine.seconds.update(native=0.5, card=0.9)
    result = brkga.solve(compiled_order, 9, **LONG)
    assert (result.backend, "earlier" in result.notes[0]) == ("native", False)


def test_a_drivers_late_compiling_does_not_lose_it_the_trial(machine, clock):
    evolve = machine.gpu.evolve_and_sort

    def compiling_first(self, first, breedings):
        clock.now += 2 if first == 1 else 0
        evolve(self, first, breedings)

    machine.gpu.evolve_and_sort = compiling_first
    assert brkga.solve(compiled_order, 9, **LONG).backend == "card"


def halved(keys):
    return keys[0] / 2


def with_exp(keys):
    return math.exp(keys[0])


def c_of(expression):
    return brkga.c_decoder(
        f"DEVICE float decode(GLOBAL const float *k, int n) {{ return {expression}; }}"
    )


@pytest.mark.parametrize(
    ("decoder", "doubles", "reason"),
    [
        (brkga.decoder(halved, compile=True), False, "it has no doubles"),
        (brkga.decoder(with_exp, compile=True), True, "it has its own rounding of exp"),
        (c_of("sinf(k[0])"), True, "it has its own rounding of sinf"),
        (c_of("k[0] * 0.1"), False, "it has no doubles"),
        (c_of("k[0] * 0.25f + 1e-3f /* sin(0.1) */"), False, None),
        (brkga.decoder(halved, compile=True), True, None),
        (compiled_order, False, None),
        (Tsp(np.arange(18).reshape(9, 2) ** 0.5).method("plain").decoder, False, None),
    ],
)
def test_no_gpu_is_taken_on_which_the_answer_may_differ(machine, decoder, doubles, reason):
    machine.gpus = [replace(CARD, doubles=doubles)]
    result = brkga.solve(decoder, 9, **LONG)
    assert result.backend == ("native" if reason else "card")
    assert not reason or result.notes[0].endswith(f"the answer may differ, since {reason}")


def test_nor_one_whose_trial_gives_another_answer(machine):
    machine.gpu.extremes = lambda self: NativeBackend.extremes(self) + 1
    result = brkga.solve(compiled_order, 9, **LONG)
    assert (result.backend, "another answer" in result.notes[0]) == ("native", True)


def test_answers_are_compared_even_if_no_generation_ends_in_time(machine, clock):
    def cut_short(*_):
        clock.now += 3
        raise Halted(10**6, None)

    machine.gpu.init = cut_short
    machine.gpu.decode = lambda self, keys: Population(keys, np.full(len(keys), -5.0))
    result = brkga.solve(compiled_order, 9, **LONG)
    assert (result.backend, "another answer" in result.notes[0]) == ("native", True)


@pytest.mark.parametrize("method", ["__init__", "init"])
def test_a_gpu_that_fails_is_passed_over_and_tried_again_next_time(machine, monkeypatch, method):
    def failing(*_):
        raise brkga.BackendError("it is out of memory")

    with monkeypatch.context() as broken:
        broken.setattr(machine.gpu, method, failing)
        result = brkga.solve(compiled_order, 9, **LONG)
    assert (result.backend, "out of memory" in result.notes[0]) == ("native", True)
    assert brkga.solve(compiled_order, 9, **LONG).backend == "card"


def test_rows_that_a_watchdog_might_not_wait_for_stay_on_the_cpu(machine):
    machine.seconds["native"] = 5
    result = brkga.solve(compiled_order, 9, **LONG | {"generations": 9})
    assert ("open card" in machine.log, "freeze a display" in result.notes[0]) == (False, True)


def test_a_decoders_error_comes_from_the_run_itself(machine):
    with pytest.raises(IndexError):
        brkga.solve(brkga.decoder(_out_of_range, input="permutation", compile=True), 37, **LONG)
    assert machine.log == ["open native", "close native"]


def test_ctrl_c_in_a_trial_closes_every_backend(machine):
    def pressed(*_):
        raise KeyboardInterrupt

    machine.gpu.init = pressed
    with pytest.raises(KeyboardInterrupt):
        brkga.solve(compiled_order, 9, **LONG)
    assert sorted(machine.log) == ["close card", "close native", "open card", "open native"]


def test_a_python_decoder_gets_no_trial_and_a_named_device_needs_none(machine):
    large = brkga.solve(steps_of_rows, 5000, population_size=100, generations=1)
    assert (large.backend, large.notes) == ("native", ())
    named = brkga.solve(compiled_order, 9, generations=1, device=0)
    assert (named.backend, named.notes) == ("card", ())
