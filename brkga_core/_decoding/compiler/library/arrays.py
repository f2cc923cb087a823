"""NumPy's functions that make arrays, and those that follow from arithmetic and reductions."""

import math
from typing import Any

import numpy as np

from .primitives import (
    MISSING,
    ByValue,
    combine,
    each,
    fusing,
    implements,
    is_fixed,
    item_at,
    refuse,
)
from .syntax import places


class Limits(ByValue):
    """What np.iinfo and np.finfo give."""

    min: Any
    max: Any
    eps: Any


def converted(values: Any, dtype: Any) -> Any:
    """The compiler has its own, as for `whole_steps`."""
    return np.array(values, dtype)


def whole_steps(steps: range) -> Any:
    return np.array(steps, np.int64)


# Making


@implements(np.full)
def full(shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    made = np.empty(shape, np.asarray(fill_value).dtype if dtype is None else dtype)
    made[:] = fill_value
    return made


@implements(np.zeros)
def zeros(shape: Any, dtype: Any = float) -> Any:
    return full(shape, 0.0 if dtype is None else 0, dtype)


@implements(np.ones)
def ones(shape: Any, dtype: Any = float) -> Any:
    return full(shape, 1.0 if dtype is None else 1, dtype)


@implements(np.empty_like)
def empty_like(prototype: Any, dtype: Any = None) -> Any:
    return np.empty(np.shape(prototype), np.asarray(prototype).dtype if dtype is None else dtype)


@implements(np.full_like)
def full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    return full(np.shape(a), fill_value, np.asarray(a).dtype if dtype is None else dtype)


@implements(np.zeros_like)
def zeros_like(a: Any, dtype: Any = None) -> Any:
    return full_like(a, 0, dtype)


@implements(np.ones_like)
def ones_like(a: Any, dtype: Any = None) -> Any:
    return full_like(a, 1, dtype)


@implements(np.arange)
def arange(start: Any, stop: Any = None, step: Any = 1, dtype: Any = None) -> Any:
    if stop is None:
        start, stop = 0, start
    if isinstance(start + stop + step, float):
        steps = whole_steps(range(math.ceil((stop - start) / step)))
        return np.asarray(start + steps * float((start + step) - start), dtype)
    return np.asarray(whole_steps(range(start, stop, step)), dtype)


@implements(np.linspace)
def linspace(start: float, stop: float, num: int = 50, endpoint: bool = True) -> Any:
    made = np.arange(num) * ((stop - start) / max(num - int(endpoint), 1)) + start
    if endpoint and num > 1:
        made[-1] = stop
    return made


@implements(np.eye)
def eye(N: int, M: int | None = None, k: int = 0, dtype: Any = float) -> Any:
    return converted(np.arange(N)[:, None] + k == np.arange(N if M is None else M), dtype)


@implements(np.identity)
def identity(n: int, dtype: Any = float) -> Any:
    return eye(n, dtype=dtype)


@implements(np.fromiter)
def fromiter(iter: Any, dtype: Any, count: int = -1) -> Any:
    items = list(iter)
    return converted(items if count < 0 else items[:count], dtype)


# Arithmetic


@implements(np.clip)
@fusing
def clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    return _at_most(_at_least(_at_least(a, a_min), min), a_max if max is None else max)


@fusing
def _at_least(a: Any, low: Any) -> Any:
    if low is None:
        return a
    return np.maximum(a, low)


@fusing
def _at_most(a: Any, high: Any) -> Any:
    if high is None:
        return a
    return np.minimum(a, high)


@implements(np.round, np.around)
@fusing
def rounded(a: Any, decimals: int = 0) -> Any:
    if np.asarray(a).dtype is not np.result_type(a if np.ndim(a) == 0 else np.asarray(a), 0.0):
        return np.array(a) if decimals >= 0 else converted(rounded(a * 1.0, decimals), int)
    if decimals < 0:
        return np.rint(np.divide(a, 10.0**-decimals)) * 10.0**-decimals
    return np.rint(np.multiply(a, 10.0**decimals)) / 10.0**decimals


@implements(np.isclose)
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> Any:
    near = np.abs(np.subtract(a, b)) <= atol + rtol * np.abs(b)
    return near & np.isfinite(b) | np.equal(a, b)


@implements(np.allclose)
def allclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8) -> bool:
    return bool(np.all(isclose(a, b, rtol, atol)))


