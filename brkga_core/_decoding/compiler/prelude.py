"""Functions on one-dimensional arrays, written in the subset, so all backends agree to the bit."""

from collections.abc import Callable
from typing import Any

import numpy as np

from brkga_core._base.keys import Array


def total(values: Array) -> Any:
    result = 0
    for value in values:
        result += value
    return result


def argmin(values: Array) -> int:
    best = 0
    for index in range(len(values)):
        if values[index] != values[index]:  # as in NumPy, NaN wins
            return index
        if values[index] < values[best]:
            best = index
    if len(values) == 0:
        raise ValueError("an empty array has no least element")
    return best


def argmax(values: Array) -> int:
    best = 0
    for index in range(len(values)):
        if values[index] != values[index]:
            return index
        if values[index] > values[best]:
            best = index
    if len(values) == 0:
        raise ValueError("an empty array has no greatest element")
    return best


def least(values: Array) -> Any:
    return values[argmin(values)]


def greatest(values: Array) -> Any:
    return values[argmax(values)]


def any_of(values: Array) -> bool:
    index = 0
    while index < len(values) and not values[index]:
        index += 1
    return index < len(values)


def all_of(values: Array) -> bool:
    index = 0
    while index < len(values) and values[index]:
        index += 1
    return index == len(values)


def argsort(values: Array) -> Array:
    """A stable merge sort, with NaN last."""
    n = len(values)
    order, spare = np.arange(n), np.empty(n, np.int64)
    width = 1
    while width < n:
        for start in range(0, n, 2 * width):
            _merge(values, order[start : start + 2 * width], width, spare[start:])
        order, spare = spare, order
        width *= 2
    return order


def _merge(values: Array, runs: Array, width: int, merged: Array) -> None:
    left, right = 0, width
    for out in range(len(runs)):
        take_right = left == width
        if right < len(runs) and not take_right:
            one, other = values[runs[left]], values[runs[right]]
            take_right = (other < one) | ((one != one) & (other == other))
        merged[out] = runs[right if take_right else left]
        right += take_right
        left += not take_right


METHODS: dict[str, Callable[[Array], Any]] = {
    "sum": total,
    "min": least,
    "max": greatest,
    "argmin": argmin,
    "argmax": argmax,
    "any": any_of,
    "all": all_of,
    "argsort": argsort,
}
FUNCTIONS: dict[Any, Callable[[Array], Any]] = {
    **{getattr(np, name): function for name, function in METHODS.items()},
    **{builtin: METHODS[builtin.__name__] for builtin in (sum, min, max, any, all)},
}
