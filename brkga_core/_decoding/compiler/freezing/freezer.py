"""The types of the data. A column holds the values that one expression in the code may give."""

import itertools
import logging
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..library.primitives import Buffer, is_orderable
from ..library.sets import Set
from ..library.syntax import UNBOUND, Record
from ..library.tables import BUCKETS_PER_ENTRY, Table
from ..types import (
    BOUND,
    INT,
    NEVER,
    ArrayOf,
    Composite,
    Kind,
    Label,
    Layout,
    Number,
    Reference,
    Static,
    Type,
    between,
    element_of,
    join_all,
)
from .views import (
    CONTAINERS,
    NUMBERS,
    PLAIN,
    has_fields,
    is_by_value,
    named_parts,
    normal,
    shape_of,
)

ITEM = "item"  # the one field of a buffer's entries
SERIAL = "#serial"  # a field that tells objects apart, for their hash codes

_LONGEST_BY_VALUE = 16  # a longer tuple is kept like a list
_MOST_RECORD_KEYS = 64
_MOST_KINDS_OF_RECORD = 8
_COORDINATES = 2, 3

Column = list[Any]


@dataclass(eq=False)
class Chains:
    """Stands for a table's `heads` or `links`, which depend on the ranks of all strings."""

    keys: Column
    capacity: int
    name: str

    def __len__(self) -> int:
        return len(self.keys) if self.name == "links" else BUCKETS_PER_ENTRY * self.capacity


class Freezer:
    def __init__(self, not_records: set[frozenset[str]]) -> None:
        """`not_records` has the keys of those dicts that the code uses as more than records."""
        self.texts = {""}
        self._not_records = not_records
        # These hold what they were made from too, so that its identity is not used again.
        self._normal: dict[int, tuple[Any, Any]] = {}
        self._fields: dict[tuple[int, str], tuple[Any, Any]] = {}
        self._serials: dict[int, int] = {}

    def normal(self, values: Iterable[Any]) -> Column:
        column = list(values)
        classes = set(map(type, column))
        if classes <= PLAIN:
            return column
        if classes == {int} and INT.low <= min(column) and max(column) <= INT.high:
            return column
        return [self._normal_one(value) for value in column]

    def type_of(self, column: Column, literal: bool = False) -> Type:
        """The column is `normal`."""
        groups = grouped(column, type)
        return join_all((self._type(cls, part, literal) for cls, part in groups.items()))

    def field_type(self, layout: Layout, name: str) -> Type:
        """It covers all frozen objects, and whatever the code has been seen to store."""
        root = layout.root
        root.fields.setdefault(name, NEVER)
        while root.typed.get(name, 0) < len(root.frozen):
            fresh = list(itertools.islice(root.frozen.values(), root.typed.get(name, 0), None))
            root.typed[name] = len(root.frozen)
            if any(isinstance(each, Chains) for each in fresh):
                root.widen(name, INT)
            else:
                root.widen(name, self.type_of(self.column(root.cls, fresh, name)))
            root = root.root
        return root.fields[name]

    def column(self, cls: type, owners: Column, name: str) -> Column:
        """The field of each of these objects; or all the items of these buffers."""
        if cls is Buffer:
            return self.normal(itertools.chain.from_iterable(owners))
        if name in ("items", "entries", "contents", "heads", "links") and cls in _CONTAINER_CLASSES:
            return [self._kept(cls, owner, name) for owner in owners]
        return self.normal(self._kept(cls, owner, name) for owner in owners)

    def parts(self, column: Column) -> list[Column]:
        """The columns of the items of values that are held by value, and are of one family."""
        rows = column if isinstance(column[0], tuple) else [named_parts(v).values() for v in column]
        return [self.normal(part) for part in zip(*rows, strict=True)]

    def may_be_record(self, keys: Collection[Any]) -> bool:
        if len(keys) > _MOST_RECORD_KEYS or set(map(type, keys)) != {str}:
            return False
        return frozenset(keys) not in self._not_records

    def serial(self, owner: Any) -> int:
        return self._serials.setdefault(id(owner), len(self._serials))

    def _normal_one(self, value: Any) -> Any:
        if id(value) not in self._normal:
            self._normal[id(value)] = value, normal(value)
        return self._normal[id(value)][1]

    def _kept(self, cls: type, owner: Any, name: str) -> Any:
        if (id(owner), name) not in self._fields:
            self._fields[id(owner), name] = owner, self._field(cls, owner, name)
        return self._fields[id(owner), name][1]

    def _field(self, cls: type, owner: Any, name: str) -> Any:
        if name == SERIAL:
            return self.serial(owner)
        if cls is Record:
            return owner[name]
        if cls not in _CONTAINER_CLASSES:
            try:
                return getattr(owner, name)
            except Exception:  # it is missing; or a cached property fails, which may never be read
                return UNBOUND
        capacity = 1 << max(len(owner) - 1, 0).bit_length()
        match name:
            case "items" | "entries":
                return Items(_in_rising_order(owner) if issubclass(cls, Set) else owner)
            case "contents":
                return Items(owner.values())
            case "heads" | "links":
                return Chains(self.normal(self._kept(cls, owner, "entries")), 2 * capacity, name)
            case "capacity" if issubclass(cls, Table):
                return 2 * capacity  # for short chains, whose ends a CPU predicts
            case "size" | "used" | "capacity":
                return len(owner)
        usual = {"start": 0, "mask": capacity - 1, "rising": True}
        return usual[name] if name in usual else getattr(owner, name, UNBOUND)

    def _type(self, cls: type, column: Column, literal: bool) -> Type:
        if issubclass(cls, NUMBERS):
            return _number_type(cls, column, literal)
        if cls is str:
            texts = set(column)
            self.texts |= texts
            return Label(column[0] if len(texts) == 1 else None)
        if cls is np.ndarray:
            return join_all(map(_array_type, column))
        if is_by_value(cls):
            groups = grouped(column, shape_of).items()
            types = (self._composite(cls, part, names, literal) for (names, _), part in groups)
            return join_all(types)
        if cls is tuple and _one_short_length(column):
            return self._composite(cls, column, (), literal)
        if cls in (Items, Chains):
            return _reference(Buffer, column)
        if cls is dict and (kinds := self._kinds_of_record(column)):
            return join_all(_reference(Record, part, keys) for keys, part in kinds.items())
        if cls in CONTAINERS or (has_fields(cls) and not _is_static(column[0])):
            return _reference(CONTAINERS.get(cls, cls), column)
        return join_all(map(Static, grouped_by_identity(column)))

    def _composite(self, cls: type, column: Column, names: Any, literal: bool) -> Composite:
        items = tuple(self.type_of(part, literal) for part in self.parts(column))
        return Composite(cls, items, names)

    def _kinds_of_record(self, column: Column) -> dict[tuple[str, ...], Column]:
        """By their keys, of which some may be optional. It is empty if they are no records."""
        if not self.may_be_record(column[0].keys()):
            return {}
        kinds = grouped(column, frozenset)
        if len(kinds) > _MOST_KINDS_OF_RECORD or not all(map(self.may_be_record, kinds)):
            return {}
        if len(kinds) > 1 and all(isinstance(v, NUMBERS) for one in column for v in one.values()):
            return {}  # a plain dict holds these as well
        return {tuple(sorted(keys)): part for keys, part in kinds.items()}


