"""Dicts, and their relatives in `collections`."""

from __future__ import annotations

import collections
from collections.abc import Iterator
from typing import Any

from .lists import List, make_list, sorted_list
from .primitives import (
    MISSING,
    ByValue,
    each,
    implements,
    is_frozen,
    is_same,
    named_items,
    new_buffer,
)
from .sets import Set
from .tables import DELETED, END, Table


class Dict(Table):
    shown_as = "dict"
    stands_for: type = dict

    def __init__(self, items: Any = (), /, **named: Any) -> None:
        super().__init__()
        self.contents = new_buffer(self.capacity)  # the value of each entry
        self.update(items, **named)

    def __getitem__(self, key: Any) -> Any:
        entry = self._find(key)
        return self._missing(key) if entry == END else self.contents[entry]

    def __setitem__(self, key: Any, value: Any) -> None:
        entry = self._find(key)
        if entry == END:
            entry = self._insert(key)
        self.contents[entry] = value

    def __delitem__(self, key: Any) -> None:
        self.pop(key)

    def __iter__(self) -> Iterator[Any]:
        for entry in self._live():
            yield self.entries[entry]

    def __reversed__(self) -> Any:
        return reversed(make_list(self))

    def __eq__(self, other: Any) -> bool:
        if not isinstance(other, Dict) or len(self) != len(other):
            return False
        return all(key in other and is_same(value, other[key]) for key, value in self.items())

    def __or__(self, other: Any) -> Dict:
        made = self.copy()
        made.update(other)
        return made

    def __ior__(self, other: Any) -> Dict:
        self.update(other)
        return self

    def get(self, key: Any, default: Any = None) -> Any:
        entry = self._find(key)
        return default if entry == END else self.contents[entry]

    def setdefault(self, key: Any, default: Any = None) -> Any:
        entry = self._find(key)
        if entry == END:
            entry = self._insert(key)
            self.contents[entry] = default
        return self.contents[entry]

    def pop(self, key: Any, default: Any = MISSING) -> Any:
        entry = self._find(key)
        if entry != END:
            self._delete(entry)
            return self.contents[entry]
        if default is MISSING:
            raise KeyError(f"{key} is not in the dict")
        return default

    def popitem(self, last: bool = True) -> tuple[Any, Any]:
        if self.size == 0:
            raise KeyError("popitem from an empty dict")
        entry = self.used - 1 if last else 0
        while self.links[entry] == DELETED:
            entry += 1
        self._delete(entry)
        return self.entries[entry], self.contents[entry]

    def move_to_end(self, key: Any) -> None:
        self[key] = self.pop(key)

    def update(self, items: Any = (), /, **named: Any) -> None:
        for key, value in items.items() if isinstance(items, Dict) else items:
            self[key] = value
        each(lambda item: self.__setitem__(*item), named_items(named))

    def copy(self) -> Dict:
        return Dict(self)

    def keys(self) -> Keys:
        return Keys(self)

    def values(self) -> Values:
        return Values(self)

    def items(self) -> Items:
        return Items(self)

    @staticmethod
    def fromkeys(keys: Any, value: Any = None) -> Dict:
        return Dict((key, value) for key in keys)

    def _missing(self, key: Any) -> Any:
        raise KeyError(f"{key} is not in the dict")

    def _move_values(self, capacity: int) -> None:
        self.contents = self._compacted(self.contents, capacity)


implements(collections.OrderedDict)(Dict)


class _View(ByValue):
    shown_as = "view of a dict"

    def __len__(self: Any) -> int:
        return len(self.owner)

    def __reversed__(self) -> Any:
        return reversed(make_list(self))


class Keys(_View):
    owner: Dict

    def __iter__(self) -> Iterator[Any]:
        return self.owner.__iter__()

    def __contains__(self, key: Any) -> bool:
        return key in self.owner

    def __and__(self, other: Any) -> Set:
        return Set(self).intersection(other)

    def __or__(self, other: Any) -> Set:
        return Set(self).union(other)

    def __sub__(self, other: Any) -> Set:
        return Set(self).difference(other)


class Values(_View):
    owner: Dict

    def __iter__(self) -> Iterator[Any]:
        for entry in self.owner._live():
            yield self.owner.contents[entry]


class Items(_View):
    owner: Dict

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        for entry in self.owner._live():
            yield self.owner.entries[entry], self.owner.contents[entry]


@implements(collections.defaultdict)
class DefaultDict(Dict):
    shown_as = "defaultdict"
    stands_for = collections.defaultdict

    def __init__(self, default_factory: Any = None, items: Any = (), /, **named: Any) -> None:
        super().__init__(items, **named)
        self.default_factory = default_factory

    def copy(self) -> DefaultDict:
        return DefaultDict(self.default_factory, self)

    def _missing(self, key: Any) -> Any:
        if self.default_factory is None:
            raise KeyError(f"{key} is not in the dict")
        value = self.default_factory()
        if not is_frozen(self):
            self[key] = value
        return value


@implements(collections.Counter)
class Counter(Dict):
    shown_as = "Counter"
    stands_for = collections.Counter

    def __delitem__(self, key: Any) -> None:
        self.pop(key, None)

    def __add__(self, other: Counter) -> Counter:
        return self._combined(other, lambda one, another: one + another)

    def __sub__(self, other: Counter) -> Counter:
        return self._combined(other, lambda one, another: one - another)

    def __or__(self, other: Counter) -> Counter:
        return self._combined(other, max)

    def __and__(self, other: Counter) -> Counter:
        return self._combined(other, min)

    def __iadd__(self, other: Counter) -> Counter:
        return self._become(self + other)

    def __isub__(self, other: Counter) -> Counter:
        return self._become(self - other)

    def __ior__(self, other: Counter) -> Counter:
        return self._become(self | other)

    def __iand__(self, other: Counter) -> Counter:
        return self._become(self & other)

    def update(self, items: Any = (), /, **named: Any) -> None:
        self._count(items, 1)
        each(lambda item: self.__setitem__(item[0], self[item[0]] + item[1]), named_items(named))

    def subtract(self, items: Any) -> None:
        self._count(items, -1)

    def copy(self) -> Counter:
        return Counter(self)

    def total(self) -> Any:
        return sum(self.values())

    def most_common(self, n: int | None = None) -> List:
        ranked = sorted_list(self.items(), key=lambda item: item[1], reverse=True)
        return ranked if n is None else ranked[: max(n, 0)]

    def elements(self) -> Iterator[Any]:
        for key, count in self.items():
            for _ in range(count):
                yield key

    def _missing(self, key: Any) -> int:
        return 0

    def _count(self, items: Any, sign: int) -> None:
        if isinstance(items, Dict):
            for key, count in items.items():
                self[key] += sign * count
        else:
            for key in items:
                self[key] += sign

    def _combined(self, other: Counter, function: Any) -> Counter:
        made = Counter()
        for key in Dict(self) | other:
            count = function(self[key], other[key])
            if count > 0:
                made[key] = count
        return made

    def _become(self, other: Counter) -> Counter:
        self.clear()
        self.update(other)
        return self
