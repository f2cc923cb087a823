"""Arrays in memory, and array expressions."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import typed
from ...freezing.packing import storage
from ...library import primitives
from ...places import Obstacle, out_of_scratch
from ...typed import Element, Operand, Value, Variable
from ...types import (
    BOUND,
    COUNT,
    DTYPES,
    GENES,
    INT,
    NEVER,
    ArrayOf,
    Composite,
    Computed,
    DType,
    Kind,
    Number,
    Reference,
    Type,
    Word,
    element_of,
    members_of,
)
from .. import numbers
from ..builder import ONE, ZERO, fresh
from ..classes import is_array, is_sequence
from ..context import Context, constant_argument, items_of, mismatch, tuple_of
from ..program import known, literal, with_literals

Indices = list[Value]
Origins = frozenset[Hashable]


def lengths_of(array: Value) -> list[Value]:
    """A number has none."""
    type = array.type
    if isinstance(type, Computed):
        return list(type.lengths)
    shape = type.shape if isinstance(type, ArrayOf) else ()
    return [with_literals(Value(n, (array.words[1 + 2 * axis],))) for axis, n in enumerate(shape)]


def strides_of(array: Value) -> list[Value]:
    assert isinstance(array.type, ArrayOf)
    strides = [Value(INT, (word,)) for word in array.words[2::2]]
    return [*strides[:-1], ONE] if array.type.dense else strides


def origins_of(*values: Value) -> Origins:
    return frozenset().union(*(getattr(value.type, "origins", ()) for value in values))


def dtype_of(array: Value) -> DType:
    """As on the host, where the genes have 64 bits too."""
    type = array.type
    if isinstance(type, Number):
        return DTYPES[type.kind]
    assert isinstance(type, ArrayOf | Computed)
    is_genes = isinstance(type, ArrayOf) and GENES in type.origins
    return DTYPES[type.element.kind] if is_genes else type.dtype


def dtype_argument(value: Value) -> DType:
    named = constant_argument(value, "the dtype")
    try:
        dtype: DType = np.dtype(named)
    except TypeError:
        dtype = np.dtype(object)
    if dtype.kind not in "biuf" or dtype.name in ("uint64", "float16", "float128"):
        advice = "use bool, int, float, np.float32, np.int8 to np.int64, or np.uint8 to np.uint32"
        raise Obstacle(f"the dtype {getattr(named, '__name__', named)} cannot be compiled", advice)
    return dtype


def axis_argument(value: Value, dimensions: int) -> int:
    axis = constant_argument(value, "the axis")
    if not isinstance(axis, int) or not -dimensions <= axis < dimensions:
        raise mismatch(f"an axis of an array of {dimensions} dimensions", value)
    return axis % dimensions


def view(
    context: Context, array: Value, offset: Value, axes: Sequence[tuple[Value, Value]]
) -> Value:
    """Of the array's memory from an offset on. Each axis is a length and a stride."""
    type, start = array.type, array.word
    assert isinstance(type, ArrayOf)
    if known(offset) != 0:
        size = literal(storage(type.dtype, context.program.doubles).itemsize)
        start = context.compute("offset", Word.ADDRESS, start, offset.word, size.word)
    shape = tuple(_as_length(length) for length, _ in axes)
    words = [part.word for axis in axes for part in axis]
    return Value(replace(type, shape=shape, dense=known(axes[-1][1]) == 1), (start, *words))


def _as_length(length: Value) -> Number:
    number = numbers.number_type(length)
    low, high = max(number.low, 0), max(number.high, 0)
    return Number(Kind.INT, low, high, number.literal and number.low >= 0)


def any_index(length: Value) -> Value:
    """For a probe."""
    return fresh(Number(Kind.INT, 0, max(_as_length(length).high - 1, 0)))


