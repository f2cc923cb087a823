"""Broadcasting, operators on arrays, and universal functions."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...library import arrays
from ...places import Mismatch
from ...typed import Value
from ...types import BOUND, FLOAT, Kind, Number, join_numbers, monotone
from .. import mathematics, numbers
from ..builder import ONE, ZERO
from ..context import Context, primitive
from ..program import NONE, known, literal
from . import views
from .views import Indices, as_array, lengths_of

Scalar = Callable[..., Value]

UNARY: dict[str, Scalar] = {
    "neg": numbers.negative,
    "pos": lambda context, value: numbers.binary(context, "mul", value, ONE),
    "invert": numbers.inverted,
    "abs": numbers.absolute,
}
_OPERATORS = {
    np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "truediv", np.mod: "mod",
    np.floor_divide: "floordiv", np.power: "pow", np.left_shift: "lshift", np.right_shift: "rshift",
    np.bitwise_and: "and_", np.bitwise_or: "or_", np.bitwise_xor: "xor", np.equal: "eq",
    np.not_equal: "ne", np.less: "lt", np.less_equal: "le", np.greater: "gt",
    np.greater_equal: "ge",
}  # fmt: skip


def broadcast(context: Context, operands: Sequence[Value]) -> list[Value]:
    """The lengths of the result."""
    shapes = [lengths_of(operand)[::-1] for operand in operands]
    lengths = []
    for axis in range(max(map(len, shapes))):
        first, *others = (shape[axis] for shape in shapes if axis < len(shape))
        for other in others:
            first = _common_length(context, first, other)
        lengths.append(first)
    return lengths[::-1]


def _may_be_one(length: Value) -> bool:
    return numbers.number_type(length).low <= 1 <= numbers.number_type(length).high


def _common_length(context: Context, one: Value, other: Value) -> Value:
    if known(one) == 1 or known(other) == 1 or one.words == other.words:
        return other if known(one) == 1 else one
    if _may_be_one(one) and _may_be_one(other):
        common = context.select(context.test("eq", one, ONE), other, one)
    else:
        common = other if _may_be_one(one) else one
    for length in one, other:
        _check_stretches(context, length, common)
    return common


def _check_stretches(context: Context, length: Value, to: Value) -> None:
    if length.words != to.words:
        message = "arrays of lengths {} and {} cannot be broadcast together"
        context.check(context.test("does_not_stretch", length, to), ValueError, message, length, to)


def stretched(context: Context, operand: Value, lengths: Sequence[Value]) -> Callable[..., Value]:
    """The operand's element for indices into these lengths, which it is known to fit."""
    own = lengths_of(operand)
    if len(own) < len(lengths) or any(known(n) == 1 for n in own):
        operand = context.forced(operand)  # or each element would be computed many times
    steps = []  # 0 for an axis that is stretched
    for length, wanted in zip(own, lengths[len(lengths) - len(own) :], strict=True):
        is_plain = length.words == wanted.words or not _may_be_one(length)
        steps.append(ONE if is_plain else numbers.binary(context, "ne", length, ONE))

    def at(indices: Indices) -> Value:
        pairs = zip(indices[len(indices) - len(own) :], steps, strict=True)
        return views.element(context, operand, [views.times(context, *pair) for pair in pairs])

    return at


def fitted(context: Context, value: Value, lengths: Sequence[Value]) -> Callable[..., Value]:
    """As `stretched`, for a value that is to be stored. It is checked."""
    while len(lengths_of(value)) > len(lengths):  # NumPy drops leading axes of length 1
        message = "an array of length {} cannot be put into one place"
        length = lengths_of(value)[0]
        context.check(context.test("ne", length, ONE), ValueError, message, length)
        value = context.apply(operator.getitem, value, ZERO)
    for length, wanted in zip(lengths_of(value)[::-1], lengths[::-1], strict=False):
        _check_stretches(context, length, wanted)
    return stretched(context, value, lengths)


def apart_from(context: Context, value: Value, target: Value) -> Value:
    """The value as an array that does not change while the target is written."""
    value = as_array(context, value)
    shared = (views.origins_of(value) & views.origins_of(target)) - {BOUND}
    return views.copied(context, value) if shared else value


def mapped(context: Context, function: Scalar, *given: Value) -> Value:
    """The function of the operands' elements."""
    operands = [as_array(context, operand) for operand in given]
    lengths = broadcast(context, operands)
    getters = [stretched(context, operand, lengths) for operand in operands]

    def at(indices: Indices) -> Value:
        return function(*(get(indices) for get in getters))

    return views.computed(context, lengths, views.origins_of(*operands), at)


def binary(context: Context, name: str, left: Value, right: Value) -> Value:
    if name == "matmul":
        return context.apply(np.matmul, left, right)
    return mapped(context, partial(operate, name, context), left, right)


def update(context: Context, name: str, target: Value, given: Value) -> Value:
    """As in `target += given`."""
    lengths = lengths_of(target)
    get = fitted(context, apart_from(context, given, target), lengths)

    def write(indices: Indices) -> None:
        old = views.element(context, target, indices)
        new = operate(name, context, old, get(indices))
        if numbers.number_type(new).kind > numbers.number_type(old).kind:
            if not numbers.number_type(get(indices)).mixed:
                problem = f"an array of {views.dtype_of(target)} cannot take this result in place"
                raise Mismatch(problem, "make the array with dtype=float")
            new = numbers.integer(context, numbers.retyped(new, mixed=True))
        views.put(context, target, indices, new)

    views.will_change(context, target)
    views.for_each(context, lengths, write)
    return target


