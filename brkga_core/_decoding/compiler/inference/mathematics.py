"""Conversions of numbers, and the math module."""

import math
import operator
from functools import partial
from typing import Any

from ..library import numbers as library
from ..library import series
from ..library.array_methods import bit_count, bit_length
from ..places import Obstacle
from ..typed import Value
from ..types import Floats, Kind, Label, Number
from . import numbers
from .builder import ZERO
from .classes import is_array
from .context import Context, primitive
from .program import NONE, known, literal

UNARY = (
    "sqrt", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "sin", "cos", "tan", "asin",
    "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "cbrt", "fabs",
    "erf", "erfc",
)  # fmt: skip
BINARY = ["atan2", "hypot", "pow", "fmod", "copysign"]
TESTS = ["isnan", "isinf", "isfinite"]
_BITS = Number(Kind.INT, 0, 64)


def scalar(context: Context, value: Value) -> Value:
    """Of an array with one element, that element."""
    if is_array(value.type):
        return context.call(context.apply(getattr, value, context.program.constant("item")), [], {})
    if not isinstance(value.type, Label):
        return value
    if value.type.text is None:
        raise Obstacle("a string cannot be turned into a number", "convert it before the run")
    return literal(float(value.type.text))


@primitive(float)
def _float(context: Context, value: Value = ZERO) -> Value:
    return numbers.to_float(context, scalar(context, value))


def _whole(rounding: Any, context: Context, value: Value = ZERO) -> Value:
    return numbers.to_integer(context, scalar(context, value), rounding)


@primitive(round)
def _round(context: Context, number: Value, ndigits: Value = NONE) -> Value:
    if ndigits.type == NONE.type:
        return numbers.to_integer(context, number, round)
    return context.apply(library.rounded, number, ndigits)


@primitive(pow, fuses=True)
def _pow(context: Context, base: Value, exp: Value, mod: Value = NONE) -> Value:
    if mod.type == NONE.type:
        return context.apply(operator.pow, base, exp)
    return context.apply(library.modular_power, base, exp, mod)


def _of_one(name: str, context: Context, x: Value) -> Value:
    if context.program.floats is Floats.EMULATED and name in ("cos", "acos"):
        return context.apply(getattr(series, name), x)
    return numbers.maths(context, name, [x], raises=True)


def _of_two(name: str, context: Context, x: Value, y: Value) -> Value:
    return numbers.maths(context, name, [x, y], raises=name != "hypot")


def _log(context: Context, x: Value, base: Value | None = None) -> Value:
    natural = _of_one("log", context, x)
    if base is None:
        return natural
    return numbers.binary(context, "truediv", natural, _of_one("log", context, base))


def _hypot(context: Context, x: Value, y: Value, *more: Value) -> Value:
    length = _of_two("hypot", context, x, y)
    return _hypot(context, length, *more) if more else length


def classify(name: str, context: Context, x: Value) -> Value:
    if known(x) is not NotImplemented and isinstance(x.type, Number):
        return literal(getattr(math, name)(known(x)))
    return context.test(name, numbers.to_float(context, x))


def count_bits(name: str, context: Context, x: Value) -> Value:
    return context.number(name, _BITS, numbers.integer(context, x))


def _register() -> None:
    for names, emit in (UNARY, _of_one), (BINARY, _of_two), (TESTS, classify):
        for name in names:
            primitive(getattr(math, name))(partial(emit, name))
    primitive(math.log)(_log)
    primitive(math.hypot)(_hypot)
    for rounding in int, math.floor, math.ceil, math.trunc:
        primitive(rounding)(partial(_whole, rounding))
    for function in bit_count, bit_length:
        primitive(function)(partial(count_bits, function.__name__))


_register()
