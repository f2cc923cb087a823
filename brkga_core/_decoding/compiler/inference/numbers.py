"""Operators on numbers, with Python's meaning. They are named as in the `operator` module."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..freezing.views import fitted
from ..places import Mismatch
from ..typed import Value
from ..types import (
    ANY,
    BOOL,
    FLOAT,
    GREATEST,
    INT,
    LEAST,
    Kind,
    Number,
    between,
    join_numbers,
    monotone,
)
from .builder import ZERO, Builder
from .context import mismatch
from .program import known, literal

COMPARISONS = ("eq", "ne", "lt", "le", "gt", "ge")
_BITWISE = ("and_", "or_", "xor", "lshift", "rshift")
_SMALL = 2**32
_EXACT_IN_A_FLOAT = 2**53
_RISING = ("sqrt", "log", "log2", "log10", "exp", "floor", "ceil")
_OVERFLOWING = ("exp", "exp2", "expm1", "pow", "sinh", "cosh")


def number_type(value: Value) -> Number:
    if not isinstance(value.type, Number):
        raise mismatch("a number", value)
    return value.type


def retyped(value: Value, **changes: Any) -> Value:
    return Value(number_type(value)._replace(**changes), value.words)


def integer(builder: Builder, value: Value) -> Value:
    """For an index or a count. A float will do if Python may have an integer in its place."""
    if not isinstance(value.type, Number):
        raise mismatch("an integer", value)
    if value.type.kind != Kind.FLOAT:
        return value
    if not value.type.mixed:
        advice = 'use int(); or if the genes are to be an order, give input="permutation"'
        raise Mismatch("an integer is needed here, not a float", advice)
    whole = to_integer(builder, value)
    has_fraction = builder.test("ne", to_float(builder, whole), value)
    builder.check(has_fraction, TypeError, "an integer is needed here, not a float")
    return whole


def binary(builder: Builder, name: str, left: Value, right: Value) -> Value:
    one, other = number_type(left), number_type(right)
    from_numpy = one.numpy or other.numpy
    if from_numpy and one.kind == other.kind == Kind.BOOL:
        name = {"add": "or_", "mul": "and_"}.get(name, name)
    result = _folded(name, left, right) or _binary(builder, name, left, right)
    may_be_whole = all(each.mixed or each.kind != Kind.FLOAT for each in (one, other))
    mixed = may_be_whole and name != "truediv" and number_type(result).kind == Kind.FLOAT
    return retyped(result, numpy=from_numpy, mixed=mixed) if from_numpy or mixed else result


def _folded(name: str, left: Value, right: Value) -> Value | None:
    one, other = known(left), known(right)
    if one is NotImplemented or other is NotImplemented:
        return None
    if name in ("pow", "lshift") and abs(other) > 400:
        return None
    with suppress(ArithmeticError, ValueError, TypeError):
        result = getattr(operator, name)(one, other)
        if type(result) is int:
            is_big_m = name == "pow" and one == 10
            return literal(fitted(result) if is_big_m else (result - LEAST) % 2**64 + LEAST)
        return None if isinstance(result, complex) else literal(result)
    return None


def _binary(builder: Builder, name: str, left: Value, right: Value) -> Value:
    if name in COMPARISONS:
        return _compare(builder, name, left, right)
    if name in _BITWISE:
        return _bitwise(builder, name, integer(builder, left), integer(builder, right))
    if name == "matmul":
        raise mismatch("an array", left)
    one, other = number_type(left), number_type(right)
    kind = Kind.FLOAT if name == "truediv" else max(one.kind, other.kind, Kind.INT)
    if name == "pow":
        return _power(builder, kind, left, right)
    if name in ("truediv", "floordiv", "mod"):
        builder.check(binary(builder, "eq", right, ZERO), ZeroDivisionError, "division by zero")
    return unchecked(builder, name, kind, left, right)


def unchecked(builder: Builder, name: str, kind: Kind, left: Value, right: Value) -> Value:
    type = _range_of(name, kind, number_type(left), number_type(right))
    if kind == Kind.INT:
        return builder.number(name, type, left, right)
    return builder.number(f"float_{name}", type, to_float(builder, left), to_float(builder, right))


def _range_of(name: str, kind: Kind, one: Number, other: Number) -> Number:
    function = getattr(operator, name)
    if name == "mod" and not (one.exact and other.exact):
        is_positive = other.low >= 0 and kind == Kind.INT
        return between(kind, 0, max(other.high - 1, 0)) if is_positive else ANY[kind]
    if name.endswith("div") and other.low <= 0 <= other.high:
        return ANY[kind]
    if name in ("add", "sub") and kind == Kind.INT and max(-other.low, other.high) < _SMALL:
        # Small steps do not carry a counter with no known limit around to the other end.
        return monotone(kind, lambda a, b: min(max(function(a, b), LEAST), GREATEST), one, other)
    return monotone(kind, function, one, other)


def _bitwise(builder: Builder, name: str, left: Value, right: Value) -> Value:
    one, other = number_type(left), number_type(right)
    function = getattr(operator, name)
    if name.endswith("shift"):
        builder.check(binary(builder, "lt", right, ZERO), ValueError, "negative shift count")
        type = monotone(Kind.INT, lambda a, b: function(a, min(b, 64)), one, other)
        return builder.number(name, type, left, right)
    type = ANY[max(one.kind, other.kind)]
    masks = [number.high for number in (one, other) if number.low >= 0]
    if name == "and_" and masks and type.kind == Kind.INT:
        type = between(Kind.INT, 0, min(masks))
    return builder.number(name, type, left, right)


def _power(builder: Builder, kind: Kind, base: Value, exponent: Value) -> Value:
    one, other = number_type(base), number_type(exponent)
    if known(exponent) == 2:
        return unchecked(builder, "mul", kind, base, base)
    if kind == Kind.FLOAT or (other.low < 0 and other.high <= 0):
        return maths(builder, "pow", [base, exponent], raises=True)
    message = "an integer to a power that may be negative: make the base a float"
    builder.check(binary(builder, "lt", exponent, ZERO), ValueError, message)
    rising = one.low >= 1 and other.low >= 0 and other.high < 64
    return builder.number(
        "integer_pow", monotone(kind, pow, one, other) if rising else INT, base, exponent
    )


def _compare(builder: Builder, name: str, left: Value, right: Value) -> Value:
    one, other = number_type(left), number_type(right)
    if (one.kind == Kind.FLOAT) == (other.kind == Kind.FLOAT):
        return builder.test(name, left, right)
    whole, real = (right, left) if one.kind == Kind.FLOAT else (left, right)
    is_large = max(-number_type(whole).low, number_type(whole).high) > _EXACT_IN_A_FLOAT
    # Python compares the two exactly, whereas NumPy converts the integer.
    if is_large and builder.program.checked and not (one.numpy or other.numpy):
        excess, zero = builder.number("excess", FLOAT, whole, real), literal(0.0)
        left, right = (excess, zero) if whole is left else (zero, excess)
    return builder.test(name, to_float(builder, left), to_float(builder, right))


def negative(builder: Builder, value: Value) -> Value:
    number = number_type(value)
    if number.kind != Kind.FLOAT:
        return binary(builder, "sub", ZERO, value)
    if number.literal:
        return literal(-known(value))
    type = monotone(Kind.FLOAT, operator.neg, number)
    return builder.number("neg", type._replace(numpy=number.numpy, mixed=number.mixed), value)


def inverted(builder: Builder, value: Value) -> Value:
    number = number_type(value)
    if number.kind == Kind.BOOL and number.numpy:
        return retyped(negation(builder, value), numpy=True)
    return binary(builder, "sub", literal(-1), integer(builder, value))


def absolute(builder: Builder, value: Value) -> Value:
    number = number_type(value)
    if number.literal and number.low != LEAST:
        return literal(abs(known(value)))
    kind = max(number.kind, Kind.INT)
    type = between(kind, 0, max(-number.low, number.high))
    type = type._replace(numpy=number.numpy, mixed=number.mixed)
    return builder.number("fabs" if kind == Kind.FLOAT else "abs", type, value)


def truth(builder: Builder, value: Value) -> Value:
    number = number_type(value)
    if number.literal:
        return literal(bool(number.low))
    return Value(BOOL, value.words) if number.kind == Kind.BOOL else builder.test("ne", value, ZERO)


def negation(builder: Builder, test: Value) -> Value:
    return literal(not known(test)) if number_type(test).literal else builder.test("not", test)


def extreme(builder: Builder, choose: Callable[..., float], left: Value, right: Value) -> Value:
    """`choose` is min or max. As in Python, the first wins unless the second is beyond it."""
    one, other = number_type(left), number_type(right)
    if one.literal and other.literal:
        return literal(choose(known(left), known(right)))
    both = join_numbers(one, other)
    may_be_nan = any((each.low, each.high) == (FLOAT.low, FLOAT.high) for each in (one, other))
    ends = FLOAT if may_be_nan else monotone(both.kind, choose, one, other)
    first, second = (Value(both, builder.convert(each, both)) for each in (left, right))
    type = both._replace(low=ends.low, high=ends.high)
    return builder.number(choose.__name__, type, first, second)


def to_float(builder: Builder, value: Value) -> Value:
    number = number_type(value)
    if number.literal:
        return literal(float(number.low))
    if number.kind == Kind.FLOAT:
        return Value(Number(Kind.FLOAT, number.low, number.high), value.words)
    return builder.number("to_float", monotone(Kind.FLOAT, float, number), value)


def to_integer(builder: Builder, value: Value, rounding: Callable[..., float] = int) -> Value:
    """`rounding` is int, round, or one of math's floor, ceil and trunc."""
    number = number_type(value)
    if number.kind != Kind.FLOAT:
        return Value(Number(Kind.INT, number.low, number.high, number.literal), value.words)
    if number.literal and math.isfinite(number.low):
        return literal(fitted(rounding(number.low)))
    if rounding is not int:
        value = maths(builder, "rint" if rounding is round else rounding.__name__, [value], False)
    builder.check(
        builder.test("ne", value, value), ValueError, "cannot convert float NaN to integer"
    )
    builder.check(builder.test("too_large", value), OverflowError, "too large for an integer")
    return builder.number("to_integer", monotone(Kind.INT, rounding, number), value)


