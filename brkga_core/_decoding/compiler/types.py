"""The types of values, and how two of them are joined.

A value is a type and a few machine words. A number's type includes bounds on it. They size the
scratch memory, and show which indices cannot be out of range. No bound is written into the C, so
one program serves instances of any size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from enum import Enum, IntEnum
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

LEAST, GREATEST = -(2**63), 2**63 - 1
GENES, BOUND = "genes", "bound"  # origins of arrays; the others are the lines that make them
DEEPEST_TYPE = 24  # tuples that are nested more deeply would be so without end

DType = np.dtype[Any]


class Word(Enum):
    INT = "int"
    FLOAT = "float"
    ADDRESS = "address"


class Floats(Enum):
    """What a program computes Python's floats in."""

    DOUBLE = "double"
    SINGLE = "single"
    EMULATED = "emulated"  # doubles, in integer arithmetic


class Kind(IntEnum):
    BOOL = 0
    INT = 1
    FLOAT = 2


class Number(NamedTuple):
    kind: Kind
    low: float
    high: float
    literal: bool = False  # its one value may be written into the C, and may decide a branch
    numpy: bool = False  # NumPy's bools have operators of their own
    mixed: bool = False  # a float that may be an integer in Python

    @property
    def exact(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class Label:
    """A string. Its word is its rank among all the strings of the program and its data."""

    text: str | None = None  # if it is known


@dataclass(frozen=True, eq=False)
class Static:
    """One known object that needs no words: None, a function, a class."""

    value: Any

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Static) and other.value is self.value

    def __hash__(self) -> int:
        return id(self.value)


@dataclass(frozen=True)
class Composite:
    """Items that never change, and so are held by value: a tuple, a closure, a range."""

    kind: Any  # a class; or the core function of a closure
    items: tuple[Type, ...]
    names: tuple[str, ...] = ()

    @property
    def function(self) -> Static | None:
        """What a method or a partial calls. It must stay with the arguments that it was given."""
        first = self.items[0] if self.names[:1] == ("function",) and not is_tuple(self) else None
        return first if isinstance(first, Static) else None

    @cached_property
    def words(self) -> tuple[Word, ...]:
        return tuple(word for item in self.items for word in words_of(item))


@dataclass(frozen=True)
class Reference:
    """The address of an object, in scratch memory or in the frozen data."""

    layout: Layout


@dataclass(frozen=True)
class ArrayOf:
    """Its words are an address, and then each axis's length and stride."""

    dtype: DType
    shape: tuple[Number, ...]
    element: Number
    origins: frozenset[Hashable]  # whose memory it may be a view of
    dense: bool = True  # whether neighbours along the last axis are neighbours in memory


@dataclass(frozen=True, eq=False)
class Computed:
    """An array expression whose elements are worked out where they are needed, in one loop."""

    lengths: tuple[Any, ...]  # values
    element: Number
    origins: frozenset[Hashable]  # of the arrays that it reads
    at: Callable[[list[Any]], Any]  # from the values of the indices to that of the element
    dtype: DType


@dataclass(frozen=True)
class Union:
    """Its words are the position of the member that it is, and then the words of all members."""

    members: tuple[Type, ...]


class Extreme(Enum):
    NEVER = "no value"
    UNKNOWN = "any value"  # what an obstacle gives, so that the search for others can go on


Type = Number | Label | Static | Composite | Reference | ArrayOf | Computed | Union | Extreme

NEVER, UNKNOWN = Extreme.NEVER, Extreme.UNKNOWN
BOOL = Number(Kind.BOOL, 0, 1)
INT = Number(Kind.INT, LEAST, GREATEST)
COUNT = Number(Kind.INT, 0, GREATEST)
FLOAT = Number(Kind.FLOAT, -math.inf, math.inf)
ANY = {Kind.BOOL: BOOL, Kind.INT: INT, Kind.FLOAT: FLOAT}
DTYPES = {Kind.BOOL: np.dtype(bool), Kind.INT: np.dtype(np.int64), Kind.FLOAT: np.dtype(float)}


