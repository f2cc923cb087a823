"""range, zip and the like, and itertools.

What can be indexed stays a sequence, so that a loop over it is a plain counted loop. The rest are
generators, which the compiler inlines into the loop that uses them.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator
from typing import Any

from .lists import List, as_sequence, make_list, make_tuple
from .primitives import (
    MISSING,
    ByValue,
    combine,
    each,
    implements,
    is_fixed,
    is_same,
    is_sequence,
    item_at,
    position,
    present,
    range_item,
    range_length,
    refuse,
    slice_steps,
)
from .sequences import Sequence
from .syntax import places

_ENDLESS = 1 << 62


class Range(Sequence, ByValue):
    shown_as = "range"
    stands_for = range
    start: int
    stop: int
    step: int
    length: int

    def __len__(self) -> int:
        return self.length

    def _at(self, index: int) -> int:
        return range_item(self.start, self.stop, self.step, index)

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return self._at(position(index, self.length))
        first, step, count = slice_steps(index, self.length)
        start, step = self.start + first * self.step, step * self.step
        return Range(start, start + count * step, step, count)

    def __contains__(self, number: Any) -> bool:
        index, rest = divmod(number - self.start, self.step)
        return bool(rest == 0 and 0 <= index < self.length)


@implements(range)
def make_range(first: int, stop: int = MISSING, step: int = 1, /) -> Range:
    if stop is MISSING:
        first, stop = 0, first
    start, stop, step = operator.index(first), operator.index(stop), operator.index(step)
    return Range(start, stop, step, range_length(start, stop, step))


class OneShot(ByValue):
    """An iterator with no state. One that may be used twice becomes a `Cursor`."""

    shown_as = "iterator"

    def __iter__(self: Any) -> Iterator[Any]:
        return Sequence.__iter__(self)


class Enumerated(OneShot):
    items: Any
    start: int

    def __len__(self) -> int:
        return len(self.items)

    def _at(self, index: int) -> tuple[int, Any]:
        return self.start + index, item_at(self.items, index)


class Zipped(OneShot):
    parts: tuple[Any, ...]

    def __len__(self) -> Any:
        return combine(min, each(len, self.parts))

    def _at(self, index: int) -> tuple[Any, ...]:
        return each(lambda part: item_at(part, index), self.parts)


class Reversed(OneShot):
    items: Any
    length: int

    def __len__(self) -> int:
        return self.length

    def _at(self, index: int) -> Any:
        return item_at(self.items, self.length - 1 - index)


class Tabulated(OneShot):
    """The values of a function at 0, 1, 2 and so on."""

    function: Any
    length: int

    def __len__(self) -> int:
        return self.length

    def _at(self, index: int) -> Any:
        return self.function(index)


class Cursor:
    """An iterator that remembers where it is."""

    shown_as = "iterator"

    def __init__(self, items: Any) -> None:
        self.items = as_sequence(items)
        self.done = 0

    def __iter__(self) -> Iterator[Any]:
        while self._has_more():
            yield self._take()

    def _has_more(self) -> bool:
        return self.done < len(self.items)

    def _take(self) -> Any:
        self.done += 1
        return item_at(self.items, self.done - 1)


@implements(iter)
def cursor(items: Any) -> Cursor:
    return items if isinstance(items, Cursor) else Cursor(items)


@implements(next)
def first(items: Any, default: Any = MISSING, /) -> Any:
    for item in items:
        return item
    if default is MISSING:
        raise StopIteration("next() found no item")
    return default


@implements(enumerate)
def enumerated(iterable: Any, start: int = 0) -> Any:
    return Enumerated(iterable, start) if is_sequence(iterable) else _numbered(iterable, start)


def _numbered(items: Any, number: int) -> Iterator[tuple[int, Any]]:
    for item in items:
        yield number, item
        number += 1


@implements(zip)
def zipped(*parts: Any, strict: bool = False) -> Any:
    if not is_fixed(parts):
        return _transposed(parts)
    if not combine(operator.and_, each(is_sequence, parts)):
        return _in_step(each(cursor, parts), strict)
    if strict and combine(min, each(len, parts)) != combine(max, each(len, parts)):
        raise ValueError("zip() got arguments of different lengths")
    return Zipped(parts)


def _transposed(rows: Any) -> Any:
    """zip(*rows). The columns of rows of a fixed length may differ in type."""
    if is_fixed(rows[0]):
        return each(lambda at: make_tuple(row[at] for row in rows), places(len(rows[0])))
    lines = [as_sequence(row) for row in rows]
    return [make_tuple(item_at(line, at) for line in lines) for at in range(min(map(len, lines)))]


def _in_step(cursors: tuple[Cursor, ...], strict: bool) -> Iterator[tuple[Any, ...]]:
    while True:
        # One cursor may stand in several places, so it is asked again before each item.
        items = each(lambda one: one._take() if one._has_more() else MISSING, cursors)
        ended = each(lambda item: item is MISSING, items)
        if combine(operator.or_, ended):
            break
        yield each(present, items)
    if strict and not combine(operator.and_, ended):
        raise ValueError("zip() got arguments of different lengths")


@implements(reversed)
def backward(items: Any) -> Any:
    return items.__reversed__() if hasattr(items, "__reversed__") else Reversed(items, len(items))


@implements(map)
def mapped(function: Any, *parts: Any) -> Any:
    return _starmap(function, zipped(*parts)) if len(parts) > 1 else _map(function, parts[0])


def _map(function: Any, items: Any) -> Iterator[Any]:
    for item in items:
        yield function(item)


@implements(itertools.starmap)
def _starmap(function: Any, items: Any) -> Iterator[Any]:
    for arguments in items:
        yield function(*arguments)


@implements(filter)
def _filter(holds: Any, items: Any) -> Iterator[Any]:
    for item in items:
        if item if holds is None else holds(item):
            yield item


@implements(itertools.filterfalse)
def _filterfalse(holds: Any, items: Any) -> Iterator[Any]:
    return _filter(lambda item: not (item if holds is None else holds(item)), items)


@implements(itertools.count)
def _count(start: Any = 0, step: Any = 1) -> Tabulated:
    return Tabulated(lambda index: start + index * step, _ENDLESS)


@implements(itertools.repeat)
def _repeat(object: Any, times: int = _ENDLESS) -> Tabulated:
    return Tabulated(lambda index: object, max(times, 0))


@implements(itertools.cycle)
def _cycle(items: Any) -> Tabulated:
    kept = make_list(items)
    return Tabulated(lambda index: kept._at(index % len(kept)), _ENDLESS if kept else 0)


@implements(itertools.chain)
def _chain(*parts: Any) -> Iterator[Any]:
    if not is_fixed(parts):
        yield from flattened(parts)
    elif len(parts) > 0:
        yield from parts[0]
        yield from _chain(*parts[1:])


@implements(itertools.chain.from_iterable)
def flattened(parts: Any) -> Iterator[Any]:
    for part in parts:
        yield from part


@implements(itertools.accumulate)
def _accumulate(iterable: Any, func: Any = None, *, initial: Any = None) -> Iterator[Any]:
    total = MISSING if initial is None else initial
    if total is not MISSING:
        yield total
    for item in iterable:
        if total is MISSING:
            total = item
        else:
            total = present(total) + item if func is None else func(present(total), item)
        yield total


@implements(itertools.pairwise)
def _pairwise(items: Any) -> Iterator[tuple[Any, Any]]:
    before = MISSING
    for item in items:
        if before is not MISSING:
            yield present(before), item
        before = item


@implements(itertools.islice)
def _islice(items: Any, *ends: Any) -> Iterator[Any]:
    cut = slice(*ends)
    start, step = cut.start or 0, cut.step or 1
    if cut.stop is not None and cut.stop <= 0:
        return
    for index, item in enumerated(items):
        if index >= start and (index - start) % step == 0:
            yield item
        if cut.stop is not None and index + 1 >= cut.stop:
            return


@implements(itertools.takewhile)
def _takewhile(holds: Any, items: Any) -> Iterator[Any]:
    for item in items:
        if not holds(item):
            return
        yield item


@implements(itertools.dropwhile)
def _dropwhile(holds: Any, items: Any) -> Iterator[Any]:
    dropping = True
    for item in items:
        dropping = dropping and bool(holds(item))
        if not dropping:
            yield item


@implements(itertools.compress)
def _compress(data: Any, selectors: Any) -> Iterator[Any]:
    return (item for item, chosen in zipped(data, selectors) if chosen)


@implements(itertools.zip_longest)
def _zip_longest(*parts: Any, fillvalue: Any = None) -> Iterator[tuple[Any, ...]]:
    cursors = each(cursor, parts)
    while combine(operator.or_, each(Cursor._has_more, cursors)):
        yield each(lambda one: one._take() if one._has_more() else fillvalue, cursors)


@implements(itertools.groupby)
def _groupby(iterable: Any, key: Any = None) -> Iterator[tuple[Any, Cursor]]:
    items = as_sequence(iterable)
    keys = items if key is None else make_list(_map(key, items))
    start = 0
    for end in range(1, len(items) + 1):
        if end == len(items) or not is_same(item_at(keys, start), item_at(keys, end)):
            yield item_at(keys, start), Cursor(item_at(items, at) for at in range(start, end))
            start = end


@implements(itertools.product)
def _product(*parts: Any, repeat: int = 1) -> Iterator[tuple[Any, ...]]:
    pools = each(as_sequence, parts)
    if places(repeat) is None:
        refuse("repeat is not a constant", "write the number out, or nest loops")
    return _extended((), each(lambda at: pools[at % len(pools)], places(repeat * len(pools))))


def _extended(start: tuple[Any, ...], pools: tuple[Any, ...]) -> Iterator[tuple[Any, ...]]:
    if len(pools) == 0:
        yield start
    else:
        for item in pools[0]:
            yield from _extended((*start, item), pools[1:])


@implements(itertools.combinations)
def _combinations(iterable: Any, r: int) -> Iterator[Any]:
    return _rising_choices(as_sequence(iterable), r, 1)


@implements(itertools.combinations_with_replacement)
def _with_replacement(iterable: Any, r: int) -> Iterator[Any]:
    return _rising_choices(as_sequence(iterable), r, 0)


def _rising_choices(pool: Any, r: int, gap: int) -> Iterator[Any]:
    """Each chosen position is at least `gap` beyond the one before."""
    chosen = make_list(range(r) if gap else [0] * r)
    if r > 0 and chosen[-1] >= len(pool):
        return
    while True:
        yield _chosen(pool, chosen, r)
        at = r - 1
        while at >= 0 and chosen[at] == len(pool) - 1 - gap * (r - 1 - at):
            at -= 1
        if at < 0:
            return
        chosen[at] += 1
        for later in range(at + 1, r):
            chosen[later] = chosen[later - 1] + gap


@implements(itertools.permutations)
def _permutations(iterable: Any, r: int | None = None) -> Iterator[Any]:
    pool = as_sequence(iterable)
    taken, order = len(pool) if r is None else r, make_list(range(len(pool)))
    more = taken <= len(pool)
    while more:
        yield _chosen(pool, order, taken)
        _reverse_from(order, taken)  # which skips the orders that differ only in the rest
        more = _advance(order)


def _advance(order: List) -> bool:
    """Make it the next permutation in lexicographic order, if there is one."""
    pivot = len(order) - 2
    while pivot >= 0 and order[pivot] > order[pivot + 1]:
        pivot -= 1
    if pivot < 0:
        return False
    greater = len(order) - 1
    while order[greater] < order[pivot]:
        greater -= 1
    order[pivot], order[greater] = order[greater], order[pivot]
    _reverse_from(order, pivot + 1)
    return True


def _reverse_from(order: List, start: int) -> None:
    for offset in range((len(order) - start) // 2):
        order[start + offset], order[-1 - offset] = order[-1 - offset], order[start + offset]


def _chosen(pool: Any, chosen: List, count: int) -> Any:
    known = places(count)
    if known is None:
        return make_tuple(Tabulated(lambda at: item_at(pool, chosen[at]), count))
    return each(lambda at: item_at(pool, chosen[at]), known)