def maths(builder: Builder, name: str, arguments: list[Value], raises: bool) -> Value:
    """A function of C's library. Python's `math` `raises` where NumPy gives NaN or infinity."""
    floats = [to_float(builder, argument) for argument in arguments]
    numbers = map(number_type, floats)
    type = monotone(Kind.FLOAT, getattr(math, name), *numbers) if name in _RISING else FLOAT
    result = builder.number(name, type, *floats)
    if raises:
        operands = result, floats[0], floats[-1]
        builder.check(builder.test("became_nan", *operands), ValueError, "math domain error")
        error, word = (OverflowError, "range") if name in _OVERFLOWING else (ValueError, "domain")
        if name != "sqrt":
            builder.check(builder.test("became_inf", *operands), error, f"math {word} error")
    return result


def position(builder: Builder, index: Value, length: Value) -> Value:
    """The checked position of an index, which may count from the end."""
    index = integer(builder, index)
    if builder.is_trusted:
        return index
    number, size = number_type(index), number_type(length)
    type = Number(Kind.INT, 0, max(size.high - 1, 0))
    at = builder.number("from_end", type, index, length) if number.low < 0 else index
    # Ranges are worked out in doubles, so on a device without them they prove nothing.
    if not (builder.program.doubles and -size.low <= number.low and number.high < size.low):
        message = "index {} is out of range for a length of {}"
        builder.check(builder.test("outside", at, length), IndexError, message, index, length)
    return at


def range_length(builder: Builder, start: Value, stop: Value, step: Value) -> Value:
    builder.check(binary(builder, "eq", step, ZERO), ValueError, "a step cannot be zero")
    ends = first, last, stride = [number_type(each) for each in (start, stop, step)]
    if all(end.exact for end in ends) and stride.low:
        count = max(-((first.low - last.low) // stride.low), 0)
        if all(end.literal for end in ends) and count <= GREATEST:
            return literal(count)
        return builder.number("range_length", between(Kind.INT, count), start, stop, step)
    items = range_items(first, last, stride)
    most = Number(Kind.INT, 0, min(items.high - items.low + 1, GREATEST))
    return builder.number("range_length", most, start, stop, step)


def range_items(first: Number, last: Number, step: Number) -> Number:
    ranges = []
    if step.high > 0:
        ranges.append((first.low, last.high - 1))
    if step.low <= 0:
        ranges.append((last.low + 1, first.high))
    low = min(ends[0] for ends in ranges)
    return Number(Kind.INT, low, max(low, *(ends[1] for ends in ranges)))
