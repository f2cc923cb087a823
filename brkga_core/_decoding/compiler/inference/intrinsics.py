"""The compiler's versions of the library's primitives, and the functions that ask about types."""

import functools
import operator
from typing import Any

import numpy as np

from .. import typed
from ..freezing.freezer import ITEM, SERIAL
from ..freezing.tables import hashed_fields
from ..freezing.views import has_fields
from ..library import dicts, lists, primitives, syntax
from ..places import Mismatch, Obstacle
from ..typed import Value
from ..types import (
    BOOL,
    INT,
    UNKNOWN,
    Composite,
    Kind,
    Label,
    Number,
    Reference,
    Static,
    Type,
    Word,
    describe,
    is_tuple,
    members_of,
)
from . import attributes, fields, numbers
from .builder import NO_VALUE, ZERO
from .classes import (
    is_array,
    is_library_type,
    is_record,
    is_sequence,
    method_of,
    own_class,
    python_class,
    refuse_unusable,
)
from .context import (
    Context,
    constant_argument,
    items_of,
    mismatch,
    primitive,
    static,
    tuple_of,
    without,
)
from .items import choose
from .numpy import indexing, views
from .program import FROZEN_COUNT, IS_LOCAL, NONE, NotARecord, known, literal

_MOST_PLACES = 64


@primitive(primitives.is_sequence)
def _is_sequence(context: Context, value: Value) -> Value:
    if value.type == NONE.type:
        raise mismatch("something to loop over", value)
    return literal(is_sequence(value.type))


@primitive(primitives.item_at)
def _item_at(context: Context, sequence: Value, index: Value) -> Value:
    if is_array(sequence.type):
        return indexing.row(context, sequence, index)
    if is_tuple(sequence.type):
        return choose(context, items_of(sequence), index)
    if own_class(sequence.type) is primitives.Buffer:
        return fields.load(context, sequence, ITEM, index)
    if not is_sequence(sequence.type):
        raise mismatch("a sequence", sequence)
    return context.apply(method_of(sequence.type, "_at"), sequence, index)


@primitive(primitives.new_buffer)
def _new_buffer(context: Context, capacity: Value) -> Value:
    return fields.new(context, primitives.Buffer, numbers.integer(context, capacity))


@primitive(primitives.buffer_like)
def _buffer_like(context: Context, model: Value, capacity: Value) -> Value:
    return fields.allocate(context, fields.layout_of(model), capacity)


@primitive(primitives.position)
def _position(context: Context, index: Value, length: Value) -> Value:
    return numbers.position(context, index, length)


@primitive(primitives.slice_steps)
def _slice_steps(context: Context, cut: Value, length: Value) -> Value:
    return tuple_of(indexing.slice_steps(context, cut, length))


primitive(primitives.range_length)(numbers.range_length)


@primitive(primitives.range_item)
def _range_item(context: Context, start: Value, stop: Value, step: Value, index: Value) -> Value:
    type = numbers.range_items(*map(numbers.number_type, (start, stop, step)))
    return context.number("offset", type, start, index, step)


@primitive(operator.index)
def _index(context: Context, value: Value) -> Value:
    return numbers.to_integer(context, numbers.integer(context, value))


@primitive(primitives.each)
def _each(context: Context, function: Value, items: Value) -> Value:
    if not is_tuple(items.type):
        by_type = attributes.method(primitives.for_its_type, function)
        return context.apply(list, context.apply(map, by_type, items))
    return tuple_of(context.each(lambda item: context.call(function, [item], {}), items_of(items)))


@primitive(primitives.for_its_type)
def _for_its_type(context: Context, function: Value, item: Value) -> Value:
    return context.call(function, [item], {})


@primitive(primitives.combine)
def _combine(context: Context, function: Value, items: Value) -> Value:
    if not is_tuple(items.type) or not items_of(items):
        return context.apply(functools.reduce, function, items)
    return functools.reduce(lambda *pair: context.call(function, pair, {}), items_of(items))


@primitive(primitives.named_items)
def _named_items(context: Context, named: Value) -> Value:
    names = map(context.program.constant, getattr(named.type, "names", ()))
    return tuple_of([tuple_of(pair) for pair in zip(names, items_of(named), strict=True)])


@primitive(syntax.places)
def _places(context: Context, count: Value) -> Value:
    if known(count) is NotImplemented or known(count) > _MOST_PLACES:
        return NONE
    return tuple_of([literal(at) for at in range(known(count))])


@primitive(primitives.present, splits=False)
def _present(context: Context, item: Value) -> Value:
    return without(context, item, Static(primitives.MISSING))


@primitive(syntax.is_bound)
def _is_bound(context: Context, value: Value) -> Value:
    return literal(value.type != NO_VALUE.type)


