"""Call a host decoder on rows of keys, in this process."""

from collections.abc import Callable
from typing import Any

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array, Fitness, Keys, argsort, reorder, snap

from ..forms import HostCode


def decode_rows(
    code: HostCode, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
) -> bool:
    """Fill `fitness` and write back to `keys`. Returns whether it got to the end.

    `orders` are the permutations, if the caller has them already.
    """
    given: Array = keys
    dtype: type[np.generic] = np.float32
    if code.input == "permutation":
        given = argsort(keys) if orders is None else orders
        dtype = np.int64
    genes = given.astype(dtype, copy=not code.only_reads)
    done = _call(code, genes, fitness, halt)
    if not code.only_reads:
        _write_back(code, keys, given[:done], genes[:done])
    return done == len(keys)


def _write_back(code: HostCode, keys: Keys, before: Array, after: Array) -> None:
    """Bring the changes that the decoder made to its genes into the keys."""
    changed = np.flatnonzero((after != before).any(axis=1))
    if not changed.size:
        return
    if code.input == "keys":
        keys[changed] = snap(after[changed])
    else:
        keys[changed] = reorder(keys[changed], after[changed])


def _call(code: HostCode, genes: Array, fitness: Fitness, halt: Callable[[], bool]) -> int:
    """Call the decoder until it is done or halted. Returns the number of rows decoded."""
    done = 0
    try:
        if code.halts:
            return int(code.function(genes, fitness, halt))
        if code.batch:
            fitness[:] = _numbers(code.function(genes), len(genes))
            return len(genes)
        for row in genes:
            fitness[done] = _number(code.function(row))
            done += 1
            if halt():
                break
    except KeyboardInterrupt:
        if not halt():  # only a second Ctrl-C, to break into a decoder that hangs, is absorbed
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
