"""NumPy's functions that sort, search and count."""

from typing import Any

import numpy as np

from .array_parts import unravel_index
from .primitives import implements, unchecked
from .sorting import bisect_left, bisect_right, sorting_order


def _is_less(one: Any, other: Any) -> Any:
    """NaN comes last."""
    return (one < other) | ((other != other) & (one == one))


@implements(np.argsort)
def argsort(a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    """It is always stable."""
    if axis is None or np.ndim(a) == 1:
        flat = np.ravel(a)
        return sorting_order(flat, len(flat), False, _is_less)
    made = np.empty(np.shape(a), np.int64)
    lines, orders = np.swapaxes(a, axis, -1), np.swapaxes(made, axis, -1)
    for index in range(len(lines)):
        orders[index] = argsort(lines[index])
    return made


@implements(np.sort)
def sort(a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    if axis is None or np.ndim(a) == 1:
        return np.ravel(a)[argsort(a, None)]
    return np.take_along_axis(np.asarray(a), argsort(a, axis), axis)


@implements(np.argpartition)
def argpartition(a: Any, kth: int, axis: int = -1) -> Any:
    """NumPy promises no order within the two parts, so a full sort will do."""
    return argsort(a, axis)


@implements(np.partition)
def partition(a: Any, kth: int, axis: int = -1) -> Any:
    return sort(a, axis)


@implements(np.lexsort)
def lexsort(keys: Any) -> Any:
    order = np.arange(len(keys[0]))
    for key in keys:
        order = order[argsort(np.asarray(key)[order])]
    return order


@implements(np.median)
def median(a: Any, axis: int | None = None) -> Any:
    rows = sort(a, None) if axis is None else np.swapaxes(sort(a, axis), 0, axis)
    return (rows[(len(rows) - 1) // 2] + rows[len(rows) // 2]) / 2


@implements(np.quantile)
def quantile(a: Any, q: Any) -> Any:
    values = sort(a, None)
    place = np.multiply(q, len(values) - 1)
    below, above = values[np.int64(np.floor(place))], values[np.int64(np.ceil(place))]
    return below + (above - below) * (place - np.floor(place))


@implements(np.percentile)
def percentile(a: Any, q: Any) -> Any:
    return quantile(a, np.divide(q, 100))


@implements(np.flatnonzero)
@unchecked
def flatnonzero(a: Any) -> Any:
    flat = np.ravel(a)
    found, count = np.empty(len(flat), np.int64), 0
    for index in range(len(flat)):
        found[count] = index  # the next one goes over it if this is none, so there is no branch
        count += bool(flat[index])
    return found[:count]


@implements(np.nonzero)
def nonzero(a: Any) -> Any:
    return unravel_index(flatnonzero(a), np.shape(a))


@implements(np.argwhere)
def argwhere(a: Any) -> Any:
    return np.column_stack(nonzero(a))


def _for_each_element(function: Any, values: Any, dtype: Any) -> Any:
    if np.ndim(values) == 0:
        return np.asarray(function(values), dtype)
    flat = np.ravel(values)
    made = np.empty(len(flat), dtype)
    for index in range(len(flat)):
        made[index] = function(flat[index])
    return made.reshape(np.shape(values))


@implements(np.searchsorted)
def searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    search = bisect_left if side == "left" else bisect_right
    return _for_each_element(lambda value: search(a, value), v, np.int64)


@implements(np.digitize)
def digitize(x: Any, bins: Any, right: bool = False) -> Any:
    side = "left" if right else "right"
    if bins[0] > bins[-1]:
        return len(bins) - searchsorted(np.flip(bins), x, side)
    return searchsorted(bins, x, side)


@implements(np.interp)
def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    def at(value: float) -> float:
        if left is not None and value < xp[0]:
            return float(left)
        if right is not None and value > xp[-1]:
            return float(right)
        after = bisect_right(xp, value)
        if after == 0 or after == len(xp):
            return float(fp[max(after - 1, 0)])
        slope = (fp[after] - fp[after - 1]) / (xp[after] - xp[after - 1])
        return float(slope * (value - xp[after - 1]) + fp[after - 1])

    return _for_each_element(at, x, float)


@implements(np.isin)
def isin(element: Any, test_elements: Any, *, invert: bool = False) -> Any:
    known = np.ravel(test_elements)
    return _for_each_element(lambda value: np.any(known == value) != invert, element, bool)


@implements(np.bincount)
def bincount(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    bins = np.asarray(x)
    if np.any(bins < 0):
        raise ValueError("bincount() of a negative number")
    length = max(minlength, np.max(bins, initial=-1) + 1)
    counts = np.zeros(length, np.int64 if weights is None else float)
    for at in range(len(bins)):
        counts[bins[at]] += 1 if weights is None else weights[at]
    return counts


@implements(np.unique)
def unique(
    ar: Any, return_index: bool = False, return_inverse: bool = False, return_counts: bool = False
) -> Any:
    flat = np.ravel(ar)
    order = argsort(flat)
    values, is_first = flat[order], np.ones(len(flat), bool)
    is_first[1:] = values[1:] != values[:-1]
    starts = flatnonzero(is_first)
    results: tuple[Any, ...] = (values[starts],)
    if return_index:
        results = (*results, order[starts])
    if return_inverse:
        inverse = np.empty(len(flat), np.int64)
        inverse[order] = np.cumsum(is_first) - 1
        results = (*results, inverse.reshape(np.shape(ar)))
    if return_counts:
        results = (*results, np.diff(starts, append=len(flat)))
    return results if len(results) > 1 else results[0]


@implements(np.setdiff1d)
def setdiff1d(ar1: Any, ar2: Any) -> Any:
    values = unique(ar1)
    return values[isin(values, ar2, invert=True)]


@implements(np.intersect1d)
def intersect1d(ar1: Any, ar2: Any) -> Any:
    values = unique(ar1)
    return values[isin(values, ar2)]


@implements(np.union1d)
def union1d(ar1: Any, ar2: Any) -> Any:
    return unique(np.append(ar1, ar2))