@primitive(primitives.is_fixed)
def _is_fixed(context: Context, value: Value) -> Value:
    return literal(is_tuple(value.type))


@primitive(primitives.is_orderable, splits=False)
def _is_orderable(context: Context, item: Value) -> Value:
    def has_order(type: Type) -> bool:
        if isinstance(type, Composite):
            return is_tuple(type) and all(map(has_order, type.items))
        return isinstance(type, Number | Label)

    return literal(has_order(item.type))


@primitive(primitives.is_frozen)
def _is_frozen(context: Context, container: Value) -> Value:
    layout = fields.layout_of(container)
    if not context.rely_on(layout, IS_LOCAL):
        return literal(True)
    is_mixed = context.rely_on(layout, FROZEN_COUNT)
    return context.test("is_data", container) if is_mixed else literal(False)


@primitive(primitives.refuse)
def _refuse(context: Context, problem: Value, advice: Value) -> Value:
    raise Obstacle(known(problem), known(advice))


@primitive(primitives.has_tuned_sort)
def _has_tuned_sort(context: Context) -> Value:
    return context.number("has_tuned_sort", BOOL)


@primitive(primitives.tuned_sort)
def _tuned_sort(
    context: Context, keys: Value, count: Value, room: Value, workspace: Value
) -> Value:
    start = context.compute("aligned", Word.ADDRESS, workspace.word)
    context.body.append(typed.Perform("tuned_sort", (keys.word, count.word, start, room.word)))
    return views.laid_out(context, np.dtype(np.int32), start, [count], frozenset([context.place]))


@primitive(primitives.hash_code)
def _hash_code(context: Context, key: Value) -> Value:
    """freezing/tables.py must give the same codes."""
    type, cls = key.type, own_class(key.type)
    refuse_unusable(type)
    if isinstance(type, Number | Label):
        is_float = isinstance(type, Number) and type.kind == Kind.FLOAT
        return context.number("float_code", INT, key) if is_float else Value(INT, key.words)
    if is_array(type) or python_class(type).__hash__ is None:
        raise Mismatch(f"{describe(type)} cannot be a key, or in a set", "make a tuple of it")
    if is_tuple(type):
        return _polynomial(context, items_of(key))
    if not isinstance(type, Reference):
        return ZERO
    if is_library_type(type):
        return context.apply(cls.__hash__, key)
    names = hashed_fields(cls)
    if names is None:
        return fields.load(context, key, SERIAL)
    return _polynomial(context, [attributes.attribute(context, key, name) for name in names])


def _polynomial(context: Context, items: list[Value]) -> Value:
    code = ZERO
    for item in items:
        scaled = context.apply(operator.mul, code, literal(lists.TUPLE_FACTOR))
        code = context.apply(operator.add, scaled, context.apply(primitives.hash_code, item))
    return code


@primitive(id)
def _id(context: Context, value: Value) -> Value:
    if not isinstance(value.type, Reference):
        raise Obstacle(f"id of {describe(value.type)} cannot be compiled", "use the value itself")
    is_object = has_fields(python_class(value.type))
    return (
        fields.load(context, value, SERIAL) if is_object else context.number("serial", INT, value)
    )


@primitive(isinstance)
def _isinstance(context: Context, value: Value, classes: Value) -> Value:
    wanted: Any = constant_argument(classes, "the class")
    if is_record(value.type) and _in_library_classes(wanted) and issubclass(dicts.Dict, wanted):
        raise NotARecord(fields.layout_of(value).keys)
    return literal(any(issubclass(of(value.type), wanted) for of in (own_class, python_class)))


def _in_library_classes(wanted: Any) -> bool:
    return not issubclass(dict, wanted)


@primitive(type)
def _type(context: Context, value: Value) -> Value:
    return static(python_class(value.type))


@primitive(callable)
def _callable(context: Context, value: Value) -> Value:
    cls = own_class(value.type)
    return literal(cls is syntax.Method or "__call__" in dir(cls))


@primitive(str, repr, format, splits=False)
def _text(context: Context, /, *values: Value) -> Value:
    is_label = len(values) == 1 and isinstance(values[0].type, Label)
    return values[0] if is_label else static(syntax.COMPUTED_TEXT)


@primitive(syntax.text_method, splits=False)
def _text_method(context: Context, name: Value, /, *values: Value, **named: Value) -> Value:
    given = list(map(known, values))
    if not named and not any(each is NotImplemented for each in given):
        return context.program.constant(getattr(str, known(name))(*given))
    if known(name) in ("format", "join") or any(UNKNOWN in members_of(v.type) for v in values):
        return static(syntax.COMPUTED_TEXT)
    advice = "a string can only be a label, so take it apart before the run"
    raise Obstacle(f"str.{known(name)} cannot be compiled", advice)
