"""collections.deque, as a ring whose capacity is a power of two."""

from __future__ import annotations

import collections
from typing import Any

from .primitives import apart, buffer_like, implements, new_buffer, position
from .sequences import Sequence

_FIRST_CAPACITY = 16


@implements(collections.deque)
class Deque(Sequence):
    shown_as = "deque"
    stands_for = collections.deque

    def __init__(self, iterable: Any = (), maxlen: int | None = None) -> None:
        self.start = 0
        self.size = 0
        self.mask = _FIRST_CAPACITY - 1
        self.items = new_buffer(_FIRST_CAPACITY)
        self.maxlen = maxlen
        self.extend(iterable)

    def __len__(self) -> int:
        return self.size

    def _at(self, index: int) -> Any:
        return self.items[self.start + index & self.mask]

    def _put(self, index: int, item: Any) -> None:
        self.items[self.start + index & self.mask] = item

    def __getitem__(self, index: int) -> Any:
        return self._at(position(index, self.size))

    def __setitem__(self, index: int, item: Any) -> None:
        self._put(position(index, self.size), item)

    def __delitem__(self, index: int) -> None:
        for at in range(position(index, self.size) + 1, self.size):
            self._put(at - 1, self._at(at))
        self.size -= 1

    def __iadd__(self, items: Any) -> Deque:
        self.extend(items)
        return self

    def append(self, item: Any) -> None:
        if self.size > self.mask:
            self._grow()
        self._put(self.size, item)
        self.size += 1
        if self.maxlen is not None and self.size > self.maxlen:
            self.popleft()

    def appendleft(self, item: Any) -> None:
        if self.size > self.mask:
            self._grow()
        self.start = self.start - 1 & self.mask
        self._put(0, item)
        self.size += 1
        if self.maxlen is not None and self.size > self.maxlen:
            self.size -= 1

    def pop(self) -> Any:
        if self.size == 0:
            raise IndexError("pop from an empty deque")
        self.size -= 1
        return self._at(self.size)

    def popleft(self) -> Any:
        if self.size == 0:
            raise IndexError("pop from an empty deque")
        item = self.items[self.start]
        self.start = self.start + 1 & self.mask
        self.size -= 1
        return item

    def extend(self, items: Any) -> None:
        for item in items:
            self.append(item)

    def extendleft(self, items: Any) -> None:
        for item in items:
            self.appendleft(item)

    def insert(self, index: int, item: Any) -> None:
        if self.maxlen is not None and self.size == self.maxlen:
            raise IndexError("the deque is at its maximum size")
        at = min(index, self.size) if index >= 0 else max(index + self.size, 0)
        self.append(item)
        for later in range(self.size - 1, at, -1):
            self._put(later, self._at(later - 1))
        self._put(at, item)

    def remove(self, item: Any) -> None:
        del self[self.index(item)]

    def rotate(self, n: int = 1) -> None:
        if self.size == 0:
            return
        for _ in range(abs(n) % self.size):
            if n > 0:
                self.appendleft(self.pop())
            else:
                self.append(self.popleft())

    def reverse(self) -> None:
        for index in range(self.size // 2):
            mirrored = self.size - 1 - index
            first, last = self._at(index), self._at(mirrored)
            self._put(index, last)
            self._put(mirrored, first)

    def clear(self) -> None:
        self.size = 0

    def copy(self) -> Deque:
        return Deque(self, self.maxlen)

    @apart
    def _grow(self) -> None:
        items = buffer_like(self.items, 2 * self.size)
        for index in range(self.size):
            items[index] = self._at(index)
        self.items, self.start, self.mask = items, 0, 2 * self.size - 1
