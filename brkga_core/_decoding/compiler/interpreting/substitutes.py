"""What rewritten code calls in the place of some of Python's and NumPy's functions."""

import collections
import heapq
import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import numpy as np

from ..inference.numpy.reductions import LANES
from ..library.primitives import is_orderable
from .arithmetic import FUNCTIONS, wide, wrapped

Table = dict[Any, Callable[..., Any]]  # by a function; or by a class and the name of a method


def _argsort(
    a: Any, axis: Any = -1, kind: Any = None, order: Any = None, *, stable: Any = None
) -> Any:
    return np.argsort(a, axis, "stable", order)


def _argpartition(a: Any, kth: Any, axis: int = -1) -> Any:
    return _argsort(a, axis)


STABLE_SORTS: Table = {
    np.argsort: _argsort,
    (np.ndarray, "argsort"): _argsort,
    np.argpartition: _argpartition,
    (np.ndarray, "argpartition"): _argpartition,
    np.partition: lambda a, kth, axis=-1: np.sort(a, axis),
}


def in_order(items: Any) -> Any:
    if type(items) in (set, frozenset) and all(map(is_orderable, items)):
        with suppress(TypeError):  # numbers and strings together
            return sorted(items)
    return items


def _with_sets_in_order(function: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
    return function(*map(in_order, given), **named)


def _pop_least(items: set[Any]) -> Any:
    for item in in_order(items):
        items.remove(item)
        return item
    return items.pop()


_ITERATING = (
    *(list, tuple, sorted, min, max, sum, enumerate, zip, iter, map, filter, reduce, dict.fromkeys),
    *(collections.deque, collections.Counter, heapq.nsmallest, heapq.nlargest, np.fromiter),
    *(getattr(itertools, name) for name in ("chain", "product", "combinations", "permutations")),
)
RISING_SETS: Table = {
    **{function: partial(_with_sets_in_order, function) for function in _ITERATING},
    **{
        (cls, "extend"): partial(_with_sets_in_order, cls.extend)
        for cls in (list, collections.deque)
    },
    (set, "pop"): _pop_least,
}


def _sum(items: Any, /, start: Any = 0) -> Any:
    return reduce(FUNCTIONS["add"], in_order(items), start)


def _in_order_along(array: Any, axis: int | None) -> Any:
    return np.cumsum(array, axis).take(-1, axis) if array.size else np.sum(array, axis)


def _in_lanes(array: Any) -> Any:
    """Along the last axis, as inference/numpy/reductions.py adds."""
    whole = array.shape[-1] // LANES * LANES
    groups = array[..., :whole].reshape(*array.shape[:-1], whole // LANES, LANES)
    a, b, c, d = np.moveaxis(_in_order_along(groups, -2), -1, 0)
    return reduce(np.add, np.moveaxis(array[..., whole:], -1, 0), (a + b) + (c + d))


def _array_sum(a: Any, axis: Any = None, **options: Any) -> Any:
    """In the order of compiled code, where NumPy adds floats in pairs."""
    array = wide(np.asarray(a))
    if array.dtype.kind != "f" or options or isinstance(axis, tuple):
        return np.sum(array, axis, **options)
    if array.ndim < 2 or array.shape[-1] < LANES or axis not in (None, -1, array.ndim - 1):
        return _in_order_along(array, axis)
    return _in_order_along(_in_lanes(array), None) if axis is None else _in_lanes(array)


def _mean(a: Any, axis: Any = None, **options: Any) -> Any:
    total = _array_sum(np.asarray(a, float), axis, **options)
    return total / (np.size(a) // max(np.size(total), 1))


def dot(a: Any, b: Any) -> Any:
    left, right = wide(np.asarray(a)), wide(np.asarray(b))
    if 0 in (left.ndim, right.ndim) or np.result_type(left, right).kind != "f":
        return np.dot(left, right)
    if left.shape[-1] != len(right):
        raise ValueError(f"shapes {left.shape} and {right.shape} are not aligned")
    return (
        _in_lanes(left * right) if right.ndim == 1 else _in_order_along(left[..., None] * right, -2)
    )


def _widening(function: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
    return wrapped(function(*(wide(in_order(each)) for each in given), **named))


def _divmod(one: Any, other: Any) -> tuple[Any, Any]:
    return FUNCTIONS["floordiv"](one, other), FUNCTIONS["mod"](one, other)


_WIDENED = (
    *(min, max, abs, round, int, math.floor, math.ceil, np.abs, np.sqrt, np.exp, np.log),
    *(np.square, np.minimum, np.maximum, np.cumsum, np.prod, np.linalg.norm),
)
WIDE_NUMBERS: Table = {
    **{function: partial(_widening, function) for function in _WIDENED},
    sum: _sum,
    divmod: _divmod,
    np.sum: _array_sum,
    np.mean: _mean,
    np.dot: dot,
    (np.ndarray, "sum"): _array_sum,
    (np.ndarray, "mean"): _mean,
    (np.ndarray, "dot"): dot,
    pow: lambda *given: FUNCTIONS["pow"](*given) if len(given) == 2 else pow(*map(int, given)),
    np.bitwise_count: lambda number: wide(np.bitwise_count(wide(number))),
}
