"""Objects: their fields, their attributes, and how they are made."""

import dataclasses
import enum
import functools
import inspect
from collections.abc import Sequence
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any

from .. import core, typed
from ..capture import is_users, is_written, unwrapped
from ..freezing.freezer import SERIAL
from ..freezing.views import CONTAINERS, Opaque, has_fields, is_named_tuple
from ..library import functions, iterators, syntax
from ..library.primitives import ByValue
from ..places import Mismatch, Obstacle, out_of_scratch, verbatim
from ..typed import Field, Value, Variable
from ..types import (
    INT,
    NEVER,
    UNKNOWN,
    Composite,
    Label,
    Layout,
    Reference,
    Static,
    Word,
    depth_of,
    describe,
    loosened,
    words_of,
)
from .arguments import bind
from .builder import NO_VALUE, ONE, ZERO
from .classes import (
    ABSENT,
    class_attribute,
    defined_in,
    is_one_shot,
    is_record,
    own_class,
    python_class,
    refuse_unusable,
)
from .context import (
    Context,
    Keywords,
    composite,
    constant_argument,
    items_of,
    primitive,
    static,
    without,
)
from .program import (
    FIELD_NAMES,
    FROZEN_COUNT,
    IS_LOCAL,
    NONE,
    NotARecord,
    known,
    literal,
    with_literals,
)

_DEEPEST_TYPE = 24
_SHARED = "all chromosomes share it, so change a copy or a local variable"


class Super:
    """The kind of what `super()` gives."""


# Fields


def layout_of(value: Value) -> Layout:
    assert isinstance(value.type, Reference)
    return value.type.layout


def load(context: Context, owner: Value, name: str, index: Value = ZERO) -> Value:
    layout = layout_of(owner)
    type = context.rely_on(layout, name)
    if type is NEVER:  # nothing has been seen to store one, so no run gets here
        if context.program.seeks_obstacles:
            return Value(UNKNOWN)
        context.fail(AttributeError, verbatim(f"{name} has no value"))
    words = tuple(map(Variable, words_of(type)))
    for at, word in enumerate(words):
        context.body.append(typed.Load(word, Field(layout, name, at), owner.word, index.word))
    return with_literals(Value(type, words))


def store(context: Context, owner: Value, name: str, value: Value, index: Value = ZERO) -> None:
    layout, what = layout_of(owner), f"{describe(owner.type)} of the data"
    if not context.rely_on(layout, IS_LOCAL):
        is_users_object = not layout.cls.__module__.startswith(syntax.__package__ or "")
        problem = f"{name} of {what}" if is_users_object else "a container of the data"
        # The walk goes on, since it may yet find that the decoder makes such objects too.
        context.note(Obstacle(f"{problem} cannot be changed", _SHARED))
        return
    if context.rely_on(layout, FROZEN_COUNT):
        message = f"the data cannot be changed: {_SHARED}"
        context.fail_if(context.test("is_data", owner), ValueError, message)
    initialise(context, owner, name, value, index)
    context.changes += 1


def initialise(context: Context, owner: Value, name: str, value: Value, index: Value = ZERO) -> None:
    layout = layout_of(owner)
    if depth_of(value.type) > _DEEPEST_TYPE:
        raise Obstacle("tuples are nested ever more deeply here", "link objects of a class instead")
    context.program.fact(layout, name)
    layout.widen(name, loosened(value.type))
    for at, word in enumerate(context.convert(value, context.rely_on(layout, name))):
        context.body.append(typed.Store(Field(layout, name, at), owner.word, index.word, word))


def new(context: Context, cls: type, count: Value = ONE, keys: tuple[str, ...] = ()) -> Value:
    """An object, or a row of them, with a layout that belongs to this place in the code."""
    layouts, site = context.program.layouts, (context.path, cls, keys)
    if site not in layouts:
        layouts[site] = Layout(cls, keys, local=True)
    context.walk.makes_objects = True
    return allocate(context, layouts[site], count)


def allocate(context: Context, layout: Layout, count: Value) -> Value:
    address, most = Variable(Word.ADDRESS), int(getattr(count.type, "high", INT.high))
    fault = out_of_scratch(context.place)
    context.body.append(typed.Allocate(address, layout, count.word, most, fault))
    return Value(Reference(layout), (address,))


# Construction


def can_construct(cls: Any) -> bool:
    if not isinstance(cls, type):
        return False
    if is_named_tuple(cls) or issubclass(cls, enum.Enum | SimpleNamespace):
        return True
    return has_fields(cls) and cls.__new__ is object.__new__ and type(cls).__call__ is type.__call__


