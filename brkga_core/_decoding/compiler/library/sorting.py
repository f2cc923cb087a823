"""The stable sort behind `sorted` and `np.argsort`, and the bisect module."""

import bisect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from .primitives import apart, has_tuned_sort, implements, is_fixed, item_at, tuned_sort, unchecked

Before = Callable[[Any, Any], Any]

_SHORT = 12  # a run of up to this many is sorted by insertion
_HANDFUL = 6  # up to this many keys are not worth a grid
_VAST = 1e30
_FEW = 16  # up to this many keys are ranked by counting
_GRID = 1 << 24  # the tuned sort takes multiples of 1 / _GRID that are below 1
_SORT_ARRAYS, _SORT_PADDING = 9, 256  # its workspace, as the device backends size it


@apart
@unchecked
def sorting_order(keys: Any, count: int, reverse: bool, is_less: Before) -> Array:
    """The positions of the first `count` keys, in their order. Equal keys keep theirs."""

    def before(one: int, other: int) -> Any:
        first, second = item_at(keys, one), item_at(keys, other)
        return is_less(second, first) if reverse else is_less(first, second)

    order = np.arange(count)
    if count <= _HANDFUL:
        _insertion_sort(order, before)
        return order
    steps = np.empty(count + _FEW, np.float32)  # the sorts read whole vectors
    numbers, room = np.empty(count), 0 if count <= _FEW else (count + 15 & ~15) + _SORT_PADDING
    for index in range(count):
        numbers[index] = -_leading_number(keys[index]) if reverse else _leading_number(keys[index])
    workspace = np.empty(_SORT_ARRAYS * room + _FEW, np.int32)
    spread = _sort_roughly(numbers, steps, order, workspace, room)
    # What is left to sort are the runs that share a step, which are few and short.
    spare, start = np.empty(count, np.int64), 0
    for end in range(1, count + 1):
        if end == count or (spread and steps[order[end]] != steps[order[start]]):
            if end - start > 1:
                _merge_sort(order[start:end], spare, before)
            start = end
    return order


@apart
@unchecked
def _sort_roughly(numbers: Array, steps: Array, order: Array, workspace: Array, room: int) -> bool:
    """By steps on a grid, if it can. With no memory of its own, one copy serves all sorts."""
    count = len(numbers)
    if not ((count <= _FEW or has_tuned_sort()) and _put_on_grid(numbers, steps)):
        return False
    if count <= _FEW:
        _rank_by_counting(steps, order, workspace)
    else:
        for index, position in enumerate(tuned_sort(steps, count, room, workspace)):
            order[index] = position
    return True


@unchecked
def _put_on_grid(numbers: Array, steps: Array) -> bool:
    """Give the numbers steps that never fall as they rise. It fails on a NaN."""
    low, high, has_nan, count = math.inf, -math.inf, False, len(numbers)
    for number in numbers:
        has_nan |= number != number
        if abs(number) < _VAST:  # the others go to the ends
            low, high = min(low, number), max(high, number)
    if has_nan or not high - low > 1 / _VAST:
        return False
    scale = (_GRID - 4) / (high - low)
    for index in range(count):
        steps[index] = (min(max(numbers[index], low), high) - low) * scale
        steps[index] = np.floor(steps[index]) / _GRID
    for index in range(_FEW):
        steps[count + index] = 1 - 1 / _GRID
    return True


@unchecked
def _rank_by_counting(steps: Array, order: Array, workspace: Array) -> None:
    """It has no branch that depends on the keys. With its index in it, no item equals another."""
    for index in range(_FEW):
        workspace[index] = int(steps[index] * _GRID) * _FEW + index
    for index in range(len(order)):
        rank = 0
        for other in range(_FEW):
            rank += int(workspace[other] < workspace[index])
        order[rank] = index


def _leading_number(key: Any) -> float:
    """The number that decides most comparisons with this key; NaN if there is none."""
    if is_fixed(key) and len(key) > 0:
        return _leading_number(key[0])
    return float(key) if isinstance(key, int | float | np.number) else math.nan


@apart
def _merge_sort(order: Array, spare: Array, before: Before) -> None:
    count = len(order)
    for start in range(0, count, _SHORT):
        _insertion_sort(order[start : start + _SHORT], before)
    width = _SHORT
    while width < count:
        for start in range(0, count - width, 2 * width):
            _merge(order[start : start + 2 * width], width, spare, before)
        width *= 2


@unchecked
def _insertion_sort(order: Array, before: Before) -> None:
    for done in range(1, len(order)):
        new, at = order[done], done
        while at > 0 and before(new, order[at - 1]):
            order[at] = order[at - 1]
            at -= 1
        order[at] = new


@unchecked
def _merge(runs: Array, width: int, spare: Array, before: Before) -> None:
    """Merge the first `width` with the rest, in place."""
    for index in range(width):
        spare[index] = runs[index]
    left, right = 0, width
    while left < width and right < len(runs):
        one, other = spare[left], runs[right]
        takes_right = int(bool(before(other, one)))
        runs[left + right - width] = other if takes_right else one
        left, right = left + 1 - takes_right, right + takes_right
    for index in range(left, width):
        runs[index + right - width] = spare[index]


@implements(bisect.bisect_left)
def bisect_left(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> int:
    return _first_where(a, lo, hi, lambda item: not (item if key is None else key(item)) < x)


@implements(bisect.bisect_right)
def bisect_right(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> int:
    return _first_where(a, lo, hi, lambda item: x < (item if key is None else key(item)))


@implements(bisect.insort_left)
def insort_left(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> None:
    a.insert(bisect_left(a, x if key is None else key(x), lo, hi, key=key), x)


@implements(bisect.insort_right)
def insort_right(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Any = None) -> None:
    a.insert(bisect_right(a, x if key is None else key(x), lo, hi, key=key), x)


def _first_where(items: Any, low: int, end: int | None, holds: Callable[[Any], Any]) -> int:
    if low < 0:
        raise ValueError("lo must not be negative")
    high = len(items) if end is None else end
    while low < high:
        middle = (low + high) >> 1
        if holds(items[middle]):
            high = middle
        else:
            low = middle + 1
    return low
