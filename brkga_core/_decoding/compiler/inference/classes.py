"""The class that a type stands for, and where its methods are."""

from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from .. import core, library
from ..capture import is_written, unwrapped
from ..freezing.views import Opaque
from ..library.array_methods import ArrayMethods, NumberMethods
from ..library.iterators import OneShot
from ..library.lists import Tuple
from ..library.syntax import CAUGHT_ERROR, COMPUTED_TEXT, Record
from ..places import Obstacle
from ..types import (
    ArrayOf,
    Composite,
    Computed,
    Kind,
    Label,
    Number,
    Reference,
    Static,
    Type,
    is_tuple,
)

ABSENT = object()
_NUMBER_CLASSES = {
    Kind.BOOL: (bool, np.bool_),
    Kind.INT: (int, np.int64),
    Kind.FLOAT: (float, np.float64),
}


@dataclass(frozen=True)
class Generator:
    """The kind of a generator that has not started. Its items are the function's variables."""

    function: core.Function
    shown_as = "generator"


def is_array(type: Type) -> bool:
    return isinstance(type, ArrayOf | Computed)


def is_record(type: Type) -> bool:
    return isinstance(type, Reference) and type.layout.cls is Record


def is_library_type(type: Type) -> bool:
    return own_class(type).__module__.startswith(library.__name__)


def is_sequence(type: Type) -> bool:
    """Whether `len` and `item_at` work on it."""
    if is_array(type) or is_tuple(type):
        return True
    return is_library_type(type) and class_attribute(type, "_at") is not ABSENT


def is_one_shot(type: Type) -> bool:
    if not isinstance(type, Composite):
        return False
    return isinstance(type.kind, Generator) or issubclass(own_class(type), OneShot)


def own_class(of: Type) -> type:
    """As compiled code has it: for a list, the library's class."""
    match of:
        case Number():
            return _NUMBER_CLASSES[of.kind][of.numpy]
        case Reference(layout):
            return layout.cls
        case Composite(kind):
            return kind if isinstance(kind, type) else FunctionType
        case Static(value):
            return value.cls if isinstance(value, Opaque) else type(value)
        case Label():
            return str
    return np.ndarray


def python_class(of: Type) -> type:
    """As CPython has it."""
    return dict if is_record(of) else getattr(own_class(of), "stands_for", own_class(of))


def class_attribute(of: Type, name: str) -> Any:
    """What the class defines under this name, with no descriptor applied; or ABSENT."""
    classes: tuple[type, ...] = ()
    if is_array(of):
        classes = ArrayMethods.__mro__
    elif isinstance(of, Number):
        classes = NumberMethods.__mro__
    elif isinstance(of, Reference | Composite):
        classes = own_class(of).__mro__ + (Tuple.__mro__ if is_tuple(of) else ())
    return defined_in(classes, name)


def defined_in(classes: tuple[type, ...], name: str) -> Any:
    for cls in classes:
        if cls.__module__ != "builtins" and name in vars(cls):
            return vars(cls)[name]
    return ABSENT


def method_of(of: Type, name: str) -> Any:
    """The function, if the class has one that is written in Python; or else None."""
    found = unwrapped(class_attribute(of, name))
    return found if is_written(found) else None


def refuse_unusable(type: Type) -> None:
    """Some values can only be passed on."""
    if isinstance(type, Static) and isinstance(type.value, Opaque):
        raise Obstacle(f"{type.value} cannot be used in compiled code", type.value.advice)
    if type == Static(CAUGHT_ERROR):
        advice = "return the value, or store it in an object, in place of raising it"
        raise Obstacle("a caught error can only be put into a message", advice)
    if type == Static(COMPUTED_TEXT):
        advice = "a string can only be a label; for a compound key use a tuple, such as (i, j)"
        raise Obstacle("a string that is computed cannot be used", advice)