def construct(context: Context, cls: type, arguments: Sequence[Value], keywords: Keywords) -> Value:
    if issubclass(cls, ByValue):
        return composite(cls, arguments, list(cls.__annotations__))
    if is_named_tuple(cls):
        fields = bind(context, cls.__name__, _parameters(cls), arguments, keywords, {})
        return composite(cls, list(fields.values()), list(fields))
    if issubclass(cls, enum.Enum):
        return context.apply(syntax.member_with_value, static(cls), *arguments)
    if cls is syntax.Cell:  # it may have no value yet, which no function could be given
        return with_fields(context, new(context, cls), {"content": arguments[0]})
    if cls is SimpleNamespace:
        return with_fields(context, _blank(context, cls, set(keywords)), keywords)
    made = _blank(context, cls, _always_set(context, cls))
    _run_init(context, cls.__mro__, made, arguments, keywords)
    return made


def with_fields(context: Context, made: Value, fields: Keywords) -> Value:
    for name, value in fields.items():
        initialise(context, made, name, value)
    return made


@primitive(syntax.members_of_enum)
def _members_of_enum(context: Context, cls: Value) -> Value:
    return context.program.constant(_listed(known(cls)))


_listed = functools.cache(list)  # a constant is known by its identity


def _blank(context: Context, cls: type, set_later: set[str]) -> Value:
    """Fields that are read, and that __init__ may not set, start as the class has them."""
    made = new(context, cls)
    for name in context.rely_on(layout_of(made), FIELD_NAMES):
        if name == SERIAL:
            initialise(context, made, name, context.number("serial", INT, made))
        elif name not in set_later:
            default = defined_in(cls.__mro__, name)
            is_value = default is not ABSENT and not hasattr(default, "__get__")
            initialise(context, made, name, context.program.constant(default) if is_value else NO_VALUE)
    return made


def _always_set(context: Context, cls: type) -> set[str]:
    if cls not in context.program.always_set:
        fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
        names = {field.name for field in fields if field.init and not is_written(cls.__init__)}
        for base in cls.__mro__:
            for method in filter(is_written, map(vars(base).get, ("__init__", "__post_init__"))):
                names |= _set_at_the_top(context.program.lowered(method))
        context.program.always_set[cls] = names
    return context.program.always_set[cls]


def _set_at_the_top(method: core.Function) -> set[str]:
    """The attributes of `self` that it sets outside all branches and loops."""
    names = set()
    for statement in method.body:
        match statement:
            case core.Evaluate(core.Call(core.Constant(f), [core.Name(owner), core.Constant(name), _])):
                if f is setattr and owner == method.parameters.positional[0]:
                    names.add(name)
    return names


def _run_init(
    context: Context,
    classes: tuple[type, ...],
    made: Value,
    arguments: Sequence[Value],
    keywords: Keywords,
) -> None:
    owner = next(cls for cls in classes if "__init__" in vars(cls))
    if is_written(vars(owner)["__init__"]):
        context.apply(vars(owner)["__init__"], made, *arguments, **keywords)
    elif dataclasses.is_dataclass(owner):
        _init_dataclass(context, owner, made, arguments, keywords)
    elif arguments or keywords:
        raise Mismatch(f"{classes[0].__name__} takes no arguments", "correct the call")


def _init_dataclass(
    context: Context, cls: Any, made: Value, arguments: Sequence[Value], keywords: Keywords
) -> None:
    given = bind(context, cls.__name__, _parameters(cls), arguments, keywords, {})
    for field in dataclasses.fields(cls):
        value = given.pop(field.name, None)
        if field.default_factory is not dataclasses.MISSING and value in (None, NO_VALUE):
            with context.aside(field.name):
                value = context.call(context.program.constant(field.default_factory), [], {})
        elif value is None and field.default is not dataclasses.MISSING:
            value = context.program.constant(field.default)
        if value is not None:
            initialise(context, made, field.name, value)
    if hasattr(own_class(made.type), "__post_init__"):
        context.apply(own_class(made.type).__post_init__, made, *given.values())  # type: ignore


@functools.cache
def _parameters(cls: Any) -> core.Parameters:
    """Of the constructor that Python has generated for a named tuple or a dataclass."""
    made = core.Parameters([], [], None, None, {})
    for name, each in inspect.signature(cls).parameters.items():
        (made.keyword_only if each.kind == each.KEYWORD_ONLY else made.positional).append(name)
        if each.default is not each.empty:
            has_factory = type(each.default).__module__ == "dataclasses"
            made.defaults[name] = core.Constant(syntax.UNBOUND if has_factory else each.default)
    return made


