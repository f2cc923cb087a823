"""Call a host decoder on rows of keys, in this process."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._decoder import HostCode
from .._errors import InputError
from .._keys import Array, Fitness, Keys, argsort, reorder, snap


def decode_rows(
    code: HostCode, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
) -> bool:
    """Fill `fitness` and write back to `keys`. Returns whether it got to the end.

    `orders` are the permutations, if the caller has them already.
    """
    before: Array = keys
    dtype: type[np.generic] = np.float32
    if code.input == "permutation":
        before, dtype = argsort(keys) if orders is None else orders, np.int64
    if code.only_reads:
        return _call(code, before.astype(dtype, copy=False), fitness, halt) == len(keys)
    genes = before.astype(dtype)
    done = _call(code, genes, fitness, halt)
    changed = np.flatnonzero((genes[:done] != before[:done]).any(axis=1))
    if len(changed):
        edited = genes[changed]
        keys[changed] = snap(edited) if code.input == "keys" else reorder(keys[changed], edited)
    return done == len(keys)


def _call(code: HostCode, genes: Array, fitness: Fitness, halt: Callable[[], bool]) -> int:
    """Returns the number of rows decoded."""
    done = 0
    try:
        if code.batch:
            fitness[:] = _numbers(code.function(genes), len(genes))
            return len(genes)
        for row in genes:
            fitness[done] = _number(code.function(row))
            done += 1
            if halt():
                break
    except KeyboardInterrupt:
        if not halt():  # not ours to absorb
            raise
    return done


def _number(value: Any) -> float:
    try:
        if not isinstance(value, str | bytes):
            return float(value)
    except TypeError:
        pass
    raise InputError(f"a decoder must return one number, its fitness, not {value!r:.80}")


def _numbers(values: Any, rows: int) -> Array:
    array = np.asarray(values)
    if array.shape != (rows,) or array.dtype.kind not in "biuf":
        raise InputError(
            f"a batch decoder must return one number for each of its {rows} rows, "
            f"not {array.dtype} of shape {array.shape}"
        )
    return array
