"""Operators and functions on numbers, with Python's meaning."""

import math
import operator
from collections.abc import Callable

from .kinds import (
    ANY,
    BOOL,
    FLOAT,
    GREATEST,
    INT,
    LEAST,
    Kind,
    Number,
    Value,
    between,
    join_numbers,
    monotone,
)
from .printer import Body

_SYMBOLS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "and_": "&", "or_": "|", "xor": "^"}
_SMALL = 2**32
# The drivers' own versions of these are exact too, but a compiler cannot always vectorise them.
_EXACT = ("sqrt", "floor", "ceil", "trunc", "rint", "fabs")


def binary(body: Body, name: str, left: Value, right: Value) -> Value:
    """`name` is the operation's name in the `operator` module."""
    if name in ("and_", "or_", "xor", "lshift", "rshift"):
        return _bitwise(body, name, left, right)
    one, other = body.number(left), body.number(right)
    kind = Kind.FLOAT if name == "truediv" else max(one.kind, other.kind, Kind.INT)
    if name == "pow":
        return _power(body, kind, left, right)
    if name in ("truediv", "floordiv", "mod"):
        right = body.simple(right)
        body.check(f"{right.code} == 0", ZeroDivisionError, "division by zero")
    type = _range_of(name, kind, one, other)
    a, b = body.convert(left, type), body.convert(right, type)
    if kind == Kind.INT:
        return Value(f"py_{name}({a}, {b})", type)
    symbol = _SYMBOLS.get(name)
    return Value(f"({a} {symbol} {b})" if symbol else f"py_float_{name}({a}, {b})", type)


def _range_of(name: str, kind: Kind, one: Number, other: Number) -> Number:
    function = getattr(operator, name)
    if name == "mod" and not (one.exact and other.exact):
        return between(kind, 0, other.high) if other.low >= 0 and kind == Kind.INT else ANY[kind]
    if name.endswith("div") and other.low <= 0 <= other.high:
        return ANY[kind]
    if name in ("add", "sub") and kind == Kind.INT and max(-other.low, other.high) < _SMALL:
        # Small steps do not carry a counter with no known limit around to the other end.
        return monotone(kind, lambda a, b: min(max(function(a, b), LEAST), GREATEST), one, other)
    return monotone(kind, function, one, other)


def _bitwise(body: Body, name: str, left: Value, right: Value) -> Value:
    one, other = body.integer(left), body.integer(right)
    function = getattr(operator, name)
    if name.endswith("shift"):
        right = body.simple(right)
        body.check(f"{right.code} < 0", ValueError, "negative shift count")
        type = monotone(Kind.INT, lambda a, b: function(a, min(b, 64)), one, other)
        return Value(f"py_{name}({left.code}, {right.code})", type)
    type = ANY[max(one.kind, other.kind)]
    masks = [number.high for number in (one, other) if number.low >= 0]
    if name == "and_" and masks and type.kind == Kind.INT:
        type = between(Kind.INT, 0, min(masks))
    return Value(f"({left.code} {_SYMBOLS[name]} {right.code})", type)


def _power(body: Body, kind: Kind, base: Value, exponent: Value) -> Value:
    if exponent.code == "2":
        base = body.simple(base)
        return binary(body, "mul", base, base)
    if kind == Kind.FLOAT:
        return maths(body, "pow", [base, exponent], raises=True)
    one, other = body.number(base), body.number(exponent)
    problem, advice = "an integer to a negative power", "make the base a float"
    if other.high < 0:
        raise body.refuse(problem, advice)
    exponent = body.simple(exponent)
    body.check(f"{exponent.code} < 0", ValueError, f"{problem}: {advice}")
    rising = one.low >= 0 and other.low >= 0 and other.high < 64
    type = monotone(kind, pow, one, other) if rising else INT
    return Value(f"py_pow({base.code}, {exponent.code})", type)


def negative(body: Body, value: Value) -> Value:
    number = body.number(value)
    if number.kind == Kind.FLOAT:
        return Value(f"(-{value.code})", monotone(Kind.FLOAT, operator.neg, number))
    return binary(body, "sub", body.program.literal(0), value)


def absolute(body: Body, value: Value) -> Value:
    number = body.number(value)
    if number.kind == Kind.FLOAT:
        return maths(body, "fabs", [value], raises=False)
    return Value(f"py_abs({value.code})", between(Kind.INT, 0, max(-number.low, number.high)))


def truth(body: Body, value: Value) -> Value:
    number = body.number(value)
    if number.kind != Kind.BOOL:
        return Value(f"({value.code} != 0)", BOOL)
    # A known flag becomes a constant, and the C compiler drops the branch that it rules out.
    return body.program.literal(bool(number.low)) if number.exact else value


def compare(body: Body, symbol: str, left: Value, right: Value) -> Value:
    type = join_numbers(body.number(left), body.number(right))
    return Value(f"({body.convert(left, type)} {symbol} {body.convert(right, type)})", BOOL)


def extreme(body: Body, choose: Callable[..., float], left: Value, right: Value) -> Value:
    """`choose` is min or max. As in Python, the first wins unless the second is beyond it."""
    one, other = body.number(left), body.number(right)
    kind = max(one.kind, other.kind)
    may_be_nan = FLOAT in (one, other)
    type = FLOAT if may_be_nan else monotone(kind, choose, one, other)
    a, b = (body.simple(Value(body.convert(each, type), type)).code for each in (left, right))
    return Value(f"({b} {'<' if choose is min else '>'} {a} ? {b} : {a})", type)


def to_float(body: Body, value: Value) -> Value:
    return Value(body.convert(value, FLOAT), monotone(Kind.FLOAT, float, body.number(value)))


def to_integer(body: Body, value: Value, rounding: Callable[..., float] = int) -> Value:
    """`rounding` is int, round, or one of math's floor, ceil and trunc."""
    number = body.number(value)
    if number.kind != Kind.FLOAT:
        return Value(value.code, number._replace(kind=Kind.INT))
    if rounding is not int:
        value = maths(body, "rint" if rounding is round else rounding.__name__, [value], False)
    x = body.simple(value).code
    body.check(f"{x} != {x}", ValueError, "cannot convert float NaN to integer")
    body.check(f"{x} < -PY_LIMIT || {x} >= PY_LIMIT", OverflowError, "too large for an integer")
    return Value(f"(i64){x}", monotone(Kind.INT, rounding, number))


def maths(body: Body, name: str, arguments: list[Value], raises: bool) -> Value:
    """A function of C's library. Python's `math` `raises` where NumPy gives NaN or infinity."""
    floats = [body.simple(to_float(body, argument)) for argument in arguments]
    numbers = [body.number(each) for each in floats]
    rising = name in ("sqrt", "log", "log2", "log10", "exp", "floor", "ceil")
    type = monotone(Kind.FLOAT, getattr(math, name), *numbers) if rising else FLOAT
    function = f"BRKGA_EXACT({name})" if name in _EXACT else name
    result = Value(f"{function}({', '.join(each.code for each in floats)})", type)
    if raises and body.program.checked:
        result = body.let(result)
        valid = " && ".join(f"!isnan({each.code})" for each in floats)
        body.check(f"isnan({result.code}) && {valid}", ValueError, "math domain error")
        finite = " && ".join(f"isfinite({each.code})" for each in floats)
        overflows = name in ("exp", "exp2", "expm1", "pow", "sinh", "cosh")
        error, word = (OverflowError, "range") if overflows else (ValueError, "domain")
        body.check(f"isinf({result.code}) && {finite}", error, f"math {word} error")
    return result
