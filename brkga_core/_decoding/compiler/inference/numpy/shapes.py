"""New arrays, and new views of old ones."""

import operator
from functools import partial, reduce

import numpy as np

from ...library import arrays, primitives, syntax
from ...places import Mismatch
from ...typed import Value
from ...types import ArrayOf, Number, members_of
from .. import numbers
from ..arguments import spread
from ..builder import ONE, ZERO
from ..classes import is_array
from ..context import Context, composite, mismatch, one_or_several, primitive, static, tuple_of
from ..program import NONE, known, literal
from . import elementwise, views
from .views import as_array, lengths_of, strides_of


def _shape_argument(context: Context, shape: Value) -> list[Value]:
    parts = one_or_several(shape)
    if len(parts) == 1 and not isinstance(parts[0].type, Number) and parts[0] is shape:
        parts = spread(context, [context.apply(syntax.starred, shape)], None)
    if not parts:
        raise Mismatch("an array of no dimensions cannot be compiled", "use a number")
    return [context.apply(operator.index, part) for part in parts]


def _in_memory(context: Context, value: Value) -> Value:
    array = context.forced(as_array(context, value))
    if not isinstance(array.type, ArrayOf):
        raise mismatch("an array", array)
    return array


@primitive(np.empty)
def _empty(context: Context, shape: Value, dtype: Value = NONE) -> Value:
    return views.allocate(context, views.dtype_argument(dtype), _shape_argument(context, shape))


@primitive(np.asarray, np.asanyarray, np.ascontiguousarray, fuses=True)
def _asarray(context: Context, a: Value, dtype: Value = NONE) -> Value:
    array = as_array(context, a)
    is_as_wanted = dtype.type == NONE.type or views.dtype_argument(dtype) == views.dtype_of(array)
    return array if is_as_wanted else elementwise.converted(context, array, dtype)


@primitive(np.array, np.copy, fuses=True)
def _array(context: Context, object: Value, dtype: Value = NONE, *, copy: Value = ONE) -> Value:
    array = _asarray(context, object, dtype)
    return (
        views.copied(context, array) if isinstance(array.type, ArrayOf) and known(copy) else array
    )


@primitive(arrays.whole_steps)
def _whole_steps(context: Context, steps: Value) -> Value:
    def at(indices: views.Indices) -> Value:
        return context.apply(primitives.item_at, steps, indices[0])

    return views.computed(context, [context.apply(len, steps)], frozenset(), at)


@primitive(np.shape, fuses=True)
def _shape(context: Context, a: Value) -> Value:
    return tuple_of(lengths_of(as_array(context, a)))


@primitive(np.ndim, fuses=True)
def _ndim(context: Context, a: Value) -> Value:
    return literal(len(lengths_of(as_array(context, a))))


@primitive(np.size, fuses=True)
def _size(context: Context, a: Value) -> Value:
    return reduce(partial(views.times, context), lengths_of(as_array(context, a)), ONE)


@primitive(np.result_type, fuses=True, splits=False)
def _result_type(context: Context, *values: Value) -> Value:
    dtypes = []
    for type in (member for value in values for member in members_of(value.type)):
        is_typed = isinstance(type, Number) or is_array(type)
        dtypes.append(
            views.dtype_of(Value(type)) if is_typed else views.dtype_argument(Value(type))
        )
    return static(np.result_type(*dtypes))


@primitive(np.transpose)
def _transpose(context: Context, a: Value, axes: Value = NONE) -> Value:
    array = _in_memory(context, a)
    old = list(zip(lengths_of(array), strides_of(array), strict=True))
    if axes.type == NONE.type:
        return views.view(context, array, ZERO, old[::-1])
    order = [views.axis_argument(axis, len(old)) for axis in one_or_several(axes)]
    if sorted(order) != list(range(len(old))):
        raise Mismatch("these are not the axes of the array", "name each axis once")
    return views.view(context, array, ZERO, [old[axis] for axis in order])


@primitive(np.swapaxes)
def _swapaxes(context: Context, a: Value, axis1: Value, axis2: Value) -> Value:
    array = _in_memory(context, a)
    order = list(range(len(lengths_of(array))))
    one, other = (views.axis_argument(axis, len(order)) for axis in (axis1, axis2))
    order[one], order[other] = other, one
    return _transpose(context, array, tuple_of([literal(axis) for axis in order]))


@primitive(np.ravel, fuses=True)
def _ravel(context: Context, a: Value) -> Value:
    """A view if the elements lie in a row, and else a copy."""
    array = as_array(context, a)
    if len(lengths_of(array)) <= 1:
        return array if lengths_of(array) else as_array(context, tuple_of([array]))
    is_new, array = not isinstance(array.type, ArrayOf), context.forced(array)
    size, in_a_row = _size(context, array), literal(True)
    for pair in zip(strides_of(array), views.row_major(context, lengths_of(array)), strict=True):
        in_a_row = numbers.binary(context, "and_", in_a_row, numbers.binary(context, "eq", *pair))

    def flat(source: Value) -> Value:
        return views.view(context, source, ZERO, [(size, ONE)])

    if is_new:
        return flat(array)
    return context.branch(in_a_row, lambda: flat(array), lambda: flat(views.copied(context, array)))


@primitive(np.reshape, fuses=True)
def _reshape(context: Context, a: Value, shape: Value) -> Value:
    flat, lengths = _in_memory(context, _ravel(context, a)), _shape_argument(context, shape)
    (size,), multiply = lengths_of(flat), partial(views.times, context)
    given = [length for length in lengths if known(length) != -1]
    for length in given:
        context.fail_if(numbers.binary(context, "lt", length, ZERO), ValueError, "negative length")
    if len(given) < len(lengths):
        rest = numbers.binary(context, "floordiv", size, reduce(multiply, given, ONE))
        lengths = [rest if known(length) == -1 else length for length in lengths]
    wanted = reduce(multiply, lengths)
    message = "an array of {} elements cannot take a shape of {}"
    context.fail_if(context.test("ne", size, wanted), ValueError, message, size, wanted)
    strides = views.row_major(context, lengths, strides_of(flat)[0])
    return views.view(context, flat, ZERO, list(zip(lengths, strides, strict=True)))


@primitive(np.broadcast_to, fuses=True)
def _broadcast_to(context: Context, array: Value, shape: Value) -> Value:
    source, lengths = as_array(context, array), _shape_argument(context, shape)
    at = elementwise.fitted(context, source, lengths)
    return views.computed(context, lengths, views.origins_of(source), at, views.dtype_of(source))


@primitive(np.iinfo)
def _iinfo(context: Context, int_type: Value) -> Value:
    limits = np.iinfo(views.dtype_argument(int_type))
    return composite(arrays.Limits, [literal(limits.min), literal(limits.max), ZERO], _LIMITS)


@primitive(np.finfo)
def _finfo(context: Context, dtype: Value) -> Value:
    limits = np.finfo(views.dtype_argument(dtype))
    return composite(arrays.Limits, [literal(float(getattr(limits, n))) for n in _LIMITS], _LIMITS)


_LIMITS = list(arrays.Limits.__annotations__)
