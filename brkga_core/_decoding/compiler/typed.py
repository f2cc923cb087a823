"""The typed form of a function: statements on machine words. `str` of a function shows it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from .places import Fault
from .types import DType, Layout, Type, Word, describe, words_of


class Variable:
    __slots__ = ("word",)

    def __init__(self, word: Word) -> None:
        self.word = word


class Literal(NamedTuple):
    value: float
    word: Word


@dataclass(eq=False)
class Root:
    """A value from outside the decoder, whose words are in the table that opens the data."""

    value: Any
    type: Type


class Datum(NamedTuple):
    root: Root
    position: int
    word: Word


Operand = Variable | Literal | Datum


class Value(NamedTuple):
    type: Type
    words: tuple[Operand, ...] = ()

    @property
    def word(self) -> Operand:
        return self.words[0]

    @property
    def variables(self) -> tuple[Variable, ...]:
        """Its words, if it has just been made to receive them."""
        return tuple(word for word in self.words if isinstance(word, Variable))

    def split(self, types: tuple[Type, ...], start: int = 0) -> list[Value]:
        """The values of these types that lie one after another in its words."""
        parts = []
        for type in types:
            end = start + len(words_of(type))
            parts.append(Value(type, self.words[start:end]))
            start = end
        return parts


class Field(NamedTuple):
    """One word of a field, in the object at an address or in one of a row of them."""

    layout: Layout
    name: str
    position: int


class Element(NamedTuple):
    dtype: DType
    frozen: bool = False  # then no store can change it, which the C compiler is told


@dataclass(eq=False, slots=True)
class Compute:
    target: Variable
    operation: str  # see printing/operations.py
    operands: tuple[Operand, ...]


@dataclass(eq=False, slots=True)
class Load:
    target: Variable
    what: Field | Element
    address: Operand
    index: Operand


@dataclass(eq=False, slots=True)
class Store:
    what: Field | Element
    address: Operand
    index: Operand
    value: Operand


@dataclass(eq=False, slots=True)
class Allocate:
    target: Variable
    what: Layout | DType
    count: Operand
    most: int  # a bound on the count
    fault: Fault  # for when scratch memory is full


@dataclass(eq=False, slots=True)
class Perform:
    """An operation that changes memory."""

    operation: str
    operands: tuple[Operand, ...]


@dataclass(eq=False, slots=True)
class Check:
    failed: Operand
    fault: Fault
    operands: tuple[Operand, ...]  # for the message


@dataclass(eq=False, slots=True)
class If:
    test: Operand
    yes: list[Statement]
    no: list[Statement]


@dataclass(eq=False, slots=True)
class Group:
    """Statements that are filled in later. A `Jump` goes to the end of one."""

    body: list[Statement] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Jump:
    past: Group


class Count(NamedTuple):
    """How a loop counts its passes, from 0."""

    counter: Variable
    limit: Operand  # which the statements before the exit work out
    most: float  # a bound on the limit
    exit: If
    end: Group  # where the exit jumps to
    fills: bool  # whether each pass stores only to elements that no other pass touches


@dataclass(eq=False, slots=True)
class Loop:
    body: list[Statement]
    carried: list[Variable]  # from each pass to the next
    count: Count | None = None


@dataclass(eq=False, slots=True)
class Call:
    targets: tuple[Variable, ...]
    function: Function
    operands: tuple[Operand, ...]
    # Each variable tells whether the call has raised one of these errors, which is then cleared.
    caught: list[tuple[Variable, frozenset[type[Exception]]]] = field(default_factory=list)
    passes_team: bool = False  # see printing/sharing.py


Statement = Compute | Load | Store | Allocate | Perform | Check | If | Group | Jump | Loop | Call


@dataclass(eq=False, repr=False)
class Function:
    name: str
    parameters: list[Variable]
    body: list[Statement]
    result: Value
    in_library: bool = False
    kept_apart: bool = False
    out_of_scratch: Fault | None = None  # for its frames, if it calls itself
    has_team: bool = False  # as a parameter

    def __str__(self) -> str:
        shown = _Shown()
        header = f"def {self.name}({shown.part(self.parameters)}) -> {describe(self.result.type)}:"
        ending = f"  return {shown.part(self.result.words)}"
        return "\n".join([header, *shown.lines(self.body), ending])


def statements_in(body: list[Statement]) -> Iterator[Statement]:
    """All of them, however deeply nested, in their order."""
    waiting = body[::-1]
    while waiting:
        statement = waiting.pop()
        yield statement
        if isinstance(statement, If):
            waiting += statement.no[::-1] + statement.yes[::-1]
        elif isinstance(statement, Group | Loop):
            waiting += statement.body[::-1]


class _Shown:
    def __init__(self) -> None:
        self._numbers: dict[Any, int] = {}

    def lines(self, body: list[Statement]) -> Iterator[str]:
        for statement in body:
            yield from (f"  {line}" for line in self._statement(statement))

    def _statement(self, statement: Statement) -> list[str]:
        match statement:
            case If(test, yes, no):
                return [f"if {self.part(test)}:", *self.lines(yes), "else:", *self.lines(no)]
            case Group(body):
                return [f"{self.part(statement)}:", *self.lines(body)] if body else []
            case Loop(body):
                return ["loop:", *self.lines(body)]
        parts = [getattr(statement, each.name) for each in fields(statement)]
        return [f"{type(statement).__name__.lower()} {self.part(parts)}"]

    def part(self, part: Any) -> str:
        match part:
            case Variable() | Group() | Datum():
                number = self._numbers.setdefault(part, len(self._numbers))
                return f"{type(part).__name__.lower()}{number}"
            case Literal(value) | Element(value):
                return str(value)
            case Field(layout, name, position):
                return f"{layout.cls.__name__}.{name}[{position}]"
            case Layout():
                return part.cls.__name__
            case Fault():
                return part.error.__name__
            case Function():
                return part.name
            case list() | tuple():
                return ", ".join(map(self.part, part))
        return str(part)
