"""Level 1: each kind of decoder against a plain oracle."""

import math
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any
from unittest import SkipTest

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.keys import GRID, Array, Keys
from brkga_core._decoding.c_decoder import c_decoder
from brkga_core._decoding.decoder import Decoder
from brkga_core._decoding.decorator import decoder
from brkga_core._decoding.forms import Batch
from brkga_core._decoding.launch_decoder import DeviceBatch, launch_decoder
from brkga_core.backend import Breeding
from brkga_core.backends.registry import backend_class

from . import _samples as samples
from ._samples import grid_keys, order_of, weighted_order, weighted_steps, weights_for
from ._suite import Subject, check, expect, expect_equal, read_all

GENES = 37  # a prime, so that no block or vector divides it


def c_source(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def expect_oracle(subject: Subject, tried: Decoder, oracle: Callable[[Keys], float]) -> Keys:
    """Returns the keys after a few generations, in which their fitness must be the oracle's."""
    with subject.open(tried, GENES, (3, 13), maximize=True) as backend:
        backend.init(0)
        for generation in range(1, 4):
            backend.sort()
            backend.evolve(generation, Breeding(elites=3, mutants=2, bias=0.7))
        populations = [*read_all(backend), backend.decode(grid_keys(1, 50, GENES, steps=20))]
        backend.extremes()
    for keys, fitness in populations:
        expect_equal(fitness, [oracle(row) for row in keys], "the decoder's fitness")
    return np.concatenate([rows.keys for rows in populations])


def _expect_error(subject: Subject, faulty: Decoder, error: type[Exception]) -> None:
    try:
        expect_oracle(subject, faulty, weighted_order)
    except error:
        return
    raise AssertionError(f"the decoder's {error.__name__} did not reach the caller")


@check(1)
def host_decoders(subject: Subject) -> None:
    """One row, one population or all; of keys or of permutations."""
    weights = weights_for(GENES)
    batches: tuple[Batch, ...] = False, True, "all"
    for batch in batches:
        of_keys = decoder(lambda keys: (keys * GRID).astype(np.int64) @ weights, batch=batch)
        expect_oracle(subject, of_keys, weighted_steps)
        of_order = decoder(lambda order: order @ weights, input="permutation", batch=batch)
        expect_oracle(subject, of_order, weighted_order)


@check(1)
def host_decoders_write_back(subject: Subject) -> None:
    def off_the_grid(keys: Array) -> int:
        keys[:3] = -2.0, 7.0, 0.1
        return weighted_steps(np.clip(keys, 0, 1 - 1 / GRID))

    def rotating(order: Array) -> Any:
        order[:] = np.roll(order, -order.argmin())
        return order @ weights_for(GENES)

    keys = expect_oracle(subject, decoder(off_the_grid), weighted_steps)
    expect((keys[:, :3] * GRID == [0, GRID - 1, GRID // 10]).all(), "written keys are not snapped")
    keys = expect_oracle(subject, decoder(rotating, input="permutation"), weighted_order)
    expect(all(order_of(row)[0] == 0 for row in keys), "a permutation was not written back")


@check(1)
def c_decoders(subject: Subject) -> None:
    """With bound data, scratch memory and write-back."""
    rotating = c_decoder(c_source("rotating.c"), input="permutation", scratch={"copy": lambda n: n})
    keys = expect_oracle(
        subject, rotating.bind(weights=weights_for(GENES), first=5), weighted_order
    )
    expect(all(order_of(row)[0] == 5 for row in keys), "a permutation was not written back")


def _special_values(keys: Array) -> float:
    """Writes a key that may pass 1, and returns NaN, infinity and negative numbers."""
    keys[1] = 2 * keys[1]
    choice = int(keys[0] * GRID) % 4
    if choice == 0:
        return math.nan
    return math.inf if choice == 1 else -0.5 * choice


def _out_of_range(order: Array) -> Any:
    return order[order[0] + 30]


def _repeating(order: Array) -> int:
    order[0] = order[1]
    return 0


@check(1)
def compiled_decoders(subject: Subject) -> None:
    expect_oracle(subject, samples.compiled_order, weighted_order)
    special = decoder(_special_values, compile=True)
    keys = expect_oracle(subject, special, lambda row: _special_values(row.copy()))
    expect(keys[:, 1].max() == 1 - 1 / GRID, "written keys are not kept below 1")


@check(1)
def decoder_errors_reach_the_caller(subject: Subject) -> None:
    faults = (_out_of_range, IndexError), (_repeating, InputError)
    for (function, error), compiled in product(faults, (False, True)):
        _expect_error(subject, decoder(function, input="permutation", compile=compiled), error)


@check(1)
def launch_decoders(subject: Subject) -> None:
    """Which queue their own kernels on the population's stream."""
    from brkga_core.backends.device.backend import DeviceBackend
    from brkga_core.backends.kernels import assemble

    kind = backend_class(subject.backend)
    if not issubclass(kind, DeviceBackend) or not kind.has_driver:
        raise SkipTest("it has no streams to launch kernels on")
    runtime = kind.open_runtime(subject.device)
    with runtime.active():
        source = assemble(runtime.dialect, [], runtime.macros) + c_source("launched.c")
        kernel, stream = runtime.build(source)("weighted_order"), runtime.stream()

    def launch(batch: DeviceBatch) -> None:
        stream.native = batch.stream
        sizes = map(np.int32, (batch.first, batch.n, batch.stride))
        stream.launch(kernel, batch.count, 1, batch.permutations, batch.fitness, *sizes)

    expect_oracle(subject, launch_decoder(input="permutation")(launch), weighted_order)
    expect_oracle(subject, launch_decoder(input="permutation", batch="all")(launch), weighted_order)
