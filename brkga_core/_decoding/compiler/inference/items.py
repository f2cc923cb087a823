"""Subscripts, and the displays of tuples and dicts."""

import operator
from functools import reduce

import numpy as np

from ..freezing.freezer import ITEM
from ..library import dicts, lists, primitives, syntax
from ..places import verbatim
from ..typed import Value
from ..types import UNKNOWN, Composite, Reference, is_tuple
from . import construction, fields, numbers
from .arguments import make_tuple
from .classes import is_array, is_record, own_class
from .context import Context, composite, items_of, mismatch, one_or_several, primitive, tuple_of
from .numpy import indexing
from .operators import special
from .program import NONE, NotARecord, known, literal

primitive(syntax.make_tuple, splits=False, takes_stars=True)(make_tuple)


@primitive(slice, splits=False)
def _slice(context: Context, first: Value, stop: Value | None = None, step: Value = NONE) -> Value:
    ends = [NONE, first, step] if stop is None else [first, stop, step]
    return composite(slice, ends, ["start", "stop", "step"])


@primitive(operator.getitem, fuses=True)
def _getitem(context: Context, owner: Value, index: Value) -> Value:
    owner = context.forced(owner)
    if is_array(owner.type):
        return indexing.get(context, owner, index)
    if own_class(owner.type) is primitives.Buffer:
        return fields.load(context, owner, ITEM, index)
    if is_tuple(owner.type):
        return _from_tuple(context, owner, index)
    if is_record(owner.type):
        key = _record_key(owner, index)
        if key not in fields.layout_of(owner).keys:
            context.fail(KeyError, verbatim(f"{key!r} is not in the dict"))
        return fields.load(context, owner, key)
    if known(owner) is np.r_ or known(owner) is np.c_:
        stack = np.hstack if known(owner) is np.r_ else np.column_stack
        return context.apply(stack, tuple_of(one_or_several(index)))
    if item := special(context, owner, "getitem", index):
        return item
    raise mismatch("a list, a tuple, a dict or an array", owner)


def _from_tuple(context: Context, owner: Value, index: Value) -> Value:
    items = items_of(owner)
    if isinstance(at := known(index), int) and -len(items) <= at < len(items):
        return items[at]
    if isinstance(index.type, Composite) and index.type.kind is slice:
        ends = list(map(known, items_of(index)))
        if NotImplemented in ends or ends[2] == 0:
            return context.apply(lists.Tuple.__getitem__, owner, index)
        return tuple_of(items[slice(*ends)])
    return choose(context, items, numbers.position(context, index, literal(len(items))))


def choose(context: Context, items: list[Value], index: Value) -> Value:
    """The index is in range."""
    if not items or not (known(index) is NotImplemented or 0 <= known(index) < len(items)):
        context.fail(IndexError, "tuple index out of range")

    def or_later(chosen: Value, at: int) -> Value:
        return context.select(numbers.binary(context, "eq", index, literal(at)), items[at], chosen)

    return reduce(or_later, range(1, len(items)), items[0])


@primitive(syntax.unpack)
def _unpack(context: Context, items: Value, count: Value, star: Value) -> Value:
    fits = is_tuple(items.type) and len(items_of(items)) == known(count) and star == NONE
    return items if fits else context.apply(syntax.unpack_any, items, count, star)


@primitive(syntax.put, fuses=True, splits=False)
def _put(context: Context, value: Value, owner: Value, index: Value) -> Value:
    return context.split(context.forced(owner), lambda member: _set(context, member, index, value))


@primitive(operator.setitem, splits=False)
def _setitem(context: Context, owner: Value, index: Value, value: Value) -> Value:
    return _put(context, value, owner, index)


def _set(context: Context, owner: Value, index: Value, value: Value) -> Value:
    if UNKNOWN in (owner.type, index.type):
        return NONE
    if is_array(owner.type):
        return context.apply(indexing.assign, owner, index, value)
    value = context.forced(value)
    if own_class(owner.type) is primitives.Buffer:
        fields.store(context, owner, ITEM, value, index)
    elif is_record(owner.type):
        if _record_key(owner, index) not in fields.layout_of(owner).keys:
            raise NotARecord(fields.layout_of(owner).keys)
        fields.store(context, owner, known(index), value)
    elif not special(context, owner, "setitem", index, value):
        raise mismatch("a list, a dict or an array", owner)
    return NONE


@primitive(operator.delitem)
def _delitem(context: Context, owner: Value, index: Value) -> Value:
    if not special(context, owner, "delitem", index):
        raise mismatch("a list or a dict", owner)
    return NONE


@primitive(dict, splits=False)
def _dict(context: Context, /, *items: Value, **named: Value) -> Value:
    keys = tuple(sorted(named))
    if not items and context.program.freezer.may_be_record(keys):
        return construction.with_fields(
            context, fields.new(context, syntax.Record, keys=keys), named
        )
    return context.apply(dicts.Dict, *items, **named)


@primitive(syntax.record_get, splits=False)
def _record_get(context: Context, record: Value, key: Value, default: Value = NONE) -> Value:
    def of_one_kind(record: Value) -> Value:
        is_there = _record_key(record, key) in fields.layout_of(record).keys
        return fields.load(context, record, known(key)) if is_there else default

    return context.split(record, of_one_kind)


def _record_key(record: Value, key: Value) -> str:
    assert isinstance(record.type, Reference)
    if not isinstance(known(key), str):
        raise NotARecord(record.type.layout.keys)
    return str(known(key))