class Items(list[Any]):
    """The contents of a frozen buffer."""


_CONTAINER_CLASSES = set(CONTAINERS.values())


def grouped(column: Column, key: Any) -> dict[Any, Column]:
    keys = list(map(key, column))
    if len(set(keys)) == 1:
        return {keys[0]: column}
    groups: dict[Hashable, Column] = {}
    for each, value in zip(keys, column, strict=True):
        groups.setdefault(each, []).append(value)
    return groups


def grouped_by_identity(column: Column) -> Column:
    return list({id(value): value for value in column}.values())


def _is_static(value: Any) -> bool:
    return isinstance(value, type | logging.Logger) or type(value).__module__.startswith(
        _OWN_PACKAGE
    )


_OWN_PACKAGE = __name__.rpartition(".freezing")[0]


def _reference(cls: type, column: Column, keys: tuple[str, ...] = ()) -> Reference:
    layout = Layout(cls, keys)
    layout.frozen = {id(value): value for value in column}
    return Reference(layout)


def _one_short_length(tuples: Column) -> bool:
    lengths = set(map(len, tuples))
    return len(lengths) == 1 and max(lengths) <= _LONGEST_BY_VALUE


def _in_rising_order(items: Any) -> Any:
    try:
        return sorted(items) if all(map(is_orderable, items)) else items
    except TypeError:  # numbers and strings together
        return items


def _number_type(cls: type, column: Column, literal: bool) -> Number:
    kind = Kind.BOOL if cls in (bool, np.bool_) else Kind.INT
    kind = Kind.FLOAT if issubclass(cls, float | np.floating) else kind
    values = np.array(column, np.float64 if kind == Kind.FLOAT else np.int64)
    number = between(kind, values.min().item(), values.max().item())
    # A flag is written into the program, which then leaves out the branches that it rules out.
    literal = number.exact and (literal or kind == Kind.BOOL)
    is_minus_zero = kind == Kind.FLOAT and number.low == 0 and np.signbit(values).any()
    return number._replace(literal=literal and not is_minus_zero, numpy=issubclass(cls, np.generic))


def _array_type(values: np.ndarray[Any, Any]) -> ArrayOf:
    element = element_of(values.dtype)
    if element.kind != Kind.BOOL:
        ends = (values.min().item(), values.max().item()) if values.size else (0, 0)
        element = between(element.kind, *ends)._replace(numpy=True)
    shape = [between(Kind.INT, length) for length in values.shape]
    if values.ndim > 1 and values.shape[-1] in _COORDINATES:  # so that loops over them unroll
        shape[-1] = shape[-1]._replace(literal=True)
    return ArrayOf(values.dtype, tuple(shape), element, frozenset([BOUND]))
