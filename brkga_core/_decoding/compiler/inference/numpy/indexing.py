"""Slices, index arrays and masks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...places import Mismatch, Obstacle
from ...typed import Value
from ...types import INT, Composite, Kind, Number, Static, Union, between, describe
from .. import numbers
from ..builder import ONE, ZERO
from ..classes import is_sequence
from ..context import Context, items_of, mismatch, one_or_several, primitive
from ..program import NONE, known, literal
from . import elementwise, views
from .views import Indices, lengths_of, strides_of

Axis = tuple[Value, Value]  # a length and a stride


@dataclass
class _Selection:
    """The elements that index arrays pick out of a view."""

    source: Value
    lengths: list[Value]
    locate: Callable[[Indices], Indices]  # from indices into the selection to those of the source


def row(context: Context, array: Value, index: Value) -> Value:
    """The index is in range."""
    axes = list(zip(lengths_of(array), strides_of(array), strict=True))
    if len(axes) == 1:
        return views.element(context, array, [index])
    return views.view(context, array, views.offset_of(context, [index], [axes[0][1]]), axes[1:])


def get(context: Context, array: Value, index: Value) -> Value:
    def read(parts: list[Value]) -> Value:
        if _is_one_element(array, parts):
            return views.element(context, array, _positions(context, array, parts))
        chosen = _select(context, array, parts)
        if isinstance(chosen, Value):
            return chosen

        def at(indices: Indices) -> Value:
            return views.element(context, chosen.source, chosen.locate(indices))

        origins = views.origins_of(array, *parts)
        return views.computed(context, chosen.lengths, origins, at, views.dtype_of(array))

    return _with_parts(context, index, read)


def assign(context: Context, array: Value, index: Value, value: Value) -> Value:
    def write(parts: list[Value]) -> Value:
        views.will_change(context, array)
        if _is_one_element(array, parts):
            number = elementwise.fitted(context, views.as_array(context, value), [])([])
            views.put(context, array, _positions(context, array, parts), number)
            return NONE
        given = elementwise.apart_from(context, value, array)
        parts = [
            elementwise.apart_from(context, p, array) if is_sequence(p.type) else p for p in parts
        ]
        chosen = _select(context, array, parts)
        is_view = isinstance(chosen, Value)  # index arrays may name an element twice
        if isinstance(chosen, Value):
            chosen = _Selection(chosen, lengths_of(chosen), lambda indices: indices)
        source, locate = chosen.source, chosen.locate
        get = elementwise.fitted(context, given, chosen.lengths)

        def store(indices: Indices) -> None:
            views.put(context, source, locate(indices), get(indices))

        views.for_each(context, chosen.lengths, store, fills=is_view)
        return NONE

    return _with_parts(context, index, write)


primitive(assign, fuses=True)(assign)


def _with_parts(context: Context, index: Value, work: Callable[[list[Value]], Value]) -> Value:
    """Do the work on the index's parts, none of which is then a union."""

    def from_part(done: list[Value], waiting: list[Value]) -> Value:
        if not waiting:
            return work(done)
        if not isinstance(waiting[0].type, Union):
            return from_part([*done, waiting[0]], waiting[1:])
        return context.split(
            waiting[0], lambda part: context.forced(_if_not_none(part, done, waiting))
        )

    def _if_not_none(part: Value, done: list[Value], waiting: list[Value]) -> Value:
        if part.type == NONE.type:  # a variable that is still None is no request for a new axis
            raise mismatch("an index", part)
        return from_part([*done, part], waiting[1:])

    return from_part([], one_or_several(index))


def _is_one_element(array: Value, parts: list[Value]) -> bool:
    return len(parts) == len(lengths_of(array)) and all(isinstance(p.type, Number) for p in parts)


def _positions(context: Context, array: Value, parts: list[Value]) -> Indices:
    return [_position(context, *pair) for pair in zip(parts, lengths_of(array), strict=True)]


def _position(context: Context, index: Value, length: Value) -> Value:
    if numbers.number_type(index).kind == Kind.BOOL:
        raise Mismatch("NumPy takes a bool index for a mask", "write int() around it")
    return numbers.position(context, index, length)


def _is_slice(part: Value) -> bool:
    return isinstance(part.type, Composite) and part.type.kind is slice


