"""Decode one chromosome just as the search does, and keep its solution."""

from dataclasses import replace
from typing import Any, NamedTuple

from brkga_core._base.goal import undecoded
from brkga_core._base.keys import Array, Fitness, Keys

from ..copying import copy_of_solution
from ..forms import HostCode
from ..outcome import Outcome
from .rows import decode_rows


class Decoded(NamedTuple):
    keys: Keys  # with the decoder's write-back
    fitness: Fitness  # a wide row
    solution: Any


def decode_with_solution(code: HostCode, keys: Keys) -> Decoded:
    """The code has a goal. `keys` stay as they are. Only an `Outcome` has a solution."""
    returned = None

    def keeping(genes: Array) -> Any:
        nonlocal returned
        returned = code.function(genes)
        return returned

    rows, fitness = keys[None].copy(), undecoded(1, code.goal)
    if code.halts:  # it is native code, which gives no solution
        decode_rows(code, rows, None, fitness, lambda: False)
        return Decoded(rows[0], fitness[0], None)
    decode_rows(replace(code, function=keeping), rows, None, fitness, lambda: False)
    solution = _of_the_only_row(returned) if code.batch else _solution_in(returned)
    # It may hold a buffer that the decoder's next call will overwrite.
    return Decoded(rows[0], fitness[0], copy_of_solution(solution))


def _solution_in(returned: Any) -> Any:
    return returned.solution if isinstance(returned, Outcome) else None


def _of_the_only_row(returned: Any) -> Any:
    if isinstance(returned, Outcome):
        return None if returned.solution is None else returned.solution[0]
    return _solution_in(next(iter(returned)))