def row_major(context: Context, lengths: Sequence[Value], last: Value = ONE) -> list[Value]:
    """The strides of an array that lies row by row."""
    strides = [last]
    for length in reversed(lengths[1:]):
        strides.insert(0, times(context, strides[0], length))
    return strides


def laid_out(
    context: Context, dtype: DType, start: Operand, lengths: Sequence[Value], origins: Origins
) -> Value:
    memory = Value(ArrayOf(dtype, (), element_of(dtype), origins), (start,))
    return view(context, memory, ZERO, list(zip(lengths, row_major(context, lengths), strict=True)))


def allocate(context: Context, dtype: DType, lengths: Sequence[Value]) -> Value:
    count = ONE
    for length in lengths:
        if numbers.number_type(length).low < 0:
            context.fail_if(context.test("lt", length, ZERO), ValueError, "negative array length")
        count = length if count is ONE else context.number("capped_product", COUNT, count, length)
    most, start = int(math.prod(_as_length(n).high for n in lengths)), Variable(Word.ADDRESS)
    context.body.append(
        typed.Allocate(start, dtype, count.word, most, out_of_scratch(context.place))
    )
    return laid_out(context, dtype, start, lengths, frozenset([context.place]))


def times(context: Context, one: Value, other: Value) -> Value:
    if 0 in (known(one), known(other)):
        return ZERO
    if 1 in (known(one), known(other)):
        return other if known(one) == 1 else one
    return numbers.binary(context, "mul", one, other)


def offset_of(context: Context, indices: Indices, strides: Sequence[Value]) -> Value:
    offset = ZERO
    for index, stride in zip(indices, strides, strict=False):
        if offset is ZERO and known(stride) == 1:
            offset = index
        elif known(index) != 0:
            offset = context.number("offset", INT, offset, index, stride)
    return offset


def element(context: Context, array: Value, indices: Indices) -> Value:
    """The indices are in range."""
    type = array.type
    if isinstance(type, Computed):
        return type.at(indices)  # type: ignore[no-any-return]
    if not isinstance(type, ArrayOf):
        return array
    value, offset = fresh(type.element), offset_of(context, indices, strides_of(array))
    what = Element(type.dtype, frozen=type.origins == {BOUND})
    context.body.append(typed.Load(value.variables[0], what, array.word, offset.word))
    return value


def put(context: Context, array: Value, indices: Indices, value: Value) -> None:
    assert isinstance(array.type, ArrayOf)
    dtype, offset = array.type.dtype, offset_of(context, indices, strides_of(array))
    stored = as_element(context, dtype, value)
    context.body.append(typed.Store(Element(dtype), array.word, offset.word, stored.word))


def as_element(context: Context, dtype: DType, value: Value) -> Value:
    if dtype.kind == "b":
        return numbers.truth(context, value)
    if dtype.kind == "f":
        return numbers.to_float(context, value)
    whole, limits = numbers.to_integer(context, value), np.iinfo(dtype)
    if dtype.itemsize < 8:
        beyond = context.test("beyond", whole, literal(limits.min), literal(limits.max))
        context.check(beyond, OverflowError, f"{{}} does not fit an array of {dtype}", whole)
    return whole


def will_change(context: Context, array: Value) -> None:
    if BOUND in origins_of(array):
        advice = "all chromosomes share it, so write to a copy: own = shared.copy()"
        context.note(Obstacle("an array of the data cannot be changed", advice))
    context.program.written |= origins_of(array)
    context.changes += 1


def for_each(
    context: Context, lengths: Sequence[Value], work: Callable[[Indices], Any], fills: bool = False
) -> None:
    """It `fills` if the work stores to an element of its own, and reads none that is stored."""

    def nest(indices: Indices) -> None:
        if len(indices) == len(lengths):
            work(indices)
        else:
            length = lengths[len(indices)]
            context.counted(lambda: length, lambda at: nest([*indices, at]), {}, fills=fills)

    nest([])


