"""Fields of a result that are built only if they are read."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Deferred(NamedTuple):
    """Stands for a field's value until that is read."""

    build: Callable[[], Any]


def may_be_deferred(name: str) -> Any:
    """A property, to be set after the class: within it, `dataclass` would take it for a default."""

    def read(owner: object) -> Any:
        value = vars(owner)[name]
        if isinstance(value, Deferred):
            store(owner, value := value.build())
        return value

    def store(owner: object, value: Any) -> None:
        vars(owner)[name] = value

    return property(read, store)
