"""What compiled decoders ask of a device: scratch memory, and a GPU's threads working together."""

import heapq
from collections import deque
from collections.abc import Callable

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._decoding.decorator import decoder
from brkga_core.backends.registry import backend_class

from ._decoder_kinds import GENES, expect_oracle
from ._identity import expect_identical
from ._samples import grid_keys, order_of, weights_for
from ._suite import Subject, check, expect_equal

_MANY_ROWS = 40_000  # so many that the largest of today's GPUs interleave them


def _schedule(order: Array) -> int:
    """Jobs go to the machine that is free first. It uses each kind of container."""
    free = [(0, machine) for machine in range(3)]
    jobs_of: dict[int, list[int]] = {}
    ends, recent = set(), deque([0], maxlen=4)
    for job in order:
        start, machine = heapq.heappop(free)
        end = start + job % 7 + recent[0] % 3
        heapq.heappush(free, (end, machine))
        jobs_of.setdefault(machine, []).append(job)
        ends.add(end)
        recent.append(end)
    ranked = sorted(jobs_of.values(), key=lambda jobs: (len(jobs), jobs[-1]))
    return int(max(free)[0] + 100 * len(ends) + 10_000 * ranked[0][-1])


def _hoarding(order: Array) -> int:
    """Needs more scratch memory than it starts with, and drops most of what it makes."""
    kept = [[0]] * 12
    for turn, gene in enumerate(order):
        kept[turn % 12] = [gene + turn] * 4000
    return int(sum(items[-1] * place for place, items in enumerate(kept)))


def _with_sums(order: Array, weights: Array) -> int:
    steps = np.abs(order - np.roll(order, 1)).sum()
    loads = (sum(weights[at] for at, gene in enumerate(order) if gene % 3 == k) for k in range(3))
    return int(steps + 10_000 * max(loads))


def _reversing(order: Array, weights: Array) -> int:
    """Writes back, through scratch memory."""
    if order[0] > order[-1]:
        order[:] = order[::-1]
    return int(np.cumsum(order * weights)[-1])


def _expect_as_in_cpython(subject: Subject, function: Callable[..., int], **data: Array) -> None:
    tried = decoder(function, input="permutation", compile=True).bind(**data)
    expect_oracle(subject, tried, lambda keys: function(np.array(order_of(keys)), **data))


@check(1)
def compiled_decoders_with_containers(subject: Subject) -> None:
    _expect_as_in_cpython(subject, _schedule)
    _expect_as_in_cpython(subject, _hoarding)


@check(1)
def compiled_decoders_with_shared_sums(subject: Subject) -> None:
    _expect_as_in_cpython(subject, _with_sums, weights=weights_for(GENES))


@check(1)
def compiled_decoders_on_many_rows(subject: Subject) -> None:
    devices = backend_class(subject.backend).devices()
    kinds = [device.kind for device in devices if device.index == subject.device]
    rows = _MANY_ROWS if "gpu" in (subject.launch_shape, *kinds) else _MANY_ROWS // 100
    keys, weights = grid_keys(1, rows - 3, 11), weights_for(11)
    tried = decoder(_reversing, input="permutation", compile=True).bind(weights=weights)
    with subject.open(tried, 11, (1, rows)) as backend:
        decoded = backend.decode(keys)
    orders = np.argsort(keys, kind="stable")
    orders = np.where(orders[:, :1] > orders[:, -1:], orders[:, ::-1], orders)
    expect_equal(decoded.fitness, orders @ weights, "the fitness")
    expect_equal(np.argsort(decoded.keys, kind="stable"), orders, "the orders written back")


@check(2)
def same_populations_with_containers(subject: Subject) -> None:
    expect_identical(subject, decoder(_schedule, input="permutation", compile=True), GENES)
