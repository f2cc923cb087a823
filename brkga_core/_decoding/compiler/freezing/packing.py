"""Pack the data that the printed program reads into one block of 8-byte words.

The block opens with a table: a header, and the words of the values that the code names. Objects
and arrays follow. An address is an offset from the block's start.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._base.rounding import round_up

from ...device_code import ALIGNMENT
from ..library.primitives import Buffer
from ..typed import Datum
from ..types import (
    ArrayOf,
    Composite,
    DType,
    Kind,
    Label,
    Layout,
    Number,
    Reference,
    Static,
    Type,
    Union,
    words_of,
)
from .freezer import Chains, Column, Freezer
from .tables import Hasher
from .views import NUMBERS, shape_of

Members = dict[Layout, list[tuple[str, int]]]  # of each C struct: a field, and which of its words


def storage(dtype: DType, doubles: bool) -> DType:
    """The type in which a device keeps an array's elements."""
    if dtype.kind == "b":
        return np.dtype(np.uint8)
    return np.dtype(np.float32) if dtype.kind == "f" and not doubles else dtype


class Packer:
    def __init__(self, freezer: Freezer, members: Members, doubles: bool) -> None:
        self._freezer, self._members, self._doubles = freezer, members, doubles
        self._ranks = {text: rank for rank, text in enumerate(sorted(freezer.texts))}
        self._floats = np.float64 if doubles else np.float32
        self._hasher = Hasher(freezer, self._ranks, self._floats)
        self._size = 0
        self._pieces: list[tuple[int, Array]] = []
        self._addresses: dict[Layout, dict[int, int]] = {}
        self._arrays: dict[int, int] = {}
        self._unfilled: list[tuple[Layout, Array]] = []

    def pack(self, header_words: int, table: list[Datum]) -> Array:
        """The bytes, with the header left as zeros."""
        words = np.zeros(header_words + len(table), np.int64)
        self._add(words)
        for at, datum in enumerate(table, header_words):
            words[at] = self._words([datum.root.value], datum.root.type, datum.position)[0]
        while self._unfilled:
            self._fill(*self._unfilled.pop())
        block = np.zeros(round_up(self._size, ALIGNMENT), np.uint8)
        for start, piece in self._pieces:
            place = block[start : start + piece.nbytes].view(piece.dtype)
            place.reshape(piece.shape)[...] = piece
        return block

    def _add(self, piece: Array) -> int:
        start = round_up(self._size, ALIGNMENT if piece.nbytes >= ALIGNMENT else 8)
        self._pieces.append((start, piece))
        self._size = start + max(piece.nbytes, 8)
        return start

    def _words(self, column: Column, type: Type, position: int) -> Any:
        """One of the words of each value in the column."""
        match type:
            case Number() if type.kind == Kind.FLOAT:
                words = np.zeros(len(column), np.int64)
                with np.errstate(over="ignore"):
                    words.view(self._floats)[:: 1 if self._doubles else 2] = column
                return words
            case Label():
                return [self._ranks[text] for text in column]
            case Reference(layout):
                addresses = self._addresses_in(layout.root)
                return [addresses[id(value)] for value in column]
            case ArrayOf():
                return [self._array_word(values, position) for values in column]
            case Composite(_, items):
                at, position = _locate(items, position)
                return self._words(self._freezer.parts(column)[at], items[at], position)
            case Union(members):
                return self._union_word(column, members, position)
        return column

    def _union_word(self, column: Column, members: tuple[Type, ...], position: int) -> Array:
        # A tuple may fit a member that is held by value too, but not with the types of its items.
        order = sorted(range(len(members)), key=lambda tag: isinstance(members[tag], Composite))
        tests = [(tag, _membership(members[tag])) for tag in order]
        tags = np.array([next(tag for tag, fits in tests if fits(value)) for value in column])
        if position == 0:
            return tags
        tag, position = _locate(members, position - 1)
        words, places = np.zeros(len(column), np.int64), np.flatnonzero(tags == tag)
        if places.size:
            words[places] = self._words([column[at] for at in places], members[tag], position)
        return words

    def _array_word(self, values: Array, position: int) -> int:
        if position > 0:
            axis, is_stride = divmod(position - 1, 2)
            return int(np.prod(values.shape[axis + 1 :])) if is_stride else values.shape[axis]
        if id(values) not in self._arrays:
            with np.errstate(over="ignore"):
                stored = values.astype(storage(values.dtype, self._doubles), copy=False)
            self._arrays[id(values)] = self._add(stored)
        return self._arrays[id(values)]

    def _addresses_in(self, layout: Layout) -> dict[int, int]:
        """The objects of one layout lie in a row."""
        if layout not in self._addresses:
            width = max(len(self._members.get(layout, [])), 1)
            rows = [len(each) if layout.cls is Buffer else 1 for each in layout.frozen.values()]
            words = np.zeros((sum(rows), width), np.int64)
            starts = self._add(words) + 8 * width * np.cumsum([0, *rows[:-1]])
            self._addresses[layout] = dict(zip(layout.frozen, starts.tolist(), strict=False))
            self._unfilled.append((layout, words))
        return self._addresses[layout]

    def _fill(self, layout: Layout, words: Array) -> None:
        owners = list(layout.frozen.values())
        if words.size == 0 or layout not in self._members:
            return
        if isinstance(owners[0], Chains):
            words[:, 0] = np.concatenate([self._hasher.chains(each) for each in owners])
            return
        for at, (name, position) in enumerate(self._members[layout]):
            column = self._freezer.column(layout.cls, owners, name)
            words[:, at] = self._words(column, layout.fields[name], position)


def _locate(types: tuple[Type, ...], position: int) -> tuple[int, int]:
    """Which of these types a word belongs to, and its position there."""
    at = 0
    while position >= len(words_of(types[at])):
        position -= len(words_of(types[at]))
        at += 1
    return at, position


def _membership(member: Type) -> Callable[[Any], bool]:
    match member:
        case Number():
            return lambda value: isinstance(value, NUMBERS)
        case Label():
            return lambda value: isinstance(value, str)
        case Static(known):
            return lambda value: value is known
        case Reference(layout):
            return lambda value: id(value) in layout.root.frozen
        case ArrayOf(dtype, shape):
            return lambda v: isinstance(v, np.ndarray) and (v.dtype, v.ndim) == (dtype, len(shape))
        case Composite(kind, items, _) if kind is tuple:
            return lambda value: type(value) is tuple and len(value) == len(items)
        case Composite(kind, _, names):
            function = member.function and member.function.value
            return lambda value: type(value) is kind and shape_of(value) == (names, function)
    return lambda value: False
