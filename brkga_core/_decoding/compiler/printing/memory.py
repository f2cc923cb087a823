"""Decide how a program takes scratch memory back, and how much it starts with.

Mostly, a decoder that has only arrays needs an amount that is known before the run: each size has
a bound, and nothing that a pass of a loop makes outlives the pass. Any other program has a
collector, and its memory grows when it must. See heap.h.
"""

from dataclasses import dataclass

from ...device_code import ALIGNMENT, aligned
from .. import typed
from ..typed import Statement
from ..types import DType, Layout, Word, words_of

LIMIT = 256 << 20  # bytes for one chromosome; more only if its arrays are known to need more
_MOST_KNOWN = 16 << 20  # a greater bound is seldom reached, so that memory is left to grow
_UNKNOWN_COUNT = 2**31 - 1  # a bound this high comes from a storage type, and not from the data
_FIRST_BYTES, _FIRST_BYTES_PER_GENE = 256 << 10, 256


@dataclass
class _Needs:
    known_bytes: int = 0  # of the allocations whose size has a bound, each counted once
    allocates: bool = False
    stores_addresses: bool = False
    collects: bool = False

    def add(self, other: "_Needs") -> None:
        self.known_bytes += other.known_bytes
        self.allocates |= other.allocates
        self.stores_addresses |= other.stores_addresses
        self.collects |= other.collects


class MemoryPlan:
    def __init__(self, functions: list[typed.Function], n: int) -> None:
        """Each function comes after those that it calls."""
        self._needs: dict[typed.Function, _Needs] = {}
        self.allocating_loops: set[typed.Loop] = set()
        for function in functions:
            self._needs[function] = self._needs_of(function.body)
        needs = self._needs[functions[-1]]
        self.allocates = needs.allocates
        self.collects = needs.collects or needs.known_bytes > _MOST_KNOWN
        self.first_bytes = self.most_bytes = needs.known_bytes + ALIGNMENT * needs.allocates
        if self.collects:
            self.most_bytes = max(LIMIT, aligned(min(2 * needs.known_bytes, 16 * LIMIT)))
            self.first_bytes = min(aligned(_FIRST_BYTES + _FIRST_BYTES_PER_GENE * n), LIMIT)

    def _needs_of(self, body: list[Statement]) -> _Needs:
        needs = _Needs()
        for statement in body:
            match statement:
                case typed.Allocate(_, what, _, most):
                    is_known = most < _UNKNOWN_COUNT
                    known = aligned(max(most, 0) * _most_item_bytes(what)) if is_known else 0
                    needs.add(_Needs(known, allocates=True, collects=not is_known))
                case typed.Store(value=value):
                    needs.stores_addresses |= value.word == Word.ADDRESS
                case typed.Call(_, function):
                    needs.add(self._needs[function])
                case typed.If(_, yes, no):
                    needs.add(self._needs_of(yes + no))
                case typed.Group(inner):
                    needs.add(self._needs_of(inner))
                case typed.Loop():
                    needs.add(self._needs_of_loop(statement))
        return needs

    def _needs_of_loop(self, loop: typed.Loop) -> _Needs:
        needs = self._needs_of(loop.body)
        if needs.allocates:
            self.allocating_loops.add(loop)
            needs.collects |= needs.stores_addresses or bool(carried_addresses(loop))
        return needs


def carried_addresses(loop: typed.Loop) -> list[typed.Variable]:
    return [each for each in loop.carried if each.word == Word.ADDRESS]


def _most_item_bytes(what: Layout | DType) -> int:
    if isinstance(what, Layout):
        return 8 * max(sum(len(words_of(type)) for type in what.root.fields.values()), 1)
    return what.itemsize


def holds_addresses(what: Layout | DType) -> bool:
    types = what.root.fields.values() if isinstance(what, Layout) else ()
    return any(Word.ADDRESS in words_of(type) for type in types)
