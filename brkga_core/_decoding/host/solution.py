"""Decode one chromosome just as the search does, and keep its solution."""

import copy
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from brkga_core._base.keys import Array, Keys

from ..forms import HostCode
from ..outcome import Outcome
from .rows import decode_rows


class Decoded(NamedTuple):
    keys: Keys  # with the decoder's write-back
    fitness: float
    solution: Any


def decode_with_solution(code: HostCode, keys: Keys) -> Decoded:
    """It leaves `keys` as they are. The solution is None if the decoder returns a number."""
    returned = None

    def keeping(genes: Array) -> Any:
        nonlocal returned
        returned = code.function(genes)
        return returned

    rows, fitness = keys[None].copy(), np.full(1, np.nan)
    decode_rows(replace(code, function=keeping), rows, None, fitness, lambda: False)
    solution = _of_the_only_row(returned) if code.batch else _solution_in(returned)
    return Decoded(rows[0], float(fitness[0]), _detached(solution))


def _solution_in(returned: Any) -> Any:
    return returned.solution if isinstance(returned, Outcome) else None


def _of_the_only_row(returned: Any) -> Any:
    if isinstance(returned, Outcome):
        return None if returned.solution is None else returned.solution[0]
    return _solution_in(next(iter(returned)))


def _detached(solution: Any) -> Any:
    """A copy, since it may hold a buffer that the decoder's next call will overwrite."""
    try:
        return _copied(solution, {})
    except RecursionError:  # a very long chain of links
        return solution


def _copied(value: Any, copies: dict[int, Any]) -> Any:
    """As `deepcopy`, but for what cannot be copied, and for the keys of dicts and sets.

    Those keys stay the user's own objects, or nothing could be looked up by them.
    """
    if id(value) in copies:
        return copies[id(value)]
    if isinstance(value, dict | list | set):
        return _copied_container(value, copies)
    if type(value) is tuple:
        return tuple(_copied(item, copies) for item in value)
    if _is_plain_object(value):
        twin = copies[id(value)] = object.__new__(type(value))
        vars(twin).update({name: _copied(item, copies) for name, item in vars(value).items()})
        return twin
    with suppress(Exception):  # a lock, a generator or an open file
        return copy.deepcopy(value)
    return value


def _copied_container(container: Any, copies: dict[int, Any]) -> Any:
    twin = copies[id(container)] = copy.copy(container)
    if isinstance(container, dict):
        for key, item in container.items():
            twin[key] = _copied(item, copies)
    elif isinstance(container, list):
        twin[:] = [_copied(item, copies) for item in container]
    return twin


def _is_plain_object(value: Any) -> bool:
    """Whether its attributes are all that there is to it, and it has no way of its own to copy."""
    cls = type(value)
    special = "__deepcopy__", "__setstate__", "__slots__", "__del__"
    is_special = cls.__new__ is not object.__new__ or any(hasattr(cls, name) for name in special)
    return hasattr(value, "__dict__") and not is_special
