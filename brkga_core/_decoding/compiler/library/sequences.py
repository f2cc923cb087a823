"""What lists, tuples and deques share. It rests on their `len` and `item_at` alone."""

from collections.abc import Iterator
from typing import Any

from .primitives import is_same, is_sequence, item_at, slice_steps
from .syntax import search


class Sequence:
    def __len__(self) -> int:
        raise NotImplementedError

    def __iter__(self) -> Iterator[Any]:
        index = 0
        while index < len(self):
            yield item_at(self, index)
            index += 1

    def __contains__(self, wanted: Any) -> bool:
        return search(self, wanted)

    def index(self, wanted: Any, start: int | None = None, stop: int | None = None) -> int:
        first, _, count = slice_steps(slice(start, stop), len(self))
        for index in range(first, first + count):
            if is_same(item_at(self, index), wanted):
                return index
        raise ValueError(f"{wanted} is not in the sequence")

    def count(self, wanted: Any) -> int:
        found = 0
        for item in self:
            found += is_same(item, wanted)
        return found

    def __eq__(self, other: Any) -> bool:
        if not _are_alike(self, other):
            return False
        return len(self) == len(other) and _first_difference(self, other) == len(self)

    def __lt__(self, other: Any) -> Any:
        at = _first_difference(self, other)
        if at < len(self) and at < len(other):
            return item_at(self, at) < item_at(other, at)
        return len(self) < len(other)

    def __le__(self, other: Any) -> Any:
        at = _first_difference(self, other)
        if at < len(self) and at < len(other):
            return item_at(self, at) <= item_at(other, at)
        return len(self) <= len(other)


def _are_alike(one: Any, other: Any) -> bool:
    """A list never equals a tuple."""
    if not is_sequence(other):
        return False
    both_or_no_lists = isinstance(one, list) == isinstance(other, list)
    return both_or_no_lists and isinstance(one, tuple) == isinstance(other, tuple)


def _first_difference(one: Any, other: Any) -> int:
    shared = min(len(one), len(other))
    for index in range(shared):
        if not is_same(item_at(one, index), item_at(other, index)):
            return index
    return shared
