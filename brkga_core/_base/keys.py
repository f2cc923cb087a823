"""Random keys on their grid, and the permutations that they stand for."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[Any]
Keys = NDArray[np.float32]
Fitness = NDArray[np.float64]

GRID = 1 << 24  # a key is k / GRID for a whole k below GRID, which float32 holds exactly
NOT_A_PERMUTATION = (
    "the decoder changed its permutation into one that repeats or omits a gene; "
    "if it only uses it as scratch, give write_back=False to brkga.decoder"
)


def snap(values: Array) -> Keys:
    """Round down onto the grid and clamp into [0, 1). NaN becomes 0."""
    steps = np.floor(np.fmin(np.fmax(values, 0), 1) * GRID)
    return from_steps(np.minimum(steps, GRID - 1).astype(np.int32))


def from_steps(steps: Array) -> Keys:
    """The keys that lie these whole numbers of steps above 0."""
    return steps.astype(np.float32) * np.float32(1 / GRID)


def argsort(keys: Keys) -> NDArray[np.int64]:
    """The genes of each row from the least key to the greatest; equal keys by gene index."""
    # The bits of a non-negative float sort as it does. With the gene's index packed below them,
    # a plain sort does the work of a stable argsort, and is faster.
    packed = keys.view(np.int32).astype(np.int64)
    packed <<= 32
    packed |= np.arange(keys.shape[-1])
    packed.sort(axis=-1)
    packed &= 0xFFFFFFFF
    return packed


def reorder(keys: Keys, orders: Array) -> Keys:
    """Hand each row's own key values out so that they sort to its order, separating ties."""
    n = keys.shape[-1]
    positions = np.arange(n)
    if not (np.sort(orders, axis=-1) == positions).all():
        raise InputError(NOT_A_PERMUTATION)
    steps = (np.sort(keys, axis=-1) * GRID).astype(np.int64)
    # Raise each value to one step above the last at least, and leave room below 1 for the rest.
    lifted = np.maximum.accumulate(steps - positions, axis=-1)
    rising = np.minimum(lifted, GRID - n) + positions
    reordered = np.empty_like(keys)
    np.put_along_axis(reordered, orders, from_steps(rising), axis=-1)
    return reordered


def as_keys(given: ArrayLike, n: int, what: str, permutations: bool) -> Keys:
    """A user's chromosomes as rows of keys. With `permutations`, integer rows are gene orders."""
    try:
        rows = np.atleast_2d(np.asarray(given))
    except ValueError:
        raise InputError(f"{what} must be rows of {n} numbers each") from None
    if rows.size == 0:
        return np.empty((0, n), np.float32)
    if rows.ndim != 2 or rows.shape[1] != n or rows.dtype.kind not in "biuf":
        raise InputError(f"{what} must be rows of {n} numbers, not {rows.dtype} {rows.shape}")
    if permutations and rows.dtype.kind in "iu":
        if not (np.sort(rows, axis=1) == np.arange(n)).all():
            raise InputError(f"{what} holds integers that are not a permutation of 0..{n - 1}")
        return snap((np.argsort(rows, axis=1) + 0.5) / n)
    if not ((rows >= 0) & (rows <= 1)).all():
        raise InputError(f"{what} holds keys outside [0, 1]")
    return snap(rows.astype(np.float64))
