"""What all the walks over one decoder share."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from types import FunctionType
from typing import Any, NamedTuple

from .. import core, typed
from ..freezing.freezer import Freezer
from ..lowering.statements import lower
from ..places import Place, Refusal
from ..typed import Datum, Literal, Operand, Root, Value
from ..types import (
    NEVER,
    Floats,
    Kind,
    Label,
    Layout,
    Number,
    Static,
    Type,
    Word,
    between,
    words_of,
)

# Facts about a layout that a walk may rely on, besides the types of its fields.
FIELD_NAMES, IS_LOCAL, FROZEN_COUNT = "#names", "#local", "#frozen"

NONE = Value(Static(None))


class NotARecord(Exception):
    """A dict with these keys is used as more than a record, so the translation starts again."""

    def __init__(self, keys: tuple[str, ...]) -> None:
        self.keys = frozenset(keys)


class IsRecursive(Exception):
    """One more function has been found to call itself, so all are walked again."""


@dataclass
class Recursion:
    """What the walks of a function that calls itself have found. They go on until it settles."""

    function: core.Function
    parameters: list[Type]
    result: Type = NEVER
    calls: list[typed.Call] = field(default_factory=list)


class Finding(NamedTuple):
    refusal: Refusal
    is_mismatch: bool


@dataclass
class Walk:
    """The outcome of walking a function for one set of argument types."""

    function: typed.Function | None = None
    findings: list[Finding] = field(default_factory=list)
    relies_on: dict[tuple[Layout, str], Any] = field(default_factory=dict)
    makes_objects: bool = False  # then each caller gets a walk of its own, with its own layouts
    changes_memory: bool = False
    parameters: list[Type] = field(default_factory=list)
    returns: bool = False
    errors: set[type[Exception]] = field(default_factory=set)  # that it may raise


class Program:
    def __init__(
        self,
        freezer: Freezer,
        floats: Floats,
        checked: bool,
        keeps_solutions: bool,
        objectives: int | None,
        needed: set[Place],
    ) -> None:
        """`needed` has the statements that seem only to feed a solution, and may do more."""
        self.freezer = freezer
        self.floats = floats
        self.doubles = floats is not Floats.SINGLE
        self.checked = checked
        self.keeps_solutions = keeps_solutions
        self.objectives = objectives
        self.makes_outcomes = self.returns_outcomes = False
        self.written: set[Hashable] = set()  # the origins of the arrays that the code changes
        self.taken_as_unwritten: set[Hashable] = set()
        self.walks: dict[Hashable, Walk] = {}
        self.layouts: dict[Hashable, Layout] = {}  # by the path of calls that makes the objects
        self.always_set: dict[type, set[str]] = {}  # the fields that a class's __init__ sets
        self.recursive: set[core.Function] = set()
        self.seeks_obstacles = False  # whether a walk goes on past one
        self.awaits_items = True  # whether a list with no type of item may yet get one
        self.has_waited = False
        self._needed = needed
        self._lowered: dict[FunctionType, core.Function] = {}
        self._constants: dict[Hashable, tuple[Any, Value]] = {}

    def is_unwritten(self, origin: Hashable) -> bool:
        """Then its elements keep their first range. If that proves wrong, all is walked again."""
        if origin not in self.written:
            self.taken_as_unwritten.add(origin)
        return origin not in self.written

    def lowered(self, function: FunctionType) -> core.Function:
        if function not in self._lowered:
            self._lowered[function] = lower(function, self.keeps_solutions, self._needed)
        return self._lowered[function]

    def constant(self, given: Any, is_literal: bool = True) -> Value:
        """A value from outside the code. Its words are read from the data, unless literal."""
        if type(given) is bool or (is_literal and type(given) is int and abs(given) < 2**63):
            return literal(given)
        key = given if type(given) is str else (id(given), is_literal)
        if key not in self._constants:
            (value,) = column = self.freezer.normal([given])
            root = Root(value, self.freezer.type_of(column, is_literal))
            words = tuple(Datum(root, at, word) for at, word in enumerate(words_of(root.type)))
            self._constants[key] = given, with_literals(Value(root.type, words))
        return self._constants[key][1]

    def fact(self, layout: Layout, name: str) -> Any:
        root = layout.root
        if name == FIELD_NAMES:
            return tuple(root.fields)
        if name == IS_LOCAL:
            return root.local
        return len(root.frozen) if name == FROZEN_COUNT else self.freezer.field_type(root, name)

    def is_current(self, walk: Walk) -> bool:
        return all(self.fact(*key) == seen for key, seen in walk.relies_on.items())


def literal(number: float) -> Value:
    return _literal(number, str(number))  # the text tells apart 1, 1.0 and True, and 0.0 and -0.0


@lru_cache(maxsize=4096)
def _literal(number: float, text: str) -> Value:
    kind = Kind.FLOAT if isinstance(number, float) else Kind.INT
    kind = Kind.BOOL if isinstance(number, bool) else kind
    number = int(number) if kind == Kind.BOOL else number
    type = between(kind, number)
    if type.exact and text != "-0.0":  # which the range cannot tell from 0.0
        type = type._replace(literal=True)
    return Value(type, (Literal(number, Word.FLOAT if kind == Kind.FLOAT else Word.INT),))


def with_literals(value: Value) -> Value:
    """The value, with what its type tells of its words written out."""
    type = value.type
    if isinstance(type, Number) and type.literal:
        return Value(type, literal(float(type.low) if type.kind == Kind.FLOAT else type.low).words)
    items: tuple[Type, ...] = getattr(type, "items", ())
    if not items:
        return value
    words: list[Operand] = [w for item in value.split(items) for w in with_literals(item).words]
    return Value(type, tuple(words))


def known(value: Value) -> Any:
    """The Python value, if it is known when compiled; or else NotImplemented."""
    type = value.type
    if isinstance(type, Number):
        return (bool, int, float)[type.kind](type.low) if type.literal else NotImplemented
    if isinstance(type, Label) and type.text is not None:
        return type.text
    return type.value if isinstance(type, Static) else NotImplemented
