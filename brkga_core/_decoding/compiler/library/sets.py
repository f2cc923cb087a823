"""Sets. Python promises no order for them; these give theirs rising, if the items have an order."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from typing import Any

from .lists import sorted_list
from .primitives import apart, combine, each, implements, is_frozen, is_orderable
from .tables import END, Table


@implements(set)
class Set(Table):
    shown_as = "set"
    stands_for = set

    def __init__(self, items: Any = ()) -> None:
        super().__init__()
        self.rising = True  # whether the entries are known to be in order
        self._add_all(items)

    def __iter__(self) -> Iterator[Any]:
        if not is_frozen(self) and (not self.rising or self.used > 2 * self.size):
            self._tidy()
        return self._unordered()

    def __hash__(self) -> int:
        return self.size

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Set) and len(self) == len(other) and self.issubset(other)

    def __le__(self, other: Any) -> bool:
        return self.issubset(other)

    def __lt__(self, other: Any) -> bool:
        return len(self) < len(other) and self.issubset(other)

    def add(self, item: Any) -> None:
        if self._find(item) == END:
            entry = self._insert(item)
            if is_orderable(item) and entry > 0:
                self.rising &= bool(self.entries[entry - 1] < item)

    def discard(self, item: Any) -> None:
        entry = self._find(item)
        if entry != END:
            self._delete(entry)

    def remove(self, item: Any) -> None:
        entry = self._find(item)
        if entry == END:
            raise KeyError(f"{item} is not in the set")
        self._delete(entry)

    def pop(self) -> Any:
        for item in self:
            self.discard(item)
            return item
        raise KeyError("pop from an empty set")

    def copy(self) -> Set:
        return self._new(self)

    def update(self, *others: Any) -> None:
        each(self._add_all, others)

    def difference_update(self, *others: Any) -> None:
        each(self._discard_all, others)

    def intersection_update(self, *others: Any) -> None:
        each(lambda other: self._discard_all(self.difference(other)), others)

    def symmetric_difference_update(self, other: Any) -> None:
        for item in Set(other)._unordered():
            if item in self:
                self.discard(item)
            else:
                self.add(item)

    def union(self, *others: Any) -> Set:
        made = self._new(self)
        made.update(*others)
        return made

    def difference(self, *others: Any) -> Set:
        excluded = each(_searchable, others)
        return self._new(x for x in self._unordered() if not _in_any(x, excluded))

    def intersection(self, *others: Any) -> Set:
        required = each(_searchable, others)
        return self._new(x for x in self._unordered() if _in_all(x, required))

    def symmetric_difference(self, other: Any) -> Set:
        made = self._new(self)
        made.symmetric_difference_update(other)
        return made

    def issubset(self, other: Any) -> bool:
        searched = _searchable(other)
        return len(self) <= len(searched) and all(item in searched for item in self._unordered())

    def issuperset(self, other: Any) -> bool:
        return all(item in self for item in _in_any_order(other))

    def isdisjoint(self, other: Any) -> bool:
        return not any(item in self for item in _in_any_order(other))

    def __or__(self, other: Any) -> Set:
        return self.union(other)

    def __and__(self, other: Any) -> Set:
        return self.intersection(other)

    def __sub__(self, other: Any) -> Set:
        return self.difference(other)

    def __xor__(self, other: Any) -> Set:
        return self.symmetric_difference(other)

    def __ior__(self, other: Any) -> Set:
        self.update(other)
        return self

    def __iand__(self, other: Any) -> Set:
        self.intersection_update(other)
        return self

    def __isub__(self, other: Any) -> Set:
        self.difference_update(other)
        return self

    def __ixor__(self, other: Any) -> Set:
        self.symmetric_difference_update(other)
        return self

    def _new(self, items: Any) -> Set:
        return Set(items)

    def _unordered(self) -> Iterator[Any]:
        for entry in self._live():
            yield self.entries[entry]

    def _add_all(self, items: Any) -> None:
        for item in _in_any_order(items):
            self.add(item)

    def _discard_all(self, items: Any) -> None:
        if items is self:
            self.clear()
            return
        for item in _in_any_order(items):
            self.discard(item)

    @apart
    def _tidy(self) -> None:
        self._compacted(self.entries, self.capacity)
        if self.size > 0 and is_orderable(self.entries[0]) and not self.rising:
            items = sorted_list(self.entries[entry] for entry in range(self.size))
            for entry, item in enumerate(items):
                self.entries[entry] = item
        self.rising = True
        self._relink()


@implements(frozenset)
class FrozenSet(Set):
    """It cannot change, so `a |= b` makes a new one."""

    shown_as = "frozenset"
    stands_for = frozenset  # type: ignore[assignment]

    def _new(self, items: Any) -> Set:
        return FrozenSet(items)

    __ior__, __iand__, __isub__, __ixor__ = Set.__or__, Set.__and__, Set.__sub__, Set.__xor__


def _in_any_order(items: Any) -> Any:
    return items._unordered() if isinstance(items, Set) else items


def _searchable(items: Any) -> Any:
    return items if isinstance(items, Table) else Set(items)


def _in_any(item: Any, tables: tuple[Any, ...]) -> bool:
    return bool(combine(operator.or_, (False, *each(lambda table: item in table, tables))))


def _in_all(item: Any, tables: tuple[Any, ...]) -> bool:
    return bool(combine(operator.and_, (True, *each(lambda table: item in table, tables))))
