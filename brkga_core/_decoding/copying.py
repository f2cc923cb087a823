"""Deep copies of users' objects, which share only what cannot or must not be copied."""

import copy
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import partial
from types import MethodType
from typing import Any, TypeVar

import numpy as np

Value = TypeVar("Value")

_ATOMS = {bool, int, float, str, type(None), np.int64, np.float32, np.float64}
_SEQUENCES = list, tuple, deque
_SETS = set, frozenset


def copy_of_solution(solution: Value) -> Value:
    """The keys of dicts and sets stay the user's own, or nothing could be looked up by them."""
    return _copy(solution, (dict, *_SETS))


def copy_of_data(data: Value) -> Value:
    """The objects in lists stay the user's own too, since a solution may take them as keys."""
    return _copy(data, (dict, *_SETS, list))


def _copy(value: Value, sharing: tuple[type, ...]) -> Value:
    """It shares the items of containers of these types, if they are equal only to themselves."""
    shared: dict[int, Any] = {}
    with suppress(Exception):  # as on a very long chain of links
        for each in _within(value):
            if isinstance(each, sharing):
                items: Any = each
                shared |= {id(found): found for found in _known_by_identity(items)}
            elif _parts(each) is None and not _can_be_copied(each):
                shared[id(each)] = each
        return copy.deepcopy(value, shared)
    return value


def _within(value: Any) -> Iterator[Any]:
    seen, waiting = {id(value)}, [value]
    while waiting:
        yield (each := waiting.pop())
        for part in _parts(each) or ():
            if type(part) not in _ATOMS and id(part) not in seen:
                seen.add(id(part))
                waiting.append(part)


def _parts(value: Any) -> Iterable[Any] | None:
    """None if it is not made of parts that we can see."""
    if isinstance(value, dict):
        return value.values()
    if isinstance(value, _SEQUENCES + _SETS):
        return value
    if isinstance(value, MethodType):
        return [value.__self__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    cls: Any = type(value)
    is_plain = cls.__new__ is object.__new__ and not hasattr(value, "__deepcopy__")
    return vars(value).values() if is_plain and hasattr(value, "__dict__") else None


def _known_by_identity(items: Iterable[Any]) -> Iterator[Any]:
    for item in items:
        cls: Any = type(item)
        if cls.__eq__ is object.__eq__:
            yield item
        elif isinstance(item, tuple | frozenset):  # as in starts[job, machine]
            yield from _known_by_identity(item)


def _can_be_copied(value: Any) -> bool:
    """A lock, a generator or an open file cannot."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        return True
    try:
        copy.deepcopy(value)
    except Exception:
        return False
    return True
