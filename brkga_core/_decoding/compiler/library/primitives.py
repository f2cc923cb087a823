"""What the library is built on. These bodies are for CPython; the compiler has its own."""

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar, dataclass_transform

import numpy as np

from brkga_core._base.keys import Array

F = TypeVar("F", bound=Callable[..., Any])

#: What is compiled in the place of each function or class of Python's and NumPy's.
SUBSTITUTES: dict[Any, Any] = {}
#: Functions with no loops that take array expressions as they are, and read each one once.
FUSING: set[Any] = set()


def fusing(function: F) -> F:
    FUSING.add(function)
    return function


#: Functions that do much, or run seldom. Not inlining them saves the C compiler's time.
KEPT_APART: set[Any] = set()


def apart(function: F) -> F:
    KEPT_APART.add(function)
    return function


#: Functions whose own indices are in range and not negative, whatever they are given.
UNCHECKED: set[Any] = set()


def unchecked(function: F) -> F:
    UNCHECKED.add(function)
    return function


#: Functions that may call themselves as deeply as the objects go, as a user's may.
MAY_RECUR: set[Any] = set()


def may_recur(function: F) -> F:
    MAY_RECUR.add(function)
    return function


def implements(*originals: Any) -> Callable[[F], F]:
    def register(substitute: F) -> F:
        SUBSTITUTES.update(dict.fromkeys(originals, substitute))
        return substitute

    return register


@dataclass_transform()
class ByValue:
    """An object whose annotated fields never change. Compiled, it needs no memory."""

    def __init__(self, *values: Any) -> None:
        vars(self).update(zip(type(self).__annotations__, values, strict=True))


class Buffer(list[Any]):
    """Room for items of any one type. Its indices are not checked."""


class Marker:
    """A value that is only itself."""

    def __init__(self, name: str) -> None:
        self.__name__ = name


MISSING: Any = Marker("no argument")


def present(item: Any) -> Any:
    """The item, which is known not to be MISSING."""
    return item


def new_buffer(capacity: int) -> Buffer:
    return Buffer([None] * capacity)


def buffer_like(model: Buffer, capacity: int) -> Buffer:
    """A buffer that shares the model's type of item."""
    return new_buffer(capacity)


def is_sequence(candidate: Any) -> bool:
    """Whether `len` and `item_at` work on it."""
    return hasattr(candidate, "_at") or isinstance(candidate, list | tuple | range | np.ndarray)


def item_at(sequence: Any, index: int) -> Any:
    """The index is known to be in range."""
    return sequence._at(index) if hasattr(sequence, "_at") else sequence[index]


def position(index: int, length: int) -> int:
    """Where an index points, which may count from the end."""
    return range(length)[index]


def slice_steps(cut: slice, length: int) -> tuple[int, int, int]:
    """The start, the step and the number of items."""
    steps = range(length)[cut]
    return steps.start, steps.step, len(steps)


def range_length(start: int, stop: int, step: int) -> int:
    return len(range(start, stop, step))


def range_item(start: int, stop: int, step: int, index: int) -> int:
    return start + index * step


def each(function: Callable[[Any], Any], items: tuple[Any, ...]) -> tuple[Any, ...]:
    """The function of each item of a tuple whose length is fixed, whatever their types."""
    return tuple(map(function, items))


def for_its_type(function: Callable[[Any], Any], item: Any) -> Any:
    """The function is compiled for each type that the item may have, one at a time."""
    return function(item)


def combine(function: Callable[[Any, Any], Any], items: tuple[Any, ...]) -> Any:
    """Reduce a tuple whose length is fixed, with no loop."""
    return function(combine(function, items[:-1]), items[-1]) if len(items) > 1 else items[0]


def named_items(named: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    """Of what ** has collected."""
    return tuple(named.items())


def is_fixed(candidate: Any) -> bool:
    """Whether it is a tuple whose length is known when it is compiled."""
    return isinstance(candidate, tuple)


def is_orderable(item: Any) -> bool:
    """Whether it is a number, a string, or a tuple of such."""
    if isinstance(item, tuple):
        return all(map(is_orderable, item))
    return isinstance(item, int | float | str | np.number | np.bool_)


def is_frozen(container: Any) -> bool:
    """Whether it is part of the data, which all chromosomes share."""
    return False


def hash_code(key: Any) -> int:
    return hash(key)


def is_same(one: Any, other: Any) -> bool:
    """Equality, as containers test it."""
    return one is other or bool(one == other)


def has_tuned_sort() -> bool:
    """Whether the kernels' sort for chromosomes is at hand."""
    return True


def tuned_sort(keys: Array, count: int, room: int, workspace: Array) -> Array:
    """The stable order of `count` keys on the grid, in 32 bits. See kernels/cpu_sort.h."""
    return np.argsort(keys[:count], kind="stable")


def refuse(problem: str, advice: str) -> NoReturn:
    """An obstacle to compiling, if the types let the code reach it."""
    raise NotImplementedError(f"{problem}: {advice}")
