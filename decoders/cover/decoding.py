"""The threshold decoder of BrkgaCuda, and the repair decoder of Gonçalves, Resende and Toso.

Whether a column is taken is a coin toss to the processor, so a branch on it is often mispredicted.
These loops therefore build their lists without one: they always write the next entry, and add the
condition to the count, so that an unwanted entry is overwritten.
"""

import math
from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._decoding.decoder import Decoder

from .._columns import record_choice
from .._compiling import built_in_decoder
from .._lists import Lists, entries_of

NONE = -1


class Matrix(NamedTuple):
    """An instance as the decoders see it."""

    costs: Array
    rows_of: Lists  # by column
    columns_of: Lists  # by row: cheapest first, and then by index
    dearest_first: Array  # all the columns
    k: int
    unit_costs: bool


class Choice(NamedTuple):
    taken: Array
    need: Array  # for each row, k less the columns that cover it


@built_in_decoder("keys")
def threshold_cost(keys: Array, matrix: Matrix) -> float:
    """The cost of the columns whose keys are below 0.5, or infinity if they leave a row short."""
    taken, total = np.empty(len(keys), np.uint8), 0
    for column in range(len(keys)):
        taken[column] = is_taken = keys[column] < 0.5
        total += matrix.costs[column] * is_taken
    starts, columns = matrix.columns_of
    for row in range(len(starts) - 1):
        at, stop, times = starts[row], starts[row + 1], 0
        if stop - at >= 6:  # these nearly always settle it, with no branch to mispredict
            for ahead in range(6):
                times += taken[columns[at + ahead]]
            at += 6
        while times < matrix.k:
            if at == stop:
                return math.inf
            times += taken[columns[at]]
            at += 1
    return total


def threshold_cost_in_sums(keys: Array, matrix: Matrix) -> float:
    """`threshold_cost` as two sums, which the threads of a GPU share."""
    rows = len(matrix.columns_of.starts) - 1
    if sum(_is_short(keys, matrix, row) for row in range(rows)):
        return math.inf
    return float(sum(matrix.costs[column] * (keys[column] < 0.5) for column in range(len(keys))))


def _is_short(keys: Array, matrix: Matrix, row: int) -> bool:
    times = 0
    for column in entries_of(matrix.columns_of, row):
        times += keys[column] < 0.5
        if times >= matrix.k:
            break
    return times < matrix.k


def threshold_costs(keys: Array, matrix: Matrix) -> Array:
    """`threshold_cost` of many rows at once, for the NumPy backend."""
    taken, (starts, columns) = keys < 0.5, matrix.columns_of
    by_column = np.ascontiguousarray(taken.T)
    covers = np.add.reduceat(by_column[columns], starts[:-1].astype(np.intp), dtype=np.int32)
    totals = (taken * matrix.costs).cumsum(axis=1, dtype=np.float64)[:, -1]
    return np.where((covers >= matrix.k).all(axis=0), totals, np.inf)


def threshold_decoder(matrix: Matrix) -> Decoder:
    forms = threshold_cost.with_gpu_form(threshold_cost_in_sums).with_batch_form(threshold_costs)
    return forms.bind(matrix=matrix)


@built_in_decoder("keys")
def repaired_cost(keys: Array, matrix: Matrix) -> float:
    """Take the columns with keys from 0.5, complete the cover, and then make it cheaper.

    Swapping goes on until it finds nothing, so that written-back keys decode to themselves.
    """
    rows = len(matrix.columns_of.starts) - 1
    choice = Choice(np.zeros(len(keys), np.bool_), np.full(rows, matrix.k, np.int32))
    listed = np.empty(len(keys) + 1, np.uint32)
    count = 0
    for column in range(len(keys)):
        listed[count] = column
        count += keys[column] >= 0.5
    for column in listed[:count]:
        _set(matrix, choice, column, True)
    _complete(matrix, choice, listed)
    while True:
        count = _drop_needless(matrix, choice, listed)
        if matrix.unit_costs or not _swap_for_cheaper(matrix, choice, listed[:count]):
            break
    record_choice(keys, choice.taken)
    total = 0
    for column in listed[:count]:
        total += matrix.costs[column]
    return total


def _set(matrix: Matrix, choice: Choice, column: int, taken: bool) -> None:
    """Take or drop a column, and update the needs of its rows."""
    choice.taken[column] = taken
    for row in entries_of(matrix.rows_of, column):
        choice.need[row] += -1 if taken else 1


def _complete(matrix: Matrix, choice: Choice, candidates: Array) -> None:
    """While a row is short, add the column with the least cost per short row that it covers."""
    gain, count = np.zeros(len(choice.taken), np.int32), 0
    for row, need in enumerate(choice.need):
        if need > 0:
            for column in entries_of(matrix.columns_of, row):
                candidates[count] = column
                count += (gain[column] == 0) & (not choice.taken[column])
                gain[column] += 1
    while True:
        best, count = _best_candidate(matrix, gain, candidates[:count])
        if best == NONE:
            return
        _set(matrix, choice, best, True)
        for row in entries_of(matrix.rows_of, best):
            if choice.need[row] == 0:
                for column in entries_of(matrix.columns_of, row):
                    gain[column] -= 1
        gain[best] = 0


def _best_candidate(matrix: Matrix, gain: Array, candidates: Array) -> tuple[int, int]:
    """Also moves the candidates that still help to the front, and counts them."""
    best, best_cost, best_gain, count = NONE, 1, 0, 0
    for column in candidates:
        candidates[count] = column
        count += gain[column] > 0
        # Cost per gain, compared without dividing, so that ties are exact.
        ours, theirs = matrix.costs[column] * best_gain, best_cost * gain[column]
        if ours <= theirs and gain[column] > 0 and (ours < theirs or column < best):
            best, best_cost, best_gain = column, matrix.costs[column], gain[column]
    return best, count


def _drop_needless(matrix: Matrix, choice: Choice, listed: Array) -> int:
    """Lists the columns that stay, dearest first, and returns their number."""
    count = kept = 0
    for column in matrix.dearest_first:
        listed[count] = column
        count += choice.taken[column]
    for column in listed[:count]:
        if _first_critical_row(matrix, choice, column) == NONE:
            _set(matrix, choice, column, False)
        else:
            listed[kept] = column
            kept += 1
    return kept


def _first_critical_row(matrix: Matrix, choice: Choice, column: int) -> int:
    """A row that would be short without the column."""
    for row in entries_of(matrix.rows_of, column):
        if choice.need[row] == 0:
            return int(row)
    return NONE


def _swap_for_cheaper(matrix: Matrix, choice: Choice, listed: Array) -> bool:
    """Replace each listed column by a cheaper one that can stand in. Returns whether any was."""
    swapped = False
    for column in listed:
        _set(matrix, choice, column, False)
        short, some_row = 0, 0
        for row in entries_of(matrix.rows_of, column):
            short += choice.need[row] > 0
            some_row = row if choice.need[row] > 0 else some_row
        other = _cheaper_cover(matrix, choice, column, some_row, short) if short else column
        _set(matrix, choice, other, True)
        swapped |= other != column
    return swapped


def _cheaper_cover(matrix: Matrix, choice: Choice, column: int, some_row: int, short: int) -> int:
    """The cheapest column that covers all the short rows, which may be the column itself."""
    for other in entries_of(matrix.columns_of, some_row):
        if matrix.costs[other] >= matrix.costs[column]:
            break
        covered = 0
        for row in entries_of(matrix.rows_of, other):
            covered += choice.need[row] > 0
        if covered == short and not choice.taken[other]:
            return int(other)
    return column
