"""Translate a decoder only once while a search opens, however often it is asked for.

No translation is kept for longer, since it holds a copy of data that the user may change.
"""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_made: ContextVar[dict[Hashable, Any] | None] = ContextVar("translations", default=None)


@contextmanager
def translating_once() -> Iterator[None]:
    before = _made.set({})
    try:
        yield
    finally:
        _made.reset(before)


def translations_made() -> dict[Hashable, Any]:
    """Outside `translating_once`, a dict that nobody else sees."""
    made = _made.get()
    return {} if made is None else made
