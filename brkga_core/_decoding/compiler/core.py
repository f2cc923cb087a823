"""The small language that Python is lowered to: assignments, loops, branches and calls.

Every operator, attribute, index and display is a call. `str` of a function shows it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from .places import Place, Refusal

Names = frozenset[str]


@dataclass(eq=False)
class Constant:
    value: Any
    literal: bool = True  # a number that is not literal is data, and stays out of the C


@dataclass(eq=False)
class Name:
    name: str
    place: Place


@dataclass(eq=False)
class Call:
    function: Expression
    arguments: list[Expression]
    place: Place
    keywords: dict[str, Expression] = field(default_factory=dict)


@dataclass(eq=False)
class Closure:
    """A nested function, with the values that its `captured` variables have now."""

    function: Function


@dataclass(eq=False)
class Do:
    """An expression that needs statements, such as a comprehension."""

    body: list[Statement]
    result: Expression


@dataclass(eq=False)
class Refuse:
    """Syntax that does not compile. It is an obstacle only if it can be reached."""

    refusal: Refusal


@dataclass(eq=False)
class Assign:
    name: str
    value: Expression
    place: Place


@dataclass(eq=False)
class Evaluate:
    value: Expression


@dataclass(eq=False)
class If:
    test: Expression
    yes: list[Statement]
    no: list[Statement]
    live: Names = frozenset()  # the variables that may be read afterwards


@dataclass(eq=False)
class Block:
    """Statements that an `Exit` can leave. `break` and `continue` are both exits."""

    label: str
    body: list[Statement] = field(default_factory=list)
    live: Names = frozenset()


@dataclass(eq=False)
class Exit:
    block: Block


@dataclass(eq=False)
class Loop:
    """Repeats until an exit; or else once for each of the `items`, which goes to `name`."""

    body: list[Statement]
    place: Place
    name: str = ""
    items: Expression | None = None
    live: Names = frozenset()  # the variables that may be read after the start of a pass
    assigned: Names = frozenset()
    accumulated: Names = frozenset()  # those that get something added, as by +=


@dataclass(eq=False)
class Try:
    body: list[Statement]
    handlers: list[tuple[tuple[type[BaseException], ...], list[Statement]]]
    otherwise: list[Statement]
    live: Names = frozenset()
    live_in_handlers: Names = frozenset()


@dataclass(eq=False)
class Return:
    value: Expression
    place: Place


@dataclass(eq=False)
class Yield:
    value: Expression
    place: Place


@dataclass(eq=False)
class Raise:
    error: type[Exception]
    message: list[str | tuple[str, Expression]]  # text; and values, each with its source
    place: Place


@dataclass(eq=False)
class Omitted:
    """Where a statement stood that only fed the solution, and read these variables."""

    variables: list[Name]
    place: Place


Expression = Constant | Name | Call | Closure | Do | Refuse
Statement = Assign | Evaluate | If | Block | Exit | Loop | Try | Return | Yield | Raise | Omitted


@dataclass
class Parameters:
    positional: list[str]
    keyword_only: list[str]
    rest: str | None  # *args
    other_keywords: str | None  # **kwargs
    defaults: dict[str, Constant | Name]  # a name is one of the captured variables

    @property
    def names(self) -> list[str]:
        collectors = [name for name in (self.rest, self.other_keywords) if name]
        return [*self.positional, *self.keyword_only, *collectors]


@dataclass(eq=False, repr=False)
class Function:
    name: str
    parameters: Parameters
    captured: list[str]
    body: list[Statement]
    place: Place
    in_library: bool
    kept_apart: bool = False  # see library/primitives.py
    is_unchecked: bool = False
    may_recur: bool = False  # although it is in the library
    is_cached: bool = False
    is_generator: bool = False
    has_loops: bool = False
    reread: Names = frozenset()  # variables whose one value may be read more than once

    def __str__(self) -> str:
        captured = f" capturing {', '.join(self.captured)}" if self.captured else ""
        header = f"def {self.name}({', '.join(self.parameters.names)}){captured}:"
        return "\n".join([header, *_indented(self.body)])


def _indented(body: list[Statement]) -> Iterator[str]:
    for statement in body:
        for text in _shown_statement(statement):
            yield from (f"    {line}" for line in text.split("\n"))


def _else(body: list[Statement]) -> list[str]:
    return ["else:", *_indented(body)] if body else []


def _shown_statement(statement: Statement) -> list[str]:
    match statement:
        case Assign(name, value):
            return [f"{name} = {_shown(value)}"]
        case Evaluate(value):
            return [_shown(value)]
        case If(test, yes, no):
            return [f"if {_shown(test)}:", *_indented(yes), *_else(no)]
        case Block(label, body):
            return [f"block {label}:", *_indented(body)]
        case Exit(block):
            return [f"exit {block.label}"]
        case Loop(body, _, name, items):
            return [f"for {name} in {_shown(items)}:" if items else "loop:", *_indented(body)]
        case Try(body, handlers, otherwise):
            lines = ["try:", *_indented(body)]
            for errors, handler in handlers:
                lines += [f"except {', '.join(e.__name__ for e in errors)}:", *_indented(handler)]
            return [*lines, *_else(otherwise)]
        case Return(value) | Yield(value):
            return [f"{type(statement).__name__.lower()} {_shown(value)}"]
        case Raise(error):
            return [f"raise {error.__name__}"]
        case Omitted(_, place):
            return [f"# omitted: {place.text}"]


def _shown(expression: Expression) -> str:
    match expression:
        case Constant(value):
            return str(getattr(value, "__name__", f"{value!r:.40}"))
        case Name(name):
            return name
        case Call(function, arguments, _, keywords):
            named = [f"{name}={_shown(value)}" for name, value in keywords.items()]
            return f"{_shown(function)}({', '.join([*map(_shown, arguments), *named])})"
        case Closure(function):
            return f"({function}\n)"
        case Do(body, result):
            return "\n".join(["(do:", *_indented(body), f"giving {_shown(result)})"])
        case Refuse(refusal):
            return f"refuse({refusal.problem!r})"
