"""Operators with 64-bit integers and doubles, whatever the operands' storage types."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..freezing.views import fitted
from ..lowering.expressions import OPERATORS

_HALF = 1 << 63
_AS_THEY_ARE = {bool, float, np.bool_, np.int64, np.float64, list, tuple, str}
_WIDE = {"i": np.int64, "u": np.int64, "f": np.float64}
_PYTHON = {int: int, float: float, bool: bool, np.int64: int, np.float64: float, np.bool_: bool}

Binary = Callable[[Any, Any], Any]


def wide(value: Any) -> Any:
    cls = type(value)
    if cls in _AS_THEY_ARE:
        return value
    if cls is int:
        return value if -_HALF <= value < _HALF else fitted(value)
    if (cls is np.ndarray or isinstance(value, np.generic)) and value.dtype.kind in _WIDE:
        return value.astype(_WIDE[value.dtype.kind], copy=False)
    return value


def wrapped(result: Any) -> Any:
    is_beyond = type(result) is int and not -_HALF <= result < _HALF
    return (result + _HALF) % (2 * _HALF) - _HALF if is_beyond else result


def _operator(on_numbers: Binary, otherwise: Binary) -> Binary:
    """Numbers are worked out by Python, which raises on a division by zero and never warns."""

    def operate(left: Any, right: Any) -> Any:
        left, right = wide(left), wide(right)
        one, other = _PYTHON.get(type(left)), _PYTHON.get(type(right))
        if one is None or other is None:
            return otherwise(left, right)
        if one is type(left) and other is type(right):
            return wrapped(on_numbers(left, right))
        if one is other is bool and otherwise in (operator.add, operator.mul):
            return otherwise(left, right)
        result = wrapped(on_numbers(one(left), other(right)))
        return _NUMPY[type(result)](result)

    return operate


_NUMPY: dict[type, type] = {int: np.int64, float: np.float64, bool: np.bool_}


def _power(base: Any, exponent: Any) -> Any:
    if exponent == 2:
        return base * base
    if type(base) is float or type(exponent) is float or exponent < 0:
        return math.pow(base, exponent)
    return fitted(base**exponent) if base == 10 else pow(base, exponent, 2 * _HALF)


def _left_shift(value: int, count: int) -> int:
    return 0 if count > 63 else value << count


def _in_place(name: str, plain: Binary) -> Binary:
    def operate(left: Any, right: Any) -> Any:
        if type(left) in _PYTHON or isinstance(left, np.generic):
            return plain(left, right)
        return getattr(operator, f"i{name}")(left, wide(right))

    return operate


def _operators() -> dict[str, Callable[..., Any]]:
    table: dict[str, Callable[..., Any]] = {}
    special = {"pow": _power, "lshift": _left_shift}
    for name in OPERATORS.values():
        plain = getattr(operator, f"__{name}__")
        table[name] = _operator(special.get(name, plain), plain)
        table[f"i{name}"] = _in_place(name, table[name])
    table["neg"] = lambda value: table["sub"](0, value) if _is_whole(value) else -wide(value)
    return table | {"wide": wide}


def _is_whole(value: Any) -> bool:
    return isinstance(value, int | np.integer)


#: By the names that the rewritten code calls them.
FUNCTIONS = _operators()
