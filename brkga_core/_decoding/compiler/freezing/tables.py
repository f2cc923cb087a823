"""The hash chains of frozen dicts and sets. inference/hashing.py must give the same codes."""

import dataclasses
from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from ..capture import is_written
from ..library.lists import TUPLE_FACTOR
from ..library.tables import BUCKETS_PER_ENTRY, END, bucket_of
from .freezer import Chains, Column, Freezer, grouped
from .views import NUMBERS, has_fields

FRACTION_STEPS = 1 << 24  # of a float's fraction, for its code
GREATEST_HASHED = 2.0**62  # floats beyond it all have the code 0


def hashed_fields(cls: type) -> list[str] | None:
    """The fields that decide whether two objects are equal; None if only identity does."""
    if is_written(cls.__eq__):
        return []  # only the user's code knows, so all objects share one code
    if dataclasses.is_dataclass(cls) and cls.__eq__ is not object.__eq__:
        return [field.name for field in dataclasses.fields(cls) if field.compare]
    return None


class Hasher:
    def __init__(self, freezer: Freezer, ranks: dict[str, int], floats: type) -> None:
        self._freezer, self._ranks, self._floats = freezer, ranks, floats

    def chains(self, wanted: Chains) -> Array:
        buckets = bucket_of(self._codes(wanted.keys), wanted.capacity)
        entries = np.argsort(buckets, kind="stable")
        if wanted.name == "heads":
            heads = np.full(BUCKETS_PER_ENTRY * wanted.capacity, END)
            np.maximum.at(heads, buckets, np.arange(len(buckets)))
            return heads
        links = np.full(len(buckets), END)
        follows = buckets[entries[1:]] == buckets[entries[:-1]]
        links[entries[1:][follows]] = entries[:-1][follows]
        return links

    def _codes(self, column: Column) -> Array:
        codes = np.zeros(len(column), np.int64)
        kinds = [(type(key), len(key) if isinstance(key, tuple) else 0) for key in column]
        for (cls, _), places in grouped(list(range(len(column))), kinds.__getitem__).items():
            codes[places] = self._codes_of_alike(cls, [column[at] for at in places])
        return codes

    def _codes_of_alike(self, cls: type, column: Column) -> Any:
        if issubclass(cls, float | np.floating):
            numbers: Array = np.array(column, self._floats)
            numbers[~(np.abs(numbers) < GREATEST_HASHED)] = 0
            fractions = (numbers - np.floor(numbers)) * FRACTION_STEPS
            return np.floor(numbers).astype(np.int64) + fractions.astype(np.int64)
        if issubclass(cls, NUMBERS):
            return column
        if cls is str:  # one that is in no typed column is never looked at
            return [self._ranks.get(text, 0) for text in column]
        if cls is frozenset:
            return list(map(len, column))
        if issubclass(cls, tuple):
            return self._polynomial(self._freezer.parts(column))
        if not has_fields(cls):
            return 0
        names = hashed_fields(cls)
        if names is None:
            return list(map(self._freezer.serial, column))
        return self._polynomial([self._freezer.column(cls, column, name) for name in names])

    def _polynomial(self, parts: list[Column]) -> Any:
        codes: Any = 0
        for part in parts:
            codes = codes * TUPLE_FACTOR + self._codes(part)
        return codes