def _select(context: Context, array: Value, given: list[Value]) -> Value | _Selection:
    parts = _one_for_each_axis(context, array, given)
    has_arrays = any(lengths_of(part) for part in parts)
    old = iter(zip(lengths_of(array), strides_of(array), strict=True))
    starts, strides, axes, picked = [], [], list[Axis](), dict[int, Value]()
    for part in parts:
        if part.type == NONE.type:
            axes.append((ONE, ZERO))
            continue
        length, stride = next(old)
        if _is_slice(part):
            start, step, count = slice_steps(context, part, length)
            axes.append((count, views.times(context, step, stride)))
        elif has_arrays:
            start, picked[len(axes)] = ZERO, part
            axes.append((length, stride))
        else:
            start = _position(context, part, length)
        starts.append(start)
        strides.append(stride)
    if not axes:
        raise Obstacle("this gives an array of no dimensions", "leave the ... out")
    source = views.view(context, array, views.offset_of(context, starts, strides), axes)
    return _pick(context, source, picked) if picked else source


def _one_for_each_axis(context: Context, array: Value, given: list[Value]) -> list[Value]:
    """With masks as index arrays, and whole slices for the axes that are not named."""
    parts: list[Value] = []
    masks: dict[int, list[Value]] = {}  # their lengths, by the position of their first part
    for part in given:
        if not (_is_slice(part) or isinstance(part.type, Static)):
            part = views.as_array(context, part)
        if lengths_of(part) and views.dtype_of(part).kind == "b":
            masks[len(parts)] = lengths_of(part)
            parts += items_of(context.apply(np.nonzero, part))
        else:
            parts.append(part)
    lengths = lengths_of(array)
    missing = len(lengths) - sum(not isinstance(part.type, Static) for part in parts)
    if missing < 0:
        raise Mismatch(f"there are too many indices for {describe(array.type)}", "use fewer")
    at = next((at for at, part in enumerate(parts) if known(part) is ...), len(parts))
    for first, own in masks.items():
        axis = sum(not isinstance(p.type, Static) for p in parts[:first]) + missing * (first > at)
        for one, other in zip(own, lengths[axis:], strict=False):
            message = "a mask of length {} does not fit an axis of length {}"
            context.check(context.test("ne", one, other), IndexError, message, one, other)
    return [*parts[:at], *[context.apply(slice, NONE)] * missing, *parts[at + 1 :]]


def _pick(context: Context, source: Value, picked: dict[int, Value]) -> _Selection:
    """The index arrays' axes take their place if they stand together, and else come first."""
    lengths, shape = lengths_of(source), elementwise.broadcast(context, list(picked.values()))
    others = [axis for axis in range(len(lengths)) if axis not in picked]
    start = min(picked) if max(picked) - min(picked) < len(picked) else 0
    getters = {}
    for axis, part in picked.items():
        positions = elementwise.mapped(
            context, partial(_position, context, length=lengths[axis]), part
        )
        # With other axes, each is used many times, and is better checked once.
        positions = context.forced(positions) if others else positions
        getters[axis] = elementwise.stretched(context, positions, shape)

    def locate(indices: Indices) -> Indices:
        inner, end = indices[start : start + len(shape)], start + len(shape)
        found = dict(zip(others, indices[:start] + indices[end:], strict=True))
        found |= {axis: get(inner) for axis, get in getters.items()}
        return [found[axis] for axis in range(len(lengths))]

    kept = [lengths[axis] for axis in others]
    return _Selection(source, [*kept[:start], *shape, *kept[start:]], locate)


def slice_steps(context: Context, cut: Value, length: Value) -> list[Value]:
    """The start, the step and the number of items."""
    first, last, given_step = parts = items_of(cut)
    if all(part.type == NONE.type for part in parts):
        return [ZERO, ONE, length]

    def either(given: Value, default: Callable[[], Value], convert: Callable[..., Value]) -> Value:
        def one(member: Value) -> Value:
            return (
                default() if member.type == NONE.type else convert(numbers.integer(context, member))
            )

        return context.split(given, one)

    step = either(given_step, lambda: ONE, lambda number: number)
    is_forward = numbers.binary(context, "gt", step, ZERO)

    def within(index: Value) -> Value:
        return context.number("slice_end", INT, index, length, step)

    def last_index() -> Value:
        return numbers.binary(context, "sub", length, ONE)

    start = either(first, lambda: context.select(is_forward, ZERO, last_index()), within)
    stop = either(last, lambda: context.select(is_forward, length, literal(-1)), within)
    count = numbers.range_length(context, start, stop, step)
    return [start, step, Value(_slice_length(parts, numbers.number_type(length)), count.words)]


def _slice_length(parts: list[Value], length: Number) -> Number:
    ends: list[Any] = [getattr(part.type, "low", None) for part in parts]
    is_exact = all(part.type == NONE.type or getattr(part.type, "exact", False) for part in parts)
    if is_exact and length.exact and ends[2] != 0:
        cut = slice(*(end if end is None else int(end) for end in ends))
        return between(Kind.INT, len(range(int(length.low))[cut]))
    return Number(Kind.INT, 0, length.high)
