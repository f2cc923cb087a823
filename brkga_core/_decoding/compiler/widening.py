"""What a decoder on the host calls so that it computes as it does on a device."""

from collections.abc import Callable
from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from . import prelude

_HALF = 1 << 63


def wide(value: Any) -> Any:
    """NumPy's scalars as Python's, whatever their storage type; integers cut to 64 bits."""
    if type(value) is int:
        return value if -_HALF <= value < _HALF else (value + _HALF) % (2 * _HALF) - _HALF
    return wide(value.item()) if isinstance(value, np.generic) else value


def square(value: Any) -> Any:
    return value * value


def lshift(value: int, count: int) -> int:
    return 0 if count > 63 else value << count


def bit_count(value: int) -> int:
    return value.bit_count()


def argsort(values: Array, kind: str = "stable", stable: bool = True) -> Array:
    return np.argsort(values, kind="mergesort")


METHODS: dict[str, Callable[..., Any]] = {
    **prelude.METHODS,
    "argsort": argsort,
}
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **prelude.FUNCTIONS,
    np.argsort: argsort,
    np.bitwise_count: bit_count,
}
