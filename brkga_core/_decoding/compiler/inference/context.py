"""What a primitive needs from the walker, and the table of primitives.

A primitive is a function that the compiler knows itself: it gets values, and emits statements.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from ..places import Mismatch, Obstacle
from ..typed import Value
from ..types import Composite, Static, Type, Union, describe, is_tuple, members_of, union_of
from .builder import Builder
from .program import known, literal

Keywords = dict[str, Value]
F = TypeVar("F", bound=Callable[..., Value])


class Context(Builder, ABC):
    path: tuple[Hashable, ...]  # the calls that lead from the decoder to here

    @abstractmethod
    def call(self, function: Value, arguments: Sequence[Value], keywords: Keywords) -> Value:
        """Call a value, as the code would."""

    @abstractmethod
    def forced(self, value: Value) -> Value:
        """With an array expression worked out into memory."""

    @contextmanager
    def aside(self, step: Hashable) -> Iterator[None]:
        """What is made in here has layouts of its own."""
        outer, self.path = self.path, (*self.path, step)
        try:
            yield
        finally:
            self.path = outer

    def each(self, work: Callable[[Value], Value], items: Sequence[Value]) -> list[Value]:
        results = []
        for at, item in enumerate(items):
            with self.aside(at):
                results.append(self.forced(work(item)))
        return results

    def apply(self, function: Any, /, *arguments: Value, **keywords: Value) -> Value:
        return self.call(static(function), arguments, keywords)


class Primitive(NamedTuple):
    emit: Callable[..., Value]  # takes the context, and then the arguments
    fuses: bool  # whether it takes array expressions as they are
    splits: bool  # whether it is called for each member of a union
    takes_stars: bool  # whether it takes starred arguments as they are


PRIMITIVES: dict[Any, Primitive] = {}


def primitive(
    *originals: Any, fuses: bool = False, splits: bool = True, takes_stars: bool = False
) -> Callable[[F], F]:
    def register(emit: F) -> F:
        PRIMITIVES.update(dict.fromkeys(originals, Primitive(emit, fuses, splits, takes_stars)))
        return emit

    return register


def static(value: Any) -> Value:
    return Value(Static(value))


def composite(kind: Any, items: Sequence[Value], names: Sequence[str] = ()) -> Value:
    type = Composite(kind, tuple([item.type for item in items]), tuple(names))
    return Value(type, tuple([word for item in items for word in item.words]))


def tuple_of(items: Sequence[Value]) -> Value:
    return composite(tuple, items)


def items_of(value: Value) -> list[Value]:
    assert isinstance(value.type, Composite)
    return value.split(value.type.items)


def one_or_several(value: Value) -> list[Value]:
    return items_of(value) if is_tuple(value.type) else [value]


def constant_argument(value: Value, name: str) -> Any:
    """For an argument that decides a type."""
    if is_tuple(value.type):
        return tuple(constant_argument(item, name) for item in items_of(value))
    if known(value) is NotImplemented:
        raise Obstacle(f"{name} is not known until the decoder runs", "write it out as a constant")
    return known(value)


def without(
    builder: Builder,
    value: Value,
    unwanted: Type,
    error: type[Exception] | None = None,
    message: str = "",
) -> Value:
    """The value, with one member left out of its type. With an error, that is checked."""
    members = members_of(value.type)
    if unwanted not in members:
        return value
    if not isinstance(value.type, Union):
        builder.fail(error or ValueError, message)
    gone = members.index(unwanted)
    if error:
        builder.fail_if(builder.test("eq", value, literal(gone)), error, message)
    kept = [each for each in value.split(members, 1) if each.type != unwanted]
    if len(kept) == 1:
        return kept[0]
    tag = builder.new_tag(value, [max(at - (at >= gone), 0) for at in range(len(members))])
    words = [word for each in kept for word in each.words]
    return Value(union_of([each.type for each in kept]), (tag, *words))


def mismatch(needed: str, value: Value, advice: str = "check what it may be here") -> Mismatch:
    return Mismatch(f"{needed} is needed here, not {describe(value.type)}", advice)
