"""What lowering calls for the syntax that no operator stands for."""

from collections.abc import Callable
from typing import Any

from .primitives import ByValue, Marker, each, is_fixed, is_same, is_sequence, item_at, may_recur

UNBOUND = Marker("a variable with no value")
COMPUTED_TEXT = Marker("a string that is computed")
CAUGHT_ERROR = Marker("a caught error")


class Cell:
    """Holds a variable that a nested function shares, and that changes."""

    def __init__(self, content: Any) -> None:
        self.content = content


class Starred(ByValue):
    """`*items` among arguments."""

    items: Any


class Method(ByValue):
    function: Callable[..., Any]
    owner: Any


class Keywords:
    """What `**name` collects."""

    shown_as = "dict of keyword arguments"

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(f"{name} is not among the keyword arguments")
        return getattr(self, name)

    def __contains__(self, name: str) -> bool:
        return hasattr(self, name)

    def get(self, name: str, default: Any = None) -> Any:
        return getattr(self, name, default)


class Record:
    """A dict whose keys are all written out in the code, as in job["due"]. They are its fields."""

    shown_as = "dict"


def starred(items: Any) -> Starred:
    return Starred(items)


def make_tuple(*items: Any) -> tuple[Any, ...]:
    return items


def joined(parts: tuple[Any, ...]) -> tuple[Any, ...]:
    """For a display that has a starred part of unknown length."""
    items: list[Any] = []
    each(items.extend, parts)
    return tuple(items)


def members_of_enum(cls: Any) -> Any:
    """The compiler has its own."""
    return list(cls)


def member_with_value(cls: Any, value: Any) -> Any:
    for member in members_of_enum(cls):
        if (member if isinstance(member, int) else member.value) == value:
            return member
    raise ValueError(f"{value} is not in the enumeration")


def put(value: Any, owner: Any, index: Any) -> None:
    """The arguments are in the order in which Python evaluates them."""
    owner[index] = value


def take(owner: Any, index: Any) -> Any:
    return owner[index]


def call_with(function: Callable[..., Any], arguments: Any) -> Any:
    return function(*arguments)


def init_after(cls: Any, owner: Any, /, *arguments: Any, **keywords: Any) -> None:
    super(cls, owner).__init__(*arguments, **keywords)


def text_method(name: str, /, *arguments: Any, **keywords: Any) -> Any:
    return getattr(str, name)(*arguments, **keywords)


def record_get(record: dict[str, Any], key: str, default: Any = None) -> Any:
    return record.get(key, default)


def compared_fields(owner: Any) -> Any:
    """Of a dataclass or a record. The compiler has its own."""
    return tuple(vars(owner).values())


@may_recur
def compare_fields(holds: Callable[[Any, Any], Any], one: Any, other: Any) -> Any:
    """A field may lead to more such objects, as a node's parent does."""
    return holds(compared_fields(one), compared_fields(other))


def is_bound(value: Any) -> bool:
    return value is not UNBOUND


def is_in_array(item: Any, array: Any) -> bool:
    return bool((array == item).any())


def is_in(item: Any, container: Any) -> bool:
    return item in container


def search(container: Any, wanted: Any) -> bool:
    """`in`, for what has no better way."""
    for item in container:  # noqa: SIM110
        if is_same(item, wanted):
            return True
    return False


def can_unpack(items: Any, count: int, star: int | None) -> bool:
    if not isinstance(items, list | tuple | range):
        return False
    return len(items) == count if star is None else len(items) >= count - 1


def matched_part(owner: Any, at: int) -> Any:
    """For a pattern such as Point(x, y), or int(x)."""
    if isinstance(owner, int | float | str):
        return owner
    return getattr(owner, type(owner).__match_args__[at])


def ignore(*arguments: Any, **keywords: Any) -> None:
    """In the place of a logger's method whose level is turned off."""


def unpack(items: Any, count: int, star: int | None) -> tuple[Any, ...]:
    """The values for `count` targets, of which the one at `star` takes a list of the rest."""
    return unpack_any(items, count, star)  # the compiler has a shorter way for a tuple that fits


def unpack_any(items: Any, count: int, star: int | None) -> tuple[Any, ...]:
    if not is_sequence(items):
        items = list(items)
    if star is None:
        if len(items) != count:
            raise ValueError(f"cannot unpack {len(items)} values into {count} names")
        return each(lambda at: item_at(items, at), places(count))
    spare = len(items) - count
    if spare < -1:
        raise ValueError(f"cannot unpack {len(items)} values into {count - 1} names or more")
    return each(lambda at: _share(items, at, star, spare), places(count))


def _share(items: Any, at: int, star: int, spare: int) -> Any:
    if at != star:
        return item_at(items, at if at < star else at + spare)
    if is_fixed(items):
        return list(items[star : star + spare + 1])
    return [item_at(items, index) for index in range(star, star + spare + 1)]


def places(count: int) -> Any:
    """The tuple of the numbers below a small count that is known when compiled; or else None."""
    return tuple(range(count))
