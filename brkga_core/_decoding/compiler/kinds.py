"""The types of values.

A number's type includes bounds on it. They size the local arrays, and show which indices cannot
be negative or out of range. No bound is written into the C, so one program serves instances of any
size.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import product
from typing import Any, NamedTuple

import numpy as np

LEAST, GREATEST = -(2**63), 2**63 - 1
GENES, BOUND = "genes", "bound"  # origins of arrays; the others are places that allocate

DType = np.dtype[Any]


class Kind(IntEnum):
    BOOL = 0
    INT = 1
    FLOAT = 2


class Number(NamedTuple):
    kind: Kind
    low: float
    high: float

    @property
    def exact(self) -> bool:
        return self.low == self.high


@dataclass(frozen=True)
class ArrayOf:
    dtype: DType
    shape: tuple[Number, ...]
    element: Number
    origins: frozenset[Hashable]  # whose memory it may be a view of
    dense: bool = True  # whether neighbours along the last axis are neighbours in memory


@dataclass(frozen=True)
class TupleOf:
    items: tuple[Type, ...]
    names: tuple[str, ...] = ()


Type = Number | ArrayOf | TupleOf

BOOL = Number(Kind.BOOL, 0, 1)
INT = Number(Kind.INT, LEAST, GREATEST)
FLOAT = Number(Kind.FLOAT, -math.inf, math.inf)
NOTHING = TupleOf(())
ANY = {Kind.BOOL: BOOL, Kind.INT: INT, Kind.FLOAT: FLOAT}


class Value(NamedTuple):
    """A C expression with no side effects, and its type."""

    code: str
    type: Type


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
        return between(Kind.INT, np.iinfo(dtype).min, np.iinfo(dtype).max)
    return BOOL if dtype.kind == "b" else FLOAT


def origins_of(type: Type) -> frozenset[Hashable]:
    if isinstance(type, TupleOf):
        return frozenset().union(*map(origins_of, type.items))
    return type.origins if isinstance(type, ArrayOf) else frozenset()


def describe(type: Type) -> str:
    if isinstance(type, Number):
        return ("a bool", "an integer", "a float")[type.kind]
    if isinstance(type, ArrayOf):
        return f"a {len(type.shape)}-d array of {type.dtype}"
    return f"a tuple of {len(type.items)}" if type.items else "None"


def join(old: Type, new: Type, widen: bool = False) -> Type | None:
    """The type that holds both, if any. With `widen`, a range that grows jumps to its limit."""
    if old == new:
        return old
    if isinstance(old, Number) and isinstance(new, Number):
        return join_numbers(old, new, widen)
    if isinstance(old, ArrayOf) and isinstance(new, ArrayOf):
        if (old.dtype, len(old.shape)) != (new.dtype, len(new.shape)):
            return None
        lengths = zip(old.shape, new.shape, strict=True)
        return replace(
            old,
            shape=tuple(join_numbers(one, other, widen) for one, other in lengths),
            element=join_numbers(old.element, new.element, widen),
            origins=old.origins | new.origins,
            dense=old.dense and new.dense,
        )
    if isinstance(old, TupleOf) and isinstance(new, TupleOf):
        pairs = [join(one, other, widen) for one, other in zip(old.items, new.items, strict=False)]
        items = tuple(item for item in pairs if item is not None)
        if len(items) == len(old.items) == len(new.items):
            return TupleOf(items, old.names if old.names == new.names else ())
    return None


def join_numbers(old: Number, new: Number, widen: bool = False) -> Number:
    widest = ANY[max(old.kind, new.kind)]
    low, high = min(old.low, new.low), max(old.high, new.high)
    if widen and low < old.low:
        low = 0 if low >= 0 else widest.low
    if widen and high > old.high:
        high = widest.high
    return Number(widest.kind, low, high)
