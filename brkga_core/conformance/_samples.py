"""Decoders for the checks, and oracles for them in plain Python."""

import numpy as np

from brkga_core._base.keys import GRID, Array, Keys
from brkga_core._decoding.decorator import decoder

_WEIGHTS = 89  # they repeat after this many: a prime, and small enough to keep every sum exact


def grid_keys(seed: int, rows: int, n: int, steps: int = GRID) -> Keys:
    """Random keys from the lowest `steps` of the grid. Few steps make many ties."""
    return (np.random.default_rng(seed).integers(0, steps, (rows, n)) / GRID).astype(np.float32)


def weights_for(n: int) -> Array:
    return np.arange(n) % _WEIGHTS + 1


def order_of(keys: Keys) -> list[int]:
    return sorted(range(len(keys)), key=keys.tolist().__getitem__)


def weighted_steps(keys: Keys) -> int:
    return sum(int(key * GRID) * (at % _WEIGHTS + 1) for at, key in enumerate(keys.tolist()))


def weighted_order(keys: Keys) -> int:
    return sum(gene * (at % _WEIGHTS + 1) for at, gene in enumerate(order_of(keys)))


@decoder(batch=True)
def steps_of_rows(keys: Array) -> Array:
    return np.asarray((keys * GRID).astype(np.int64) @ weights_for(keys.shape[1]))


@decoder(input="permutation", batch=True)
def orders_of_rows(orders: Array) -> Array:
    return np.asarray(orders @ weights_for(orders.shape[1]))


@decoder(input="permutation", compile=True)
def compiled_order(order: Array) -> int:
    total = 0
    for at, gene in enumerate(order):
        total += gene * (at % _WEIGHTS + 1)
    return total


@decoder(input="permutation", compile=True)
def tidying(order: Array) -> float:
    """Puts the first two genes in order, and writes that back."""
    if len(order) > 1 and order[0] > order[1]:
        order[0], order[1] = order[1], order[0]
    total = 0.0
    for at, gene in enumerate(order):
        total += float(abs(gene - at))
    return total