@implements(np.array_equal)
def array_equal(a1: Any, a2: Any) -> bool:
    return np.shape(a1) == np.shape(a2) and bool(np.all(np.equal(a1, a2)))


@implements(np.nan_to_num)
def nan_to_num(x: Any, *, nan: float = 0.0, posinf: Any = None, neginf: Any = None) -> Any:
    high = np.finfo(float).max if posinf is None else posinf
    low = np.finfo(float).min if neginf is None else neginf
    return np.where(np.isnan(x), nan, np.where(x == np.inf, high, np.where(x == -np.inf, low, x)))


@implements(np.select)
def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    chosen = np.where(condlist[-1], choicelist[-1], default)
    for at in range(len(condlist) - 2, -1, -1):
        chosen = np.where(condlist[at], choicelist[at], chosen)
    return chosen


@implements(np.radians, np.deg2rad)
@fusing
def radians(x: Any) -> Any:
    return np.multiply(x, math.pi / 180)


@implements(np.degrees, np.rad2deg)
@fusing
def degrees(x: Any) -> Any:
    return np.multiply(x, 180 / math.pi)


@implements(np.divmod)
def quotients_and_rests(one: Any, other: Any) -> tuple[Any, Any]:
    return np.floor_divide(one, other), np.mod(one, other)


def times_matrix(left: Any, matrix: Any) -> Any:
    """It adds up multiples of the matrix's rows, which lie together in memory."""
    is_whole = np.result_type(left, matrix, np.int64) is np.result_type(np.int64)
    made = zeros((*left.shape[:-1], matrix.shape[1]), np.int64 if is_whole else float)
    _add_multiples(made, left, np.array(matrix) if left.ndim > 1 else matrix)  # as after .T
    return made


def _add_multiples(total: Any, factors: Any, matrix: Any) -> None:
    for at, factor in enumerate(factors):
        if factors.ndim > 1:
            _add_multiples(total[at], factor, matrix)
        else:
            total += factor * item_at(matrix, at)


@implements(np.outer)
def outer(a: Any, b: Any) -> Any:
    return np.ravel(a)[:, None] * np.ravel(b)


@implements(np.inner)
def inner(a: Any, b: Any) -> Any:
    return np.dot(a, np.transpose(b))


# Statistics


@fusing
def _count(a: Any, axis: Any) -> Any:
    """How many elements a reduction takes into each result."""
    if axis is None:
        return np.size(a)
    shape = np.shape(a)
    return combine(np.multiply, each(lambda at: shape[at], axis)) if is_fixed(axis) else shape[axis]