@primitive(functions.copy_fields)
def _copy_fields(context: Context, original: Value, function: Value) -> Value:
    type = original.type
    if isinstance(type, Composite):
        items = context.each(lambda item: context.call(function, [item], {}), items_of(original))
        return composite(type.kind, items, type.names)
    if not isinstance(type, Reference):
        return original
    made = new(context, type.layout.cls, keys=type.layout.keys)
    # Only the fields that the copies are asked for matter.
    for name in context.rely_on(layout_of(made), FIELD_NAMES):
        with context.aside(name):
            value = context.number("serial", INT, made) if name == SERIAL else load(context, original, name)
            initialise(context, made, name, context.call(function, [value], {}))
    return made


@primitive(dataclasses.replace)
def _replace(context: Context, original: Value, /, **changes: Value) -> Value:
    cls = own_class(original.type)
    if not (is_named_tuple(cls) or dataclasses.is_dataclass(cls)):
        raise Mismatch(f"{describe(original.type)} is no dataclass", "make a new object")
    kept = [name for name in _parameters(cls).names if name not in changes]
    fields = {name: attribute(context, original, name) for name in kept}
    return construct(context, cls, [], fields | changes)


# Attributes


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
    value, problem = _lookup(context, owner, name), f"{describe(owner.type)} has no attribute {name}"
    if own_class(owner.type) is syntax.Cell:
        message = "a variable of the outer function is used before it has a value"
        return without(context, value, NO_VALUE.type, NameError, message)
    if value.type != NO_VALUE.type:
        return without(context, value, NO_VALUE.type, AttributeError, verbatim(problem))
    if hasattr(python_class(owner.type), name) and owner.type != NONE.type:
        refuse_unusable(owner.type)
        advice = "write it as a loop, or compute it before the run"
        raise Obstacle(f"{name} of {describe(owner.type)} cannot be compiled", advice)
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
        if type.kind is Super:
            return _inherited(context, owner, name)
        if name == "_replace" and is_named_tuple(own_class(type)):
            return method(dataclasses.replace, owner)
    if isinstance(type, Label):
        return method(syntax.text_method, context.program.constant(name), owner) if hasattr(str, name) else NO_VALUE
    if isinstance(type, Reference) and is_record(type):
        if name not in ("get", "copy"):
            raise NotARecord(type.layout.keys)
        return method(syntax.record_get if name == "get" else functions.shallow_copy, owner)
    found = class_attribute(type, name)
    if isinstance(type, Reference) and _is_field(context, type.layout, name, found):
        return load(context, owner, name)
    return _bound(context, found, owner)


def _is_field(context: Context, layout: Layout, name: str, in_class: Any) -> bool:
    if not isinstance(unwrapped(in_class), _CODE):
        in_library = layout.cls.__module__.startswith(syntax.__package__ or "")
        return not (in_library and hasattr(getattr(layout.cls, "stands_for", None), name) and name not in _PUBLIC_FIELDS)
    if isinstance(in_class, property) or layout.cls in CONTAINERS.values():
        return False
    context.rely_on(layout, FROZEN_COUNT)  # an object's own attribute hides its class's method
    frozen = layout.root.frozen.values()
    return bool(frozen) and all(name in getattr(each, "__dict__", ()) for each in frozen)


_PUBLIC_FIELDS = ("maxlen", "default_factory")
_CODE = (
    FunctionType,
    property,
    staticmethod,
    classmethod,
    functools.cached_property,
)


def _bound(context: Context, found: Any, owner: Value) -> Value:
    """What a class's attribute gives for one of its objects."""
    if found is ABSENT:
        return NO_VALUE
    if isinstance(found, property | functools.cached_property):
        return context.apply(unwrapped(getattr(found, "fget", None) or found.func), owner)  # type: ignore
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
def _init_after(context: Context, cls: Value, owner: Value, /, *given: Value, **named: Value) -> Value:
    classes = own_class(owner.type).__mro__
    _run_init(context, classes[classes.index(known(cls)) + 1 :], owner, given, named)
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
            raise Obstacle(f"{text} of {describe(owner.type)} cannot be changed", _SHARED)
        elif owner.type is not UNKNOWN:
            raise Mismatch(f"{text} of {describe(owner.type)} cannot be set", "use a class of yours")
        return NONE

    return context.split(owner, set_it)
