"""Sums, extremes and products along axes. Floats are added in one order on every device."""

import functools
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...library import arrays
from ...places import Obstacle
from ...typed import Value
from ...types import DTYPES, GREATEST, INT, Kind, Number
from .. import numbers
from ..builder import FALSE, ONE, TRUE, ZERO
from ..context import Context, constant_argument, items_of, one_or_several, primitive, tuple_of
from ..program import NONE, literal
from . import elementwise, views
from .views import Indices, as_array, lengths_of

LANES = 4


class _Elements(NamedTuple):
    """Those that one result is reduced from."""

    context: Context
    lengths: list[Value]
    at: Callable[[Indices], Value]

    @property
    def type(self) -> Number:
        type = self.context.probe(lambda: self.at([views.any_index(n) for n in self.lengths]))
        return type if isinstance(type, Number) else INT

    def fold(self, state: Value, step: Callable[[Value, Value, Indices], Value]) -> Value:
        """`step(state, element, indices)` for each, in order."""

        def nest(indices: Indices, state: Value) -> Value:
            if len(indices) == len(self.lengths):
                return step(state, self.at(indices), indices)
            length = self.lengths[len(indices)]
            return self.context.fold(length, state, lambda at, old: nest([*indices, at], old))

        return nest([], state)

    def first(self) -> Value:
        for length in self.lengths:
            is_empty = numbers.binary(self.context, "eq", length, ZERO)
            self.context.fail_if(is_empty, ValueError, "an empty array has no extreme element")
        return self.at([ZERO] * len(self.lengths))


Reduce = Callable[[_Elements], Value]


def _total(name: str, first: int, elements: _Elements) -> Value:
    start = literal(float(first) if elements.type.kind == Kind.FLOAT else first)
    return elements.fold(start, lambda old, x, _: numbers.binary(elements.context, name, old, x))


def _sum_in_lanes(elements: _Elements) -> Value:
    """Along the last axis there are four partial sums, so that no addition waits for the last."""
    context, (*outer, length) = elements.context, elements.lengths
    if elements.type.kind != Kind.FLOAT or numbers.number_type(length).high < LANES:
        return _total("add", 0, elements)
    add, zero, lanes = partial(numbers.binary, context, "add"), literal(0.0), literal(LANES)

    def of_row(row: Indices) -> Value:
        def at(group: Value, lane: Value) -> Value:
            return elements.at([*row, context.number("offset", index, lane, group, lanes)])

        def step(group: Value, sums: Value) -> Value:
            return tuple_of([add(s, at(group, literal(n))) for n, s in enumerate(items_of(sums))])

        index = numbers.number_type(views.any_index(length))
        groups = numbers.binary(context, "floordiv", length, lanes)
        a, b, c, d = items_of(context.fold(groups, tuple_of([zero] * LANES), step))
        rest = numbers.binary(context, "mod", length, lanes)
        return context.fold(rest, add(add(a, b), add(c, d)), lambda n, s: add(s, at(groups, n)))

    return _total("add", 0, _Elements(context, outer, of_row)) if outer else of_row([])


def _count(elements: _Elements) -> Value:
    context = elements.context
    return elements.fold(
        ZERO, lambda old, x, _: numbers.binary(context, "add", old, numbers.truth(context, x))
    )


def _search(wanted: Value, otherwise: Value, elements: _Elements) -> Value:
    """`wanted`, as soon as an element has that truth."""
    context = elements.context
    found = context.junction()

    def look(indices: Indices) -> None:
        is_it = context.test("eq", numbers.truth(context, elements.at(indices)), wanted)
        context.branch(is_it, lambda: context.jump(found, wanted), lambda: NONE)

    def look_at_all() -> Value:
        views.for_each(context, elements.lengths, look)
        return otherwise

    return context.block(found, look_at_all)


def _may_be_nan(type: Number) -> bool:
    return not math.isfinite(type.high - type.low)


def _extreme(choose: Any, initial: Value, elements: _Elements) -> Value:
    """NaN wins. It is looked for on the side, so that no pass waits for that test."""
    context, type = elements.context, elements.type

    def step(state: Value, new: Value, _: Indices) -> Value:
        best, has_nan = items_of(state)
        if _may_be_nan(type):
            has_nan = numbers.binary(context, "or_", has_nan, context.test("ne", new, new))
        return tuple_of([numbers.extreme(context, choose, best, new), has_nan])

    first = elements.first() if initial == NONE else initial
    best, has_nan = items_of(elements.fold(tuple_of([first, FALSE]), step))
    if _may_be_nan(type):
        return context.select(has_nan, literal(math.nan), best)
    return Value(type, best.words) if initial == NONE else best


def _place_of(choose: Any, elements: _Elements) -> Value:
    """The first NaN wins."""
    context, lengths, may_be_nan = elements.context, elements.lengths, _may_be_nan(elements.type)
    strides, nowhere = views.row_major(context, lengths), literal(GREATEST)

    def step(state: Value, new: Value, indices: Indices) -> Value:
        best, place, first_nan = items_of(state)
        here = views.offset_of(context, indices, strides)
        wins = numbers.binary(context, "lt" if choose is min else "gt", new, best)
        if may_be_nan:
            nan_here = context.select(context.test("ne", new, new), here, nowhere)
            first_nan = numbers.extreme(context, min, first_nan, nan_here)
        best = numbers.extreme(context, choose, best, new)
        return tuple_of([best, context.select(wins, here, place), first_nan])

    _, place, first_nan = items_of(elements.fold(tuple_of([elements.first(), ZERO, nowhere]), step))
    if may_be_nan:
        place = context.select(context.test("ne", first_nan, nowhere), first_nan, place)
    size = views.times(context, strides[0], lengths[0]) if lengths else ONE
    return Value(views.any_index(size).type, place.words)


