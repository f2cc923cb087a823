"""Make objects: of classes, dataclasses and named tuples."""

import dataclasses
import enum
import functools
import inspect
from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from .. import core
from ..capture import is_written
from ..freezing.freezer import SERIAL
from ..freezing.views import has_fields, is_named_tuple
from ..library import functions, syntax
from ..library.primitives import ByValue
from ..places import Mismatch
from ..typed import Value
from ..types import (
    INT,
    Composite,
    Reference,
)
from .arguments import bind
from .builder import NO_VALUE
from .classes import (
    ABSENT,
    defined_in,
    own_class,
)
from .context import (
    Context,
    Keywords,
    composite,
    items_of,
    primitive,
    static,
)
from .fields import initialise, layout_of, load, new
from .program import (
    FIELD_NAMES,
    known,
)


def can_construct(cls: Any) -> bool:
    if not isinstance(cls, type):
        return False
    if is_named_tuple(cls) or issubclass(cls, enum.Enum | SimpleNamespace):
        return True
    return has_fields(cls) and cls.__new__ is object.__new__ and type(cls).__call__ is type.__call__


def construct(context: Context, cls: Any, arguments: Sequence[Value], keywords: Keywords) -> Value:
    if issubclass(cls, ByValue):
        return composite(cls, arguments, list(cls.__annotations__))
    if is_named_tuple(cls):
        fields = bind(context, cls.__name__, parameters_of(cls), arguments, keywords, {})
        return composite(cls, list(fields.values()), list(fields))
    if issubclass(cls, enum.Enum):
        return context.apply(syntax.member_with_value, static(cls), *arguments)
    if cls is syntax.Cell:  # it may have no value yet, which no function could be given
        return with_fields(context, new(context, cls), {"content": arguments[0]})
    if cls is SimpleNamespace:
        return with_fields(context, _blank(context, cls, set(keywords)), keywords)
    made = _blank(context, cls, _always_set(context, cls))
    run_init(context, cls.__mro__, made, arguments, keywords)
    return made


def with_fields(context: Context, made: Value, fields: Keywords) -> Value:
    for name, value in fields.items():
        initialise(context, made, name, value)
    return made


@primitive(syntax.members_of_enum)
def _members_of_enum(context: Context, cls: Value) -> Value:
    return context.program.constant(_listed(known(cls)))


@functools.cache  # a constant is known by its identity
def _listed(cls: Any) -> list[Any]:
    return list(cls)


def _blank(context: Context, cls: type, set_later: set[str]) -> Value:
    """Fields that are read, and that __init__ may not set, start as the class has them."""
    made = new(context, cls)
    for name in context.rely_on(layout_of(made), FIELD_NAMES):
        if name == SERIAL:
            initialise(context, made, name, context.number("serial", INT, made))
        elif name not in set_later:
            default = defined_in(cls.__mro__, name)
            is_value = default is not ABSENT and not hasattr(default, "__get__")
            initialise(
                context, made, name, context.program.constant(default) if is_value else NO_VALUE
            )
    return made


def _always_set(context: Context, cls: Any) -> set[str]:
    if cls not in context.program.always_set:
        fields = dataclasses.fields(cls) if dataclasses.is_dataclass(cls) else ()
        names = {field.name for field in fields if field.init and not is_written(cls.__init__)}
        for base in cls.__mro__:
            methods = [vars(base).get(name) for name in ("__init__", "__post_init__")]
            for method in filter(is_written, methods):
                names |= _set_at_the_top(context.program.lowered(method))
        context.program.always_set[cls] = names
    return context.program.always_set[cls]


def _set_at_the_top(method: core.Function) -> set[str]:
    """The attributes of `self` that it sets outside all branches and loops."""
    names = set()
    for statement in method.body:
        match statement:
            case core.Evaluate(
                core.Call(core.Constant(f), [core.Name(owner), core.Constant(name), _])
            ):
                if f is setattr and owner == method.parameters.positional[0]:
                    names.add(name)
    return names


def run_init(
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
    given = bind(context, cls.__name__, parameters_of(cls), arguments, keywords, {})
    for field in dataclasses.fields(cls):
        value = given.pop(field.name, None)
        if field.default_factory is not dataclasses.MISSING and value in (None, NO_VALUE):
            with context.aside(field.name):
                value = context.call(context.program.constant(field.default_factory), [], {})
        elif value is None and field.default is not dataclasses.MISSING:
            value = context.program.constant(field.default)
        if value is not None:
            initialise(context, made, field.name, value)
    if finish := getattr(own_class(made.type), "__post_init__", None):
        context.apply(finish, made, *given.values())


@functools.cache
def parameters_of(cls: Any) -> core.Parameters:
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
            value = (
                context.number("serial", INT, made)
                if name == SERIAL
                else load(context, original, name)
            )
            initialise(context, made, name, context.call(function, [value], {}))
    return made