def operate(name: str, context: Context, left: Value, right: Value) -> Value:
    """On two elements. Unlike Python, NumPy goes on after a division by zero."""
    left = numbers.retyped(left, numpy=True)
    kind = max(numbers.number_type(left).kind, numbers.number_type(right).kind, Kind.INT)
    if name == "truediv":
        return numbers.unchecked(context, name, Kind.FLOAT, left, right)
    if name in ("floordiv", "mod"):
        is_zero = numbers.binary(context, "eq", right, ZERO)
        result = numbers.unchecked(context, name, kind, left, context.select(is_zero, ONE, right))
        dividend = left if name == "floordiv" else ZERO
        by_zero = operate("truediv", context, dividend, right) if kind == Kind.FLOAT else ZERO
        return context.select(is_zero, by_zero, result)
    if name == "pow" and kind == Kind.FLOAT and known(right) != 2:
        if known(right) == 0.5:
            return numbers.maths(context, "sqrt", [left], raises=False)
        return numbers.maths(context, "pow", [left, right], raises=False)
    return numbers.binary(context, name, left, right)


def extreme(choose: Any, context: Context, left: Value, right: Value) -> Value:
    """Unlike Python's min and max, it gives NaN if either is."""
    result = numbers.extreme(context, choose, left, right)
    if numbers.number_type(right).kind != Kind.FLOAT or numbers.number_type(right).literal:
        return result
    chosen = context.select(context.test("ne", right, right), right, result)
    return Value(result.type, chosen.words)


def _logical(name: str, context: Context, left: Value, right: Value) -> Value:
    return numbers.binary(context, name, *(numbers.truth(context, each) for each in (left, right)))


def _sign(context: Context, x: Value) -> Value:
    above, below = (numbers.binary(context, name, x, ZERO) for name in ("gt", "lt"))
    return context.select(above, ONE, context.select(below, literal(-1), x))


def _rounding(name: str, context: Context, x: Value) -> Value:
    is_whole = numbers.number_type(x).kind != Kind.FLOAT and name != "rint"
    return x if is_whole else numbers.maths(context, name, [x], raises=False)


def _maths(name: str, context: Context, *values: Value) -> Value:
    return numbers.maths(context, name, list(values), raises=False)


def _exp_of_element(context: Context, x: Value) -> Value:
    """C's own would keep the loop from being vectorised."""
    number = numbers.to_float(context, x)
    type = monotone(Kind.FLOAT, lambda end: 2 * math.exp(end), numbers.number_type(number))
    return context.number("exp_in_a_loop", type if type == FLOAT else type._replace(low=0), number)


@primitive(np.where, fuses=True)
def _where(context: Context, test: Value, yes: Value | None = None, no: Value = NONE) -> Value:
    if yes is None:
        return context.apply(np.nonzero, test)

    def choose(holds: Value, one: Value, other: Value) -> Value:
        both = join_numbers(numbers.number_type(one), numbers.number_type(other))
        chosen = context.select(numbers.truth(context, holds), one, other)
        return Value(both, context.convert(chosen, both))

    return mapped(context, choose, test, yes, no)


@primitive(arrays.converted, fuses=True)
def converted(context: Context, value: Value, dtype: Value) -> Value:
    wanted, array = views.dtype_argument(dtype), as_array(context, value)

    def at(indices: Indices) -> Value:
        number = views.as_element(context, wanted, views.element(context, array, indices))
        is_rounded = wanted == np.float32
        return context.number("to_single", FLOAT, number) if is_rounded else number

    return views.computed(context, lengths_of(array), views.origins_of(array), at, wanted)


def _universal_functions() -> dict[Any, Scalar]:
    table: dict[Any, Scalar] = {
        np.negative: numbers.negative,
        np.invert: numbers.inverted,
        np.absolute: numbers.absolute,
        np.minimum: partial(extreme, min),
        np.maximum: partial(extreme, max),
        np.logical_and: partial(_logical, "and_"),
        np.logical_or: partial(_logical, "or_"),
        np.logical_xor: partial(_logical, "xor"),
        np.logical_not: lambda context, x: numbers.binary(context, "eq", x, ZERO),
        np.square: lambda context, x: numbers.binary(context, "pow", x, literal(2)),
        np.sign: _sign,
        np.bitwise_count: partial(mathematics.count_bits, "bit_count"),
    }
    for name in [*mathematics.UNARY, "atan2", "hypot", "copysign"]:
        if hasattr(np, name):
            table[getattr(np, name)] = partial(_maths, name)
    table |= {getattr(np, name): partial(mathematics.classify, name) for name in mathematics.TESTS}
    table |= {getattr(np, n): partial(_rounding, n) for n in ("floor", "ceil", "trunc", "rint")}
    return table | {function: partial(operate, name) for function, name in _OPERATORS.items()}


UNIVERSAL = _universal_functions()


def _call_universal(
    function: Any, context: Context, *operands: Value, out: Value = NONE, where: Value | None = None
) -> Value:
    if len(operands) != function.nin:
        raise Mismatch(f"{function.__name__} takes {function.nin} operands here", "write out=")
    is_array_exp = function is np.exp and not isinstance(operands[0].type, Number)
    scalar = _exp_of_element if is_array_exp else UNIVERSAL[function]
    result = mapped(context, partial(scalar, context), *operands)
    if out.type == NONE.type:
        return result
    result = result if where is None else _where(context, where, result, out)
    context.apply(operator.setitem, out, context.program.constant(...), result)
    return out


def _convert_to(cls: type, context: Context, value: Value = ZERO) -> Value:
    return converted(context, value, context.program.constant(cls))


def _register() -> None:
    for function in UNIVERSAL:
        primitive(function, fuses=True)(partial(_call_universal, function))
    integers = np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32
    for cls in np.bool_, *integers, np.float32, np.float64:
        primitive(cls, fuses=True)(partial(_convert_to, cls))


_register()