class Layout:
    """The fields of the objects that come from one place in the code or in the data.

    Two layouts become one when a variable may hold an object of either.
    """

    def __init__(self, cls: type, keys: tuple[str, ...] = (), local: bool = False) -> None:
        self.cls = cls
        self.keys = keys  # of a dict that is used as a record
        self.local = local  # whether the decoder makes any of them
        self.frozen: dict[int, Any] = {}  # those that are data, by identity
        self.fields: dict[str, Type] = {}
        self.typed: dict[str, int] = {}  # how many of the frozen ones each field's type covers
        self.merged_into: Layout | None = None

    @property
    def root(self) -> Layout:
        layout = self
        while layout.merged_into:
            layout = layout.merged_into
        return layout

    def widen(self, name: str, type: Type) -> None:
        """Make the field able to hold this type."""
        old = self.root.fields.get(name, NEVER)
        new = join(old, type)
        # The join may have merged layouts, this one among them.
        now = self.root.fields.get(name, NEVER)
        self.root.fields[name] = new if now is old else join(now, new)

    def merge(self, other: Layout) -> None:
        kept, gone = self.root, other.root
        if kept is gone:
            return
        gone.merged_into = kept
        kept.local |= gone.local
        kept.frozen |= gone.frozen
        for name, type in gone.fields.items():
            kept.widen(name, type)


def between(kind: Kind, *values: float) -> Number:
    """The range of these values, or any value if they overflow or are not numbers."""
    widest = ANY[kind]
    if all(widest.low <= value <= widest.high for value in values):
        return Number(kind, min(values), max(values))
    return widest


def monotone(kind: Kind, function: Callable[..., float], *numbers: Number) -> Number:
    """The range of a function that has its extremes at the ends of its arguments' ranges."""
    try:
        corners = product(*((number.low, number.high) for number in numbers))
        return between(kind, *(function(*corner) for corner in corners))
    except (ArithmeticError, ValueError):
        return ANY[kind]


def element_of(dtype: DType) -> Number:
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        return between(Kind.INT, limits.min, limits.max)._replace(numpy=True)
    return (BOOL if dtype.kind == "b" else FLOAT)._replace(numpy=True)


def is_tuple(type: Type) -> bool:
    return isinstance(type, Composite) and _is_subclass(type.kind, tuple)


def _is_subclass(candidate: Any, cls: type) -> bool:
    return isinstance(candidate, type) and issubclass(candidate, cls)


def members_of(type: Type) -> tuple[Type, ...]:
    if isinstance(type, Union):
        return type.members
    return () if type is NEVER else (type,)


def union_of(members: list[Type]) -> Type:
    if len(members) > 1:
        return Union(tuple(members))
    return members[0] if members else NEVER


def words_of(type: Type) -> tuple[Word, ...]:
    match type:
        case Number():
            return (Word.FLOAT,) if type.kind == Kind.FLOAT else (Word.INT,)
        case Reference():
            return (Word.ADDRESS,)
        case ArrayOf():
            return (Word.ADDRESS,) + (Word.INT, Word.INT) * len(type.shape)
        case Composite():
            return type.words
        case Label():
            return (Word.INT,)
        case Union():
            return (Word.INT, *(word for member in type.members for word in words_of(member)))
    return ()


def family(type: Type) -> Hashable:
    """Types of one family have a join that is no union."""
    match type:
        case Number() | Label():
            return type.__class__.__name__
        case Composite():
            return type.kind, len(type.items), type.names, type.function
        case Reference():
            return type.layout.cls, type.layout.keys
        case ArrayOf():
            return type.dtype.str, len(type.shape)
    return type


