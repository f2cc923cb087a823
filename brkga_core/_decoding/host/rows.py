"""Call a host decoder on rows of keys, in this process."""

from collections.abc import Callable

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.goal import are_nan
from brkga_core._base.keys import Array, Fitness, Keys, argsort, reorder, snap

from ..forms import HostCode
from .returned import batch_fitness, objective_count, plain_number, tidy, wide_row


def decode_rows(
    code: HostCode, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
) -> bool:
    """Fill `fitness` and write back to `keys`. Returns whether it got to the end.

    `fitness` comes full of NaN, which stays where a row is not decoded. `orders` are the
    permutations, if the caller has them already.
    """
    given, genes = _genes(code, keys, orders)
    done = None
    try:
        done = _call(code, genes, fitness, halt)
    finally:  # the rows before a failure count too
        if code.goal:
            tidy(fitness)
        if code.write_back and not code.only_reads:
            rows = np.count_nonzero(are_nan(fitness).cumsum() == 0) if done is None else done
            _write_back(code, keys, given[:rows], genes[:rows], fitness)
    return done == len(keys)


def objectives_returned(code: HostCode, keys: Keys) -> int:
    """How many the decoder returns for this chromosome."""
    _, genes = _genes(code, keys[None], None)
    return objective_count(code, code.function(genes if code.batch else genes[0]))


def _genes(code: HostCode, keys: Keys, orders: Array | None) -> tuple[Array, Array]:
    """The keys or the permutations; and the same as the decoder gets them."""
    if code.input == "keys":
        return keys, keys.astype(code.key_type, copy=not code.only_reads)
    given = argsort(keys) if orders is None else orders
    return given, given.astype(np.int64, copy=not code.only_reads)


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
            fitness[:] = batch_fitness(code, code.function(genes), len(genes))
            return len(genes)
        read = wide_row if code.goal else plain_number
        for row in genes:
            fitness[done] = read(code, code.function(row))
            done += 1
            if halt():
                break
    except KeyboardInterrupt:
        if not halt():  # only a second Ctrl-C, to break into a decoder that hangs, is absorbed
            raise
    return done
