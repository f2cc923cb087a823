"""heapq. Code reads a heap's list directly, so the items end up just where CPython puts them."""

import heapq
import itertools
from typing import Any

from .lists import List, sorted_list
from .primitives import implements


@implements(heapq.heappush)
def push(heap: List, item: Any) -> None:
    heap.append(item)
    _rise(heap, len(heap) - 1, 0)


@implements(heapq.heappop)
def pop(heap: List) -> Any:
    last = heap.pop()
    return replace(heap, last) if heap else last


@implements(heapq.heapreplace)
def replace(heap: List, item: Any) -> Any:
    least = heap[0]
    heap.items[0] = item
    _sink(heap, 0)
    return least


@implements(heapq.heappushpop)
def push_and_pop(heap: List, item: Any) -> Any:
    return replace(heap, item) if heap and heap.items[0] < item else item


@implements(heapq.heapify)
def heapify(heap: List) -> None:
    for at in range(len(heap) // 2 - 1, -1, -1):
        _sink(heap, at)


@implements(heapq.nsmallest)
def smallest(n: int, iterable: Any, key: Any = None) -> Any:
    return sorted_list(iterable, key=key)[: max(n, 0)]


@implements(heapq.nlargest)
def largest(n: int, iterable: Any, key: Any = None) -> Any:
    return sorted_list(iterable, key=key, reverse=True)[: max(n, 0)]


@implements(heapq.merge)
def merge(*parts: Any, key: Any = None, reverse: bool = False) -> Any:
    """Each part is sorted, so a stable sort of them all gives the same order."""
    return iter(sorted_list(itertools.chain(*parts), key=key, reverse=reverse))


def _rise(heap: List, at: int, top: int) -> None:
    items = heap.items
    moving = items[at]
    while at > top and moving < items[(at - 1) >> 1]:
        items[at] = items[(at - 1) >> 1]
        at = (at - 1) >> 1
    items[at] = moving


def _sink(heap: List, top: int) -> None:
    """The item goes all the way down, past the lesser children, and then rises to its place."""
    items, size = heap.items, len(heap)
    moving, at = items[top], top
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size:
            child += not items[child] < items[child + 1]
        items[at] = items[child]
        at = child
    items[at] = moving
    _rise(heap, at, top)
