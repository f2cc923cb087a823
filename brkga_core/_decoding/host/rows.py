"""Call a host decoder on rows of keys, in this process."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array, Fitness, Keys, argsort, reorder, snap

from ..forms import HostCode
from ..outcome import Outcome, fitness_of


def decode_rows(
    code: HostCode, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
) -> bool:
    """Fill `fitness` and write back to `keys`. Returns whether it got to the end.

    `fitness` comes full of NaN, which stays where a row is not decoded. `orders` are the
    permutations, if the caller has them already.
    """
    given: Array = keys
    dtype: type[np.generic] = code.key_type
    if code.input == "permutation":
        given = argsort(keys) if orders is None else orders
        dtype = np.int64
    genes = given.astype(dtype, copy=not code.only_reads)
    done = None
    try:
        done = _call(code, genes, fitness, halt)
    finally:  # the rows before a failure count too
        if code.write_back and not code.only_reads:
            rows = np.count_nonzero(np.isnan(fitness).cumsum() == 0) if done is None else done
            _write_back(code, keys, given[:rows], genes[:rows], fitness)
    return done == len(keys)


def _write_back(code: HostCode, keys: Keys, before: Array, after: Array, fitness: Fitness) -> None:
    """Bring the changes that the decoder made to its genes into the keys."""
    fitness[len(after) :] = np.nan
    changed = np.flatnonzero((after != before).any(axis=1))
    if not changed.size:
        return
    if code.input == "keys":
        keys[changed] = snap(after[changed])
        return
    try:
        keys[changed] = reorder(keys[changed], after[changed])
    except InputError:
        fitness[changed] = np.nan  # it is not that of these keys
        raise


def _call(code: HostCode, genes: Array, fitness: Fitness, halt: Callable[[], bool]) -> int:
    """Call the decoder until it is done or halted. Returns the number of rows decoded."""
    done = 0
    try:
        if code.halts:
            return int(code.function(genes, fitness, halt))
        if code.batch:
            fitness[:] = _numbers(code, code.function(genes), len(genes))
            return len(genes)
        for row in genes:
            fitness[done] = _number(code, code.function(row))
            done += 1
            if halt():
                break
    except KeyboardInterrupt:
        if not halt():  # only a second Ctrl-C, to break into a decoder that hangs, is absorbed
            raise
    return done


def _number(code: HostCode, value: Any) -> float:
    try:
        if not isinstance(value, str | bytes):
            return float(value)
    except TypeError:  # an Outcome is looked for only now, so that numbers do not pay for it
        if isinstance(value, Outcome):
            code.returns.outcomes = True
            return _number(code, value.fitness)
    raise InputError(
        f"a decoder must return one number, its fitness, not {value!r:.80}; to give a solution "
        "too, return brkga.Outcome(fitness, solution=...)"
    )


def _numbers(code: HostCode, values: Any, rows: int) -> Array:
    if isinstance(values, Outcome):
        _check_solutions(values.solution, rows)
        code.returns.outcomes = True
        values = values.fitness
    array = np.asarray(values)
    if array.dtype == object and array.ndim == 1 and any(isinstance(v, Outcome) for v in array):
        code.returns.outcomes = True
        array = np.asarray([fitness_of(value) for value in array])
    if array.shape != (rows,) or array.dtype.kind not in "biuf":
        raise InputError(
            f"a batch decoder must return one number for each of its {rows} rows, "
            f"not {array.dtype} of shape {array.shape}"
        )
    return array


def _check_solutions(solutions: Any, rows: int) -> None:
    is_sequence = isinstance(solutions, Sequence) or (
        isinstance(solutions, np.ndarray) and solutions.ndim > 0
    )
    if solutions is not None and not (is_sequence and len(solutions) == rows):
        raise InputError(
            f"a batch decoder's solution must be a list or an array with one for each of its "
            f"{rows} rows, not {solutions!r:.80}; or return a list with an Outcome for each row"
        )