def _reduction(
    reduce: Reduce,
    context: Context,
    a: Value,
    axis: Value = NONE,
    *,
    dtype: Value = NONE,
    keepdims: Value = FALSE,
) -> Value:
    array = as_array(context, a) if dtype == NONE else elementwise.converted(context, a, dtype)
    lengths = lengths_of(array)
    axes = list(range(len(lengths)))
    if axis != NONE:
        axes = sorted(views.axis_argument(each, len(lengths)) for each in one_or_several(axis))
    keeps = constant_argument(keepdims, "keepdims")
    shown = [each for each in range(len(lengths)) if keeps or each not in axes]

    def result(outer: Indices) -> Value:
        def at(inner: Indices) -> Value:
            found = dict(zip(shown, outer, strict=True)) | dict(zip(axes, inner, strict=True))
            return views.element(context, array, [found[each] for each in range(len(lengths))])

        in_lanes = reduce is _REDUCTIONS[np.sum] and len(lengths) - 1 in axes and len(lengths) > 1
        elements = _Elements(context, [lengths[each] for each in axes], at)
        return _sum_in_lanes(elements) if in_lanes else reduce(elements)

    shape = [ONE if each in axes else lengths[each] for each in shown]
    return context.forced(views.computed(context, shape, views.origins_of(array), result))


def _extreme_reduction(
    choose: Any,
    context: Context,
    a: Value,
    axis: Value = NONE,
    *,
    initial: Value = NONE,
    keepdims: Value = FALSE,
) -> Value:
    return _reduction(partial(_extreme, choose, initial), context, a, axis, keepdims=keepdims)


@primitive(np.dot, np.matmul, fuses=True)
def _dot(context: Context, a: Value, b: Value) -> Value:
    left, right = as_array(context, a), as_array(context, b)
    if not lengths_of(left) or not lengths_of(right):
        return elementwise.binary(context, "mul", left, right)
    if len(lengths_of(right)) > 2:
        raise Obstacle("a product with a 3-d array cannot be compiled", "loop over its matrices")
    *rows, inner = lengths_of(left)
    other, *columns = lengths_of(right)
    message = "a product of arrays whose inner lengths are {} and {}"
    context.check(context.test("ne", inner, other), ValueError, message, inner, other)
    # An operand whose elements are used many times is worked out first.
    right = context.forced(right) if rows else right
    of_bools = views.dtype_of(left) == views.dtype_of(right) == DTYPES[Kind.BOOL]
    if columns and not of_bools:
        return context.apply(arrays.times_matrix, left, right)

    def result(outer: Indices) -> Value:
        def term(k: Indices) -> Value:
            one = views.element(context, left, [*outer[: len(rows)], *k])
            another = views.element(context, right, [*k, *outer[len(rows) :]])
            return numbers.binary(context, "mul", one, another)

        return (_REDUCTIONS[np.any] if of_bools else _sum_in_lanes)(
            _Elements(context, [inner], term)
        )

    return context.forced(views.computed(context, [*rows, *columns], frozenset(), result))


@primitive(np.einsum)
def _einsum(context: Context, subscripts: Value, *given: Value, optimize: Value = NONE) -> Value:
    text = constant_argument(subscripts, "the subscripts").replace(" ", "")
    inputs, arrow, shown = text.partition("->")
    terms, operands = inputs.split(","), [context.forced(as_array(context, a)) for a in given]
    if list(map(len, terms)) != [len(lengths_of(each)) for each in operands] or "." in text:
        raise Obstacle(f"{text} cannot be compiled for these arrays", "name each axis by a letter")
    lengths: dict[str, Value] = {}
    for letter, length in zip(
        "".join(terms), (n for a in operands for n in lengths_of(a)), strict=True
    ):
        differs = context.test("ne", length, first := lengths.setdefault(letter, length))
        context.check(differs, ValueError, "an axis has the lengths {} and {}", length, first)
    shown = shown if arrow else sorted(each for each in lengths if inputs.count(each) == 1)
    summed = [letter for letter in lengths if letter not in shown]

    def result(outer: Indices) -> Value:
        def term(inner: Indices) -> Value:
            at = dict(zip([*shown, *summed], outer + inner, strict=True))
            pairs = zip(operands, terms, strict=True)
            factors = [views.element(context, a, [at[each] for each in own]) for a, own in pairs]
            return functools.reduce(partial(numbers.binary, context, "mul"), factors)

        return _total("add", 0, _Elements(context, [lengths[each] for each in summed], term))

    return context.forced(
        views.computed(context, [lengths[each] for each in shown], frozenset(), result)
    )


_REDUCTIONS: dict[Any, Reduce] = {
    np.sum: partial(_total, "add", 0),
    np.prod: partial(_total, "mul", 1),
    np.any: partial(_search, TRUE, FALSE),
    np.all: partial(_search, FALSE, TRUE),
    np.count_nonzero: _count,
    np.argmin: partial(_place_of, min),
    np.argmax: partial(_place_of, max),
}


def _register() -> None:
    for function, reduce in _REDUCTIONS.items():
        primitive(function, fuses=True)(partial(_reduction, reduce))
    primitive(np.min, np.amin, fuses=True)(partial(_extreme_reduction, min))
    primitive(np.max, np.amax, fuses=True)(partial(_extreme_reduction, max))


_register()