def computed(
    context: Context,
    lengths: Sequence[Value],
    origins: Origins,
    at: Callable[[Indices], Value],
    dtype: DType | None = None,
) -> Value:
    """An array expression; or with no lengths, its one number."""

    def from_numpy(indices: Indices) -> Value:
        return numbers.retyped(at(indices), numpy=True)

    if not lengths:
        return from_numpy([])
    type = context.probe(lambda: from_numpy(list(map(any_index, lengths))))
    if not isinstance(type, Number):
        context.fail(ValueError, "an element of this array cannot be computed")
    dtype = DTYPES[type.kind] if dtype is None else dtype
    return Value(Computed(tuple(lengths), type, origins, from_numpy, dtype))


def copied(context: Context, array: Value) -> Value:
    made = allocate(context, dtype_of(array), lengths_of(array))

    def copy(indices: Indices) -> None:
        put(context, made, indices, element(context, array, indices))

    for_each(context, lengths_of(made), copy, fills=True)
    return made


def forced(context: Context, array: Value) -> Value:
    if not isinstance(array.type, Computed):
        return array
    made = copied(context, array)
    assert isinstance(made.type, ArrayOf)
    if made.type.dtype.itemsize < 8 or not context.program.is_unwritten(context.place):
        return made
    element = array.type.element._replace(literal=False, mixed=False)
    return Value(replace(made.type, element=element), made.words)


def as_array(context: Context, value: Value) -> Value:
    """A number or an array stays as it is. A sequence becomes an expression."""
    if isinstance(value.type, Number) or is_array(value.type):
        return value
    if not is_sequence(value.type):
        is_iterable = isinstance(value.type, Composite | Reference)
        advice = "put list() around it" if is_iterable else "keep anything but numbers in a list"
        raise mismatch("an array or a list", value, advice)
    length = context.apply(len, value)

    def on_item(index: Value, work: Callable[[Value], Value]) -> Value:
        item = context.apply(primitives.item_at, value, index)
        return context.split(item, lambda member: work(as_array(context, member)))

    item_type = context.probe(lambda: context.apply(primitives.item_at, value, fresh(COUNT)))
    if item_type is NEVER:
        return _empty(context, known(length) == 0)
    inner = _inner_lengths(context, length, lambda work: on_item(ZERO, work))

    def of_row(row: Value, indices: Indices) -> Value:
        if len(lengths_of(row)) != len(inner):
            raise mismatch("an item like the first", row)
        for one, other in zip(lengths_of(row), inner, strict=True):
            message = "an array cannot be made of rows of lengths {} and {}"
            context.check(
                numbers.binary(context, "ne", one, other), ValueError, message, one, other
            )
        return element(context, row, indices)

    def at(indices: Indices) -> Value:
        return on_item(indices[0], lambda row: of_row(row, indices[1:]))

    return computed(context, [length, *inner], _origins_within(item_type), at)


def _inner_lengths(context: Context, length: Value, on_first: Callable[..., Value]) -> list[Value]:
    def shape() -> Value:
        return on_first(lambda row: tuple_of(lengths_of(row)))

    shapes = members_of(context.probe(shape))
    if len(shapes) != 1:
        raise Obstacle("the items of this array differ in depth", "make them all alike")
    zeros = tuple_of([ZERO] * len(getattr(shapes[0], "items", ())))
    if not zeros.words:
        return []
    return items_of(context.branch(numbers.truth(context, length), shape, lambda: zeros))


def _origins_within(item: Type) -> Origins:
    return frozenset().union(*(getattr(member, "origins", ()) for member in members_of(item)))


def _empty(context: Context, is_certain: bool) -> Value:
    """NumPy makes floats of an empty list. But this list may yet be found to get items."""
    if context.program.awaits_items and not is_certain:
        context.program.has_waited = True
        context.fail(ValueError, "the list has no items")
    return computed(context, [ZERO], frozenset(), lambda _: literal(0.0))
