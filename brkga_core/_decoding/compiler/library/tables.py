"""The hash table under dicts and sets. freezing/tables.py builds the same for data.

Entries lie in the order of their insertion. `heads` has each bucket's first entry, and `links` has
each entry's next one.
"""

from collections.abc import Iterator
from typing import Any

from .primitives import apart, buffer_like, hash_code, is_same, new_buffer

END, DELETED = -1, -2  # in the place of a link
BUCKETS_PER_ENTRY = 2
_FIRST_CAPACITY = 16


def bucket_of(code: Any, capacity: Any) -> Any:
    """Small integers never collide, and the high bits of other codes count too."""
    code = code ^ code >> 32
    code = code ^ code >> 16
    return (code ^ code >> 8) & BUCKETS_PER_ENTRY * capacity - 1


class Table:
    def __init__(self) -> None:
        self.size = 0
        self.used = 0  # entries, deleted ones included
        self.capacity = _FIRST_CAPACITY
        self.entries = new_buffer(_FIRST_CAPACITY)
        self.links = new_buffer(_FIRST_CAPACITY)
        self.heads = new_buffer(BUCKETS_PER_ENTRY * _FIRST_CAPACITY)
        self._empty_buckets()

    def __len__(self) -> int:
        return self.size

    def __contains__(self, key: Any) -> bool:
        return self._find(key) != END

    def clear(self) -> None:
        self.size = self.used = 0
        self._empty_buckets()

    def _find(self, key: Any) -> int:
        entry: int = self.heads[bucket_of(hash_code(key), self.capacity)]
        while entry != END and not is_same(self.entries[entry], key):
            entry = self.links[entry]
        return entry

    def _live(self) -> Iterator[int]:
        size, entry = self.size, 0
        while entry < self.used:
            if self.links[entry] != DELETED:
                yield entry
                if self.size != size:
                    raise RuntimeError("a dict or set changed its size during iteration")
            entry += 1

    def _insert(self, key: Any) -> int:
        """The key is not there yet. Returns its entry."""
        if self.used == self.capacity:
            self._rebuild(2 * self.capacity if 2 * self.size > self.capacity else self.capacity)
        entry = self.used
        self.entries[entry] = key
        self._link(entry)
        self.used += 1
        self.size += 1
        return entry

    def _link(self, entry: int) -> None:
        bucket = bucket_of(hash_code(self.entries[entry]), self.capacity)
        self.links[entry] = self.heads[bucket]
        self.heads[bucket] = entry

    def _delete(self, entry: int) -> None:
        bucket = bucket_of(hash_code(self.entries[entry]), self.capacity)
        before = self.heads[bucket]
        if before == entry:
            self.heads[bucket] = self.links[entry]
        else:
            while self.links[before] != entry:
                before = self.links[before]
            self.links[before] = self.links[entry]
        self.links[entry] = DELETED
        self.size -= 1
        while self.used > 0 and self.links[self.used - 1] == DELETED:
            self.used -= 1

    @apart
    def _rebuild(self, capacity: int) -> None:
        """Leave the deleted entries out."""
        self._move_values(capacity)
        self.entries = self._compacted(self.entries, capacity)
        if capacity != self.capacity:
            self.capacity = capacity
            self.links = buffer_like(self.links, capacity)
            self.heads = buffer_like(self.heads, BUCKETS_PER_ENTRY * capacity)
        self._relink()

    def _move_values(self, capacity: int) -> None:
        """For a table that has values."""

    def _compacted(self, old: Any, capacity: int) -> Any:
        new = old if capacity == self.capacity else buffer_like(old, capacity)
        count = 0
        for entry in range(self.used):
            if self.links[entry] != DELETED:
                new[count] = old[entry]
                count += 1
        return new

    def _relink(self) -> None:
        self.used = self.size
        self._empty_buckets()
        for entry in range(self.size):
            self._link(entry)

    def _empty_buckets(self) -> None:
        heads = self.heads
        for bucket in range(BUCKETS_PER_ENTRY * self.capacity):
            heads[bucket] = END
