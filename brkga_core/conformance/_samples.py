"""Decoders for the checks, and oracles for them in plain Python."""

import numpy as np

from .._decoder import decoder
from .._keys import GRID, Array, Keys


def grid_keys(seed: int, rows: int, n: int, steps: int = GRID) -> Keys:
    return (np.random.default_rng(seed).integers(0, steps, (rows, n)) / GRID).astype(np.float32)


def weights_for(n: int) -> Array:
    return np.arange(n) % 89 + 1


def order_of(keys: Keys) -> list[int]:
    return sorted(range(len(keys)), key=keys.tolist().__getitem__)


def weighted_steps(keys: Keys) -> int:
    return sum(int(key * GRID) * (at % 89 + 1) for at, key in enumerate(keys.tolist()))


def weighted_order(keys: Keys) -> int:
    return sum(gene * (at % 89 + 1) for at, gene in enumerate(order_of(keys)))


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
        total += gene * (at % 89 + 1)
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