def join(old: Type, new: Type, widen: bool = False) -> Type:
    """The type that holds both. With `widen`, a range that grows jumps to its limit."""
    if old is new or new is NEVER or old is UNKNOWN:
        return old
    if old is NEVER or new is UNKNOWN:
        return new
    if isinstance(old, Number) and isinstance(new, Number):
        return join_numbers(old, new, widen)
    members = {family(member): member for member in members_of(old)}
    for member in members_of(new):
        key = family(member)
        members[key] = _join_kin(members[key], member, widen) if key in members else member
    return union_of(list(members.values()))


def join_all(types: Iterable[Type]) -> Type:
    joined: Type = NEVER
    for type in types:
        joined = join(joined, type)
    return joined


def _join_kin(old: Type, new: Type, widen: bool) -> Type:
    if old == new:
        return old
    match old, new:
        case Number() as one, Number() as other:
            return join_numbers(one, other, widen)
        case Reference(one_layout), Reference(other_layout):
            one_layout.merge(other_layout)
            return old
        case Composite(kind, items, names), Composite(_, others):
            pairs = zip(items, others, strict=True)
            return Composite(kind, tuple(join(*pair, widen) for pair in pairs), names)
        case ArrayOf() as first, ArrayOf() as second:
            lengths = zip(first.shape, second.shape, strict=True)
            shape = tuple(join_numbers(*pair, widen) for pair in lengths)
            element = join_numbers(first.element, second.element, widen)
            origins, dense = first.origins | second.origins, first.dense and second.dense
            return ArrayOf(first.dtype, shape, element, origins, dense)
    return Label()


def join_numbers(old: Number, new: Number, widen: bool = False) -> Number:
    if old == new:
        return old
    widest = ANY[max(old.kind, new.kind)]
    low, high = min(old.low, new.low), max(old.high, new.high)
    if widen and low < old.low:
        low = 0 if low >= 0 else widest.low
    if widen and high > old.high:
        high = widest.high
    literal = old.literal and new.literal and low == high and old.kind == new.kind
    mixed = widest is FLOAT and (old.mixed or new.mixed or old.kind != new.kind)
    return Number(widest.kind, low, high, literal, old.numpy or new.numpy, mixed)


def loosened(type: Type) -> Type:
    """With no bounds and no known values. Fields that change are so, for types to settle fast."""
    match type:
        case Number():
            return ANY[type.kind]._replace(numpy=type.numpy, mixed=type.mixed)
        case Label():
            return Label()
        case Composite():
            return replace(type, items=tuple(map(loosened, type.items)))
        case ArrayOf():
            return replace(type, shape=(COUNT,) * len(type.shape), element=element_of(type.dtype))
        case Union():
            return Union(tuple(map(loosened, type.members)))
    return type


def unbounded(type: Type) -> Type:
    """With no upper bound, if it is a number."""
    if not isinstance(type, Number) or type.kind == Kind.BOOL:
        return type
    widest = ANY[type.kind]
    return type._replace(low=0 if type.low >= 0 else widest.low, high=widest.high, literal=False)


def depth_of(type: Type) -> int:
    parts = type.items if isinstance(type, Composite) else ()
    parts = type.members if isinstance(type, Union) else parts
    return 1 + max(map(depth_of, parts), default=0)


def describe(type: Type) -> str:
    match type:
        case Number():
            return ("a bool", "an integer", "a float")[type.kind]
        case Label():
            return "a string"
        case ArrayOf():
            return f"a {len(type.shape)}-d array of {type.dtype}"
        case Computed():
            return f"a {len(type.lengths)}-d array of {type.dtype}"
        case Composite(kind, items):
            return f"a tuple of {len(items)}" if kind is tuple else _an_instance_of(kind)
        case Reference(layout):
            return _an_instance_of(layout.cls)
        case Static(value):
            return str(getattr(value, "__name__", f"{value!r:.60}"))
        case Union(members):
            return " or ".join(map(describe, members))
    return type.value


def _an_instance_of(cls: Any) -> str:
    name = getattr(cls, "shown_as", None) or getattr(cls, "__name__", "function")
    return f"{'an' if name[0].lower() in 'aeio' else 'a'} {name}"
