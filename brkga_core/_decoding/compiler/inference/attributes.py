"""Attributes: fields, properties, methods, and what a class has."""

import dataclasses
import functools
from types import FunctionType, ModuleType
from typing import Any

from ...outcome import Outcome
from ..capture import is_users, unwrapped
from ..freezing.views import CONTAINERS, Opaque, has_fields, is_named_tuple
from ..library import functions, iterators, syntax
from ..places import Mismatch, Obstacle, verbatim
from ..typed import Value
from ..types import (
    UNKNOWN,
    Composite,
    Label,
    Layout,
    Reference,
    Static,
    describe,
)
from .builder import NO_VALUE
from .classes import (
    ABSENT,
    class_attribute,
    defined_in,
    is_array,
    is_one_shot,
    is_record,
    own_class,
    python_class,
    refuse_unusable,
)
from .construction import construct, parameters_of, run_init
from .context import (
    Context,
    composite,
    constant_argument,
    items_of,
    primitive,
    static,
    without,
)
from .fields import SHARED, layout_of, load, store
from .program import (
    FROZEN_COUNT,
    IS_LOCAL,
    NONE,
    NotARecord,
    known,
    literal,
)

_CODE = FunctionType, property, staticmethod, classmethod


class Super:
    """The kind of what `super()` gives."""


@primitive(getattr, fuses=True)
def _getattr(context: Context, owner: Value, name: Value, default: Value | None = None) -> Value:
    text = constant_argument(name, "the attribute's name")
    if default is None:
        return attribute(context, owner, text)
    has_it = _hasattr(context, owner, name)
    return context.branch(has_it, lambda: attribute(context, owner, text), lambda: default)


@primitive(hasattr)
def _hasattr(context: Context, owner: Value, name: Value) -> Value:
    refuse_unusable(owner.type)
    text = constant_argument(name, "the attribute's name")
    if isinstance(owner.type, Reference) and not has_fields(python_class(owner.type)):
        return literal(class_attribute(owner.type, text) is not ABSENT)
    return context.apply(syntax.is_bound, _lookup(context, owner, text))


def attribute(context: Context, owner: Value, name: str) -> Value:
    value, problem = (
        _lookup(context, owner, name),
        f"{describe(owner.type)} has no attribute {name}",
    )
    if own_class(owner.type) is syntax.Cell:
        message = "a variable of the outer function is used before it has a value"
        return without(context, value, NO_VALUE.type, NameError, message)
    if value.type != NO_VALUE.type:
        return without(context, value, NO_VALUE.type, AttributeError, verbatim(problem))
    if hasattr(python_class(owner.type), name) and owner.type != NONE.type:
        refuse_unusable(owner.type)
        advice = "write it as a loop, or compute it before the run"
        raise Obstacle(f"{name} of {describe(owner.type)} cannot be compiled", advice)
    if is_array(owner.type) and hasattr(list, name):
        raise Mismatch(problem, "make a list of it first, with list() or .tolist()")
    raise Mismatch(problem, "check the name, and what the object may be here")


def _lookup(context: Context, owner: Value, name: str) -> Value:
    type = owner.type
    if isinstance(type, Static):
        return _static_attribute(context, type.value, name)
    if name == "__class__":
        return static(python_class(type))
    if isinstance(type, Composite):
        if name in type.names:
            return items_of(owner)[type.names.index(name)]
        if type.kind is Outcome and name == "solution":
            advice = "use it only within the solution= of an Outcome"
            raise Obstacle("compiled code has no solution to read", advice)
        if type.kind is Super:
            return _inherited(context, owner, name)
        if name == "_replace" and is_named_tuple(own_class(type)):
            return method(dataclasses.replace, owner)
    if isinstance(type, Label):
        return (
            method(syntax.text_method, context.program.constant(name), owner)
            if hasattr(str, name)
            else NO_VALUE
        )
    if isinstance(type, Reference) and is_record(type):
        if name not in ("get", "copy"):
            raise NotARecord(type.layout.keys)
        return method(syntax.record_get if name == "get" else functions.shallow_copy, owner)
    found = class_attribute(type, name)
    if isinstance(type, Reference) and isinstance(found, functools.cached_property):
        return _cached(context, owner, name, unwrapped(found.func))
    if isinstance(type, Reference) and _is_field(context, type.layout, name, found):
        return load(context, owner, name)
    return _bound(context, found, owner)


