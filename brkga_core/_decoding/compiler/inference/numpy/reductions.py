"""Sums, extremes and products along axes. Sums go from left to right on every device."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...places import Mismatch
from ...typed import Value
from ...types import DTYPES, Kind, Number
from .. import numbers
from ..builder import ONE, ZERO
from ..context import Context, constant_argument, items_of, one_or_several, primitive, tuple_of
from ..program import NONE, literal
from . import elementwise, views
from .views import Indices, as_array, lengths_of

FALSE, TRUE = literal(False), literal(True)

Elements = Callable[[Indices], Value]
Reduce = Callable[[Context, list[Value], Elements], Value]  # over these lengths


def _fold(context: Context, lengths: list[Value], state: Value, step: Callable[..., Value]) -> Value:
    """`step(indices, state)` over all indices, in order."""

    def nest(indices: Indices, state: Value) -> Value:
        if len(indices) == len(lengths):
            return step(indices, state)
        return context.fold(lengths[len(indices)], state, lambda at, s: nest([*indices, at], s))

    return nest([], state)


def _kind(context: Context, lengths: list[Value], get: Elements) -> Kind:
    type = context.probe(lambda: get([ZERO] * len(lengths)))
    return type.kind if isinstance(type, Number) else Kind.INT


def _total(name: str, first: int, context: Context, lengths: list[Value], get: Elements) -> Value:
    start = literal(float(first) if _kind(context, lengths, get) == Kind.FLOAT else first)
    return _fold(context, lengths, start, lambda at, s: numbers.binary(context, name, s, get(at)))


def _tally(name: str, start: Value, context: Context, lengths: list[Value], get: Elements) -> Value:
    def step(indices: Indices, state: Value) -> Value:
        return numbers.binary(context, name, state, numbers.truth(context, get(indices)))

    return _fold(context, lengths, start, step)


def _first(context: Context, lengths: list[Value], get: Elements) -> Value:
    for length in lengths:
        is_empty = numbers.binary(context, "eq", length, ZERO)
        context.fail_if(is_empty, ValueError, "an empty array has no least or greatest element")
    return get([ZERO] * len(lengths))


def _extreme(choose: Any, context: Context, lengths: list[Value], get: Elements) -> Value:
    first = _first(context, lengths, get)
    best = _fold(context, lengths, first, lambda at, s: elementwise.extreme(choose, context, s, get(at)))
    element = context.probe(lambda: get([fresh_index(n) for n in lengths]))
    return Value(element, best.words) if isinstance(element, Number) else best


def fresh_index(length: Value) -> Value:
    return Value(Number(Kind.INT, 0, max(numbers.number_type(length).high - 1, 0)), ZERO.words)


def _place_of(beats: str, context: Context, lengths: list[Value], get: Elements) -> Value:
    """As in NumPy, the first NaN wins."""
    strides = views.row_major(context, lengths)

    def step(indices: Indices, state: Value) -> Value:
        new, (best, _) = get(indices), items_of(state)
        wins = numbers.binary(context, beats, new, best)
        if numbers.number_type(new).kind == Kind.FLOAT:
            wins = context.test("wins_or_is_first_nan", wins, new, best)
        return context.select(wins, tuple_of([new, views.offset_of(context, indices, strides)]), state)

    _, place = items_of(_fold(context, lengths, tuple_of([_first(context, lengths, get), ZERO]), step))
    size = views.times(context, strides[0], lengths[0]) if lengths else ONE
    return Value(fresh_index(size).type, place.words)


def _reduction(
    reduce: Reduce,
    context: Context,
    a: Value,
    axis: Value = NONE,
    *,
    dtype: Value = NONE,
    keepdims: Value = FALSE,
) -> Value:
    array = as_array(context, a) if dtype.type == NONE.type else elementwise.converted(context, a, dtype)
    lengths = lengths_of(array)
    axes = list(range(len(lengths)))
    if axis.type != NONE.type:
        axes = sorted(views.axis_argument(each, len(lengths)) for each in one_or_several(axis))
    keeps = constant_argument(keepdims, "keepdims")
    shown = [each for each in range(len(lengths)) if keeps or each not in axes]

    def at(outer: Indices) -> Value:
        def get(inner: Indices) -> Value:
            found = dict(zip(shown, outer, strict=True)) | dict(zip(axes, inner, strict=True))
            return views.element(context, array, [found[each] for each in range(len(lengths))])

        return reduce(context, [lengths[each] for each in axes], get)

    shape = [ONE if each in axes else lengths[each] for each in shown]
    return context.forced(views.computed(context, shape, views.origins_of(array), at))


def _with_initial(choose: Any, context: Context, a: Value, axis: Value = NONE, *, initial: Value = NONE, keepdims: Value = FALSE) -> Value:
    def from_initial(context: Context, lengths: list[Value], get: Elements) -> Value:
        return _fold(context, lengths, initial, lambda at, s: elementwise.extreme(choose, context, s, get(at)))

    reduce = partial(_extreme, choose) if initial.type == NONE.type else from_initial
    return _reduction(reduce, context, a, axis, keepdims=keepdims)


@primitive(np.dot, np.matmul, fuses=True)
def _dot(context: Context, a: Value, b: Value) -> Value:
    left, right = as_array(context, a), as_array(context, b)
    if not lengths_of(left) or not lengths_of(right):
        return elementwise.binary(context, "mul", left, right)
    if len(lengths_of(right)) > 2:
        raise Mismatch("a product with an array of three dimensions", "loop over its matrices")
    *rows, inner = lengths_of(left)
    other, *columns = lengths_of(right)
    message = "a product of arrays whose inner lengths are {} and {}"
    context.check(context.test("ne", inner, other), ValueError, message, inner, other)
    left, right = context.forced(left) if columns else left, context.forced(right) if rows else right
    of_bools = views.dtype_of(left) == views.dtype_of(right) == DTYPES[Kind.BOOL]

    def at(outer: Indices) -> Value:
        def term(k: Indices) -> Value:
            one = views.element(context, left, [*outer[: len(rows)], *k])
            return numbers.binary(context, "mul", one, views.element(context, right, [*k, *outer[len(rows) :]]))

        return _REDUCTIONS[np.any if of_bools else np.sum](context, [inner], term)

    return context.forced(views.computed(context, [*rows, *columns], frozenset(), at))


_REDUCTIONS: dict[Any, Reduce] = {
    np.sum: partial(_total, "add", 0),
    np.prod: partial(_total, "mul", 1),
    np.any: partial(_tally, "or_", FALSE),
    np.all: partial(_tally, "and_", TRUE),
    np.count_nonzero: partial(_tally, "add", ZERO),
    np.argmin: partial(_place_of, "lt"),
    np.argmax: partial(_place_of, "gt"),
}


def _register() -> None:
    for function, reduce in _REDUCTIONS.items():
        primitive(function, fuses=True)(partial(_reduction, reduce))
    primitive(np.min, np.amin, fuses=True)(partial(_with_initial, min))
    primitive(np.max, np.amax, fuses=True)(partial(_with_initial, max))


_register()
