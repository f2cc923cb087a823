"""Lists, and the tuples whose length is not known when they are compiled."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, TypeVar

from .primitives import (
    MISSING,
    apart,
    buffer_like,
    each,
    hash_code,
    implements,
    is_fixed,
    is_sequence,
    item_at,
    new_buffer,
    position,
    slice_steps,
)
from .sequences import Sequence
from .sorting import sorting_order

TUPLE_FACTOR = 0x2545F4914F6CDD1D  # a tuple's hash is a polynomial in this odd number
_FIRST_CAPACITY = 8


class Stored(Sequence):
    """Items that lie in a buffer."""

    def __init__(self, capacity: int) -> None:
        self.size = 0
        self.capacity = capacity
        self.items = new_buffer(capacity)

    def __len__(self) -> int:
        return self.size

    def _at(self, index: int) -> Any:
        return self.items[index]

    def _push(self, item: Any) -> None:
        """There is room for it."""
        self.items[self.size] = item
        self.size += 1

    def _push_all(self, items: Any, start: int, step: int, count: int) -> None:
        size, buffer = self.size, self.items
        for index in range(count):
            buffer[size + index] = item_at(items, start + index * step)
        self.size = size + count


S = TypeVar("S", bound=Stored)


def _copied(cls: type[S], items: Any) -> S:
    made = cls(len(items))
    if is_fixed(items):
        each(made._push, items)
    else:
        made._push_all(items, 0, 1, len(items))
    return made


def _sliced(cls: type[S], items: Any, cut: slice) -> S:
    start, step, count = slice_steps(cut, len(items))
    made = cls(count)
    made._push_all(items, start, step, count)
    return made


def _concatenated(cls: type[S], first: Any, second: Any) -> S:
    made = cls(len(first) + len(second))
    made._push_all(first, 0, 1, len(first))
    made._push_all(second, 0, 1, len(second))
    return made


def _repeated(cls: type[S], items: Any, times: int) -> S:
    length, times = len(items), max(times, 0)
    made = cls(length * times)
    buffer = made.items
    for index in range(length):
        item = item_at(items, index)
        for copy in range(times):
            buffer[copy * length + index] = item
    made.size = length * times
    return made


class Tuple(Stored):
    """Its methods also serve the tuples of fixed length, so they use no fields."""

    shown_as = "tuple"
    stands_for = tuple

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _sliced(Tuple, self, index)
        return item_at(self, position(index, len(self)))

    def __add__(self, other: Any) -> Tuple:
        return _concatenated(Tuple, self, other)

    def __mul__(self, times: int) -> Tuple:
        return _repeated(Tuple, self, times)

    __rmul__ = __mul__

    def __hash__(self) -> int:
        code = 0
        for item in self:
            code = code * TUPLE_FACTOR + hash_code(item)
        return code


class List(Stored):
    shown_as = "list"
    stands_for = list

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _sliced(List, self, index)
        return self.items[position(index, self.size)]

    def __setitem__(self, index: Any, item: Any) -> None:
        if isinstance(index, slice):
            self._replace(index, make_list(item))
        else:
            self.items[position(index, self.size)] = item

    def __delitem__(self, index: Any) -> None:
        if isinstance(index, slice):
            self._delete(index)
        else:
            self._shift(position(index, self.size) + 1, -1)

    def __add__(self, other: Any) -> List:
        if not isinstance(other, List):
            raise TypeError("only a list can be added to a list")
        return _concatenated(List, self, other)

    def __mul__(self, times: int) -> List:
        return _repeated(List, self, times)

    __rmul__ = __mul__

    def __iadd__(self, items: Any) -> List:
        self.extend(items)
        return self

    def __imul__(self, times: int) -> List:
        self[:] = self * times
        return self

    def __reversed__(self) -> Iterator[Any]:
        index = self.size - 1
        while 0 <= index < self.size:
            yield self.items[index]
            index -= 1

    def append(self, item: Any) -> None:
        if self.size == self.capacity:
            self._grow(self.size + 1)
        self._push(item)

    def extend(self, items: Any) -> None:
        if is_fixed(items):
            each(self.append, items)
        elif is_sequence(items):
            self._reserve(self.size + len(items))
            self._push_all(items, 0, 1, len(items))
        else:
            for item in items:
                self.append(item)

    def insert(self, index: int, item: Any) -> None:
        at, _, _ = slice_steps(slice(index, None), self.size)
        self._reserve(self.size + 1)
        self._shift(at, 1)
        self.items[at] = item

    def pop(self, index: int = MISSING) -> Any:
        if self.size == 0:
            raise IndexError("pop from an empty list")
        if index is MISSING:
            self.size -= 1
            return self.items[self.size]
        at = position(index, self.size)
        item = self.items[at]
        self._shift(at + 1, -1)
        return item

    def remove(self, item: Any) -> None:
        self._shift(self.index(item) + 1, -1)

    def clear(self) -> None:
        self.size = 0

    def copy(self) -> List:
        return _copied(List, self)

    def reverse(self) -> None:
        items, last = self.items, self.size - 1
        for index in range(self.size // 2):
            items[index], items[last - index] = items[last - index], items[index]

    def sort(self, *, key: Any = None, reverse: bool = False) -> None:
        ordered = sorted_list(self, key=key, reverse=reverse)
        self.size = 0
        self._push_all(ordered, 0, 1, len(ordered))

    def _reserve(self, size: int) -> None:
        if size > self.capacity:
            self._grow(size)

    @apart
    def _grow(self, size: int) -> None:
        old = self.items
        self.capacity = max(size, 2 * self.capacity, _FIRST_CAPACITY)
        self.items = new = buffer_like(old, self.capacity)
        for index in range(self.size):
            new[index] = old[index]

    def _shift(self, start: int, by: int) -> None:
        """Move the items from `start` on, which opens a gap or closes one."""
        items, size = self.items, self.size
        if by > 0:
            for index in range(size - 1, start - 1, -1):
                items[index + by] = items[index]
        else:
            for index in range(start, size):
                items[index + by] = items[index]
        self.size = size + by

    def _replace(self, cut: slice, new: List) -> None:
        start, step, count = slice_steps(cut, self.size)
        if len(new) != count:
            if step != 1:
                raise ValueError(f"cannot put {len(new)} items into a slice of {count}")
            self._reserve(self.size + len(new) - count)
            self._shift(start + count, len(new) - count)
        for index, item in enumerate(new):
            self.items[start + index * step] = item

    def _delete(self, cut: slice) -> None:
        start, step, count = slice_steps(cut, self.size)
        if step == 1:
            self._shift(start + count, -count)
            return
        for index in range(count):  # from the end, so that the others stay where they are
            self._shift(start + (index if step < 0 else count - 1 - index) * step + 1, -1)


@implements(list)
def make_list(items: Any = ()) -> List:
    if is_sequence(items):
        return _copied(List, items)
    made = List(_FIRST_CAPACITY)
    made.extend(items)
    return made


@implements(tuple)
def make_tuple(items: Any = ()) -> Any:
    return items if type(items) is tuple else _copied(Tuple, as_sequence(items))


def as_sequence(items: Any) -> Any:
    return items if is_sequence(items) else make_list(items)


@implements(sorted)
def sorted_list(items: Any, /, *, key: Any = None, reverse: bool = False) -> List:
    items = as_sequence(items)
    count = len(items)
    keys = new_buffer(count)
    for index in range(count):
        item = item_at(items, index)
        keys[index] = item if key is None else key(item)
    ordered = List(count)
    for index in sorting_order(keys, count, reverse, _is_less):
        ordered._push(item_at(items, index))
    return ordered


def _is_less(one: Any, other: Any) -> Any:
    return one < other