def _cached(context: Context, owner: Value, name: str, getter: Any) -> Value:
    """It is a field. Freezing has filled it for the data, and the first read fills the others."""

    def or_computed(held: Value) -> Value:
        if held.type != NO_VALUE.type:
            return held
        value = context.forced(context.apply(getter, owner))
        if context.rely_on(layout_of(owner), IS_LOCAL):
            store(context, owner, name, value)
        return value

    return context.split(load(context, owner, name), or_computed)


def _is_field(context: Context, layout: Layout, name: str, in_class: Any) -> bool:
    if not isinstance(unwrapped(in_class), _CODE):
        # A list has no `size`, though the library's has.
        imitated = getattr(layout.cls, "stands_for", None)
        return not imitated or hasattr(imitated, name) or context.active[-1].in_library
    if isinstance(in_class, property) or layout.cls in CONTAINERS.values():
        return False
    context.rely_on(layout, FROZEN_COUNT)  # an object's own attribute hides its class's method
    frozen = layout.root.frozen.values()
    return bool(frozen) and all(name in getattr(each, "__dict__", ()) for each in frozen)


def _bound(context: Context, found: Any, owner: Value) -> Value:
    """What a class's attribute gives for one of its objects."""
    if found is ABSENT:
        return NO_VALUE
    if isinstance(found, property | functools.cached_property):  # the latter through super()
        getter = found.fget if isinstance(found, property) else found.func
        return context.apply(unwrapped(getter), owner)
    if isinstance(found, staticmethod):
        return context.program.constant(found.__func__)
    if isinstance(found, classmethod):
        return method(found.__func__, static(own_class(owner.type)))
    if callable(found) and not isinstance(found, type):
        return method(unwrapped(found), owner)
    return context.program.constant(found)


def method(function: Any, *owners: Value) -> Value:
    """The function, with its first arguments given."""
    made = static(function)
    for owner in owners:
        made = composite(syntax.Method, [made, owner], ["function", "owner"])
    return made


def _static_attribute(context: Context, owner: Any, name: str) -> Value:
    if isinstance(owner, Opaque) or owner is None:
        return NO_VALUE
    if isinstance(owner, type) and hasattr(CONTAINERS.get(owner), name):
        owner = CONTAINERS[owner]
    if isinstance(owner, type) and is_named_tuple(owner) and name == "_make":
        return method(syntax.call_with, static(owner))
    found = getattr(owner, name, syntax.UNBOUND)
    return context.program.constant(found, isinstance(owner, ModuleType) or not is_users(owner))


@primitive(super)
def _super(context: Context, cls: Value, owner: Value) -> Value:
    return composite(Super, [cls, owner])


def _inherited(context: Context, parent: Value, name: str) -> Value:
    cls, owner = items_of(parent)
    classes = own_class(owner.type).__mro__
    later = classes[classes.index(known(cls)) + 1 :]
    if name == "__init__":
        return method(syntax.init_after, cls, owner)
    return _bound(context, defined_in(later, name), owner)


@primitive(syntax.init_after, splits=False)
def _init_after(
    context: Context, cls: Value, owner: Value, /, *given: Value, **named: Value
) -> Value:
    classes = own_class(owner.type).__mro__
    run_init(context, classes[classes.index(known(cls)) + 1 :], owner, given, named)
    return NONE


@primitive(setattr, object.__setattr__, splits=False)
def _setattr(context: Context, owner: Value, name: Value, value: Value) -> Value:
    text = constant_argument(name, "the attribute's name")
    if is_one_shot(value.type) and own_class(owner.type) is not iterators.Cursor:
        value = context.apply(iterators.Cursor, value)

    def set_it(owner: Value) -> Value:
        found = class_attribute(owner.type, text)
        if isinstance(found, property) and found.fset:
            context.apply(found.fset, owner, value)
        elif isinstance(owner.type, Reference):
            store(context, owner, text, value)
        elif isinstance(owner.type, Static) and owner.type != NONE.type:
            raise Obstacle(f"{text} of {describe(owner.type)} cannot be changed", SHARED)
        elif owner.type is not UNKNOWN:
            raise Mismatch(
                f"{text} of {describe(owner.type)} cannot be set", "use a class of yours"
            )
        return NONE

    return context.split(owner, set_it)


@primitive(dataclasses.replace)
def _replace(context: Context, original: Value, /, **changes: Value) -> Value:
    cls = own_class(original.type)
    if not (is_named_tuple(cls) or dataclasses.is_dataclass(cls)):
        raise Mismatch(f"{describe(original.type)} is no dataclass", "make a new object")
    kept = [name for name in parameters_of(cls).names if name not in changes]
    fields = {name: attribute(context, original, name) for name in kept}
    return construct(context, cls, [], fields | changes)