@implements(np.mean)
@fusing
def mean(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.divide(np.sum(a, axis, dtype=float, keepdims=keepdims), _count(a, axis))


@implements(np.average)
def average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return mean(a, axis)
    if np.ndim(weights) < np.ndim(a):
        return np.dot(np.swapaxes(a, axis, -1), weights) / np.sum(weights)
    return np.sum(np.multiply(a, weights), axis) / np.sum(weights, axis)


@implements(np.var)
def variance(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    total = np.sum(np.square(a - mean(a, axis, keepdims=True)), axis, keepdims=keepdims)
    return np.divide(total, _count(a, axis) - ddof)


@implements(np.std)
def deviation(a: Any, axis: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    return np.sqrt(variance(a, axis, ddof=ddof, keepdims=keepdims))


@implements(np.ptp)
def peak_to_peak(a: Any, axis: Any = None) -> Any:
    return np.max(a, axis) - np.min(a, axis)


@implements(np.nansum)
def nansum(a: Any, axis: Any = None) -> Any:
    return np.sum(np.where(np.isnan(a), 0, a), axis)


@implements(np.nanmean)
def nanmean(a: Any, axis: Any = None) -> Any:
    return np.divide(nansum(a, axis), np.sum(~np.isnan(a), axis))


@implements(np.nanmin)
def nanmin(a: Any, axis: Any = None) -> Any:
    least = np.min(np.where(np.isnan(a), np.inf, a), axis)
    return least + np.where(np.all(np.isnan(a), axis), np.nan, 0)


@implements(np.nanmax)
def nanmax(a: Any, axis: Any = None) -> Any:
    return -nanmin(np.negative(a), axis)


@implements(np.linalg.norm)
@fusing
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if ord is None or ord == "fro":
        return np.sqrt(np.sum(np.square(converted(x, float)), axis, keepdims=keepdims))
    if axis is None and np.ndim(x) > 1:
        refuse("this norm of a matrix cannot be compiled", "give an axis, or write it as sums")
    sizes = np.abs(converted(x, float))
    if ord == np.inf:
        return np.max(sizes, axis, keepdims=keepdims)
    return np.sum(sizes**ord, axis, keepdims=keepdims) ** (1 / ord)


# Accumulating


def accumulate(function: Any, array: Any, axis: int = 0) -> Any:
    made = np.array(array, function(np.asarray(array), np.asarray(array)).dtype)
    rows = np.swapaxes(made, 0, axis)
    for index in range(1, len(rows)):
        rows[index] = function(rows[index - 1], rows[index])
    return made


@implements(np.cumsum)
@fusing
def cumsum(a: Any, axis: int | None = None, dtype: Any = None) -> Any:
    return _running(np.add, np.asarray(a, dtype) * 1, axis)


@implements(np.cumprod)
@fusing
def cumprod(a: Any, axis: int | None = None, dtype: Any = None) -> Any:
    return _running(np.multiply, np.asarray(a, dtype) * 1, axis)


def _running(function: Any, numbers: Any, axis: int | None) -> Any:
    """In place. One of the numbers stays in a register."""
    if axis is not None and numbers.ndim > 1:
        return accumulate(function, numbers, axis)
    flat = np.ravel(numbers)
    if len(flat) > 0:
        total = flat[0]
        for index in range(1, len(flat)):
            flat[index] = total = function(total, flat[index])
    return flat


@implements(np.diff)
def diff(a: Any, n: int = 1, axis: int = -1, prepend: Any = MISSING, append: Any = MISSING) -> Any:
    rows = np.swapaxes(a, 0, axis)
    if prepend is not MISSING:
        rows = np.concatenate((_as_rows(prepend, rows, axis), rows))
    if append is not MISSING:
        rows = np.concatenate((rows, _as_rows(append, rows, axis)))
    for _ in places(n):
        rows = rows[1:] != rows[:-1] if rows.dtype is np.result_type(bool) else rows[1:] - rows[:-1]
    return np.swapaxes(rows, 0, axis)


def _as_rows(given: Any, rows: Any, axis: int) -> Any:
    return full((1, *rows.shape[1:]), given) if np.ndim(given) == 0 else np.swapaxes(given, 0, axis)


# The methods of universal functions


def apply_at(function: Any, array: Any, indices: Any, values: Any) -> None:
    """As in np.add.at."""
    parts = each(np.ravel, indices if is_fixed(indices) else (indices,))
    given = np.ravel(
        np.broadcast_to(values, np.shape(indices[0] if is_fixed(indices) else indices))
    )
    for at in range(len(given)):
        place = each(lambda part: part[at], parts)  # noqa: B023
        array[place] = function(array[place], given[at])


def apply_outer(function: Any, one: Any, other: Any) -> Any:
    return function(np.asarray(one)[(..., *each(lambda _: None, np.shape(other)))], other)


def _register_methods() -> None:
    def bind(function: Any, method: Any) -> Any:
        return lambda *given, **named: method(function, *given, **named)

    def along_the_first_axis(reduction: Any) -> Any:
        return lambda array, axis=0: reduction(array, axis)

    reductions = {np.add: np.sum, np.multiply: np.prod, np.minimum: np.min, np.maximum: np.max}
    reductions |= {np.logical_and: np.all, np.logical_or: np.any}
    for function in *reductions, np.subtract, np.equal, np.not_equal, np.less, np.greater:
        implements(function.accumulate)(bind(function, accumulate))
        implements(function.at)(bind(function, apply_at))
        implements(function.outer)(bind(function, apply_outer))
    for function, reduction in reductions.items():
        implements(function.reduce)(along_the_first_axis(reduction))


_register_methods()
