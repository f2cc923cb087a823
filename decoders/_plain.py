"""A solution as plain data: the lists, dicts, numbers and strings that JSON holds."""

import dataclasses
import datetime
import json
from collections import deque
from collections.abc import Mapping, Set, ValuesView
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from pathlib import PurePath
from types import ModuleType
from typing import Any

import numpy as np

from brkga_core._base.warning import warn

_SCALARS = (str, int, float, bool, type(None))
_AS_TEXT = (Decimal, Fraction, PurePath, datetime.date, datetime.time, datetime.timedelta)


def plain(value: Any) -> Any:
    """As it would come back from a JSON file. An object of an unknown kind stays as it is."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, np.floating):  # `tolist` leaves a long double as it is
        return float(value)
    if isinstance(value, type):
        return value
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {_key(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range | deque | ValuesView):
        return [plain(each) for each in value]
    if isinstance(value, Set):
        return _in_order([plain(each) for each in value])
    for name in "to_dict", "tolist":  # of tables and arrays, whichever library made them
        if hasattr(value, name):
            return plain(getattr(value, name)())
    return str(value) if isinstance(value, _AS_TEXT) else value


def storable(value: Any) -> Any:
    """As `plain`, for strict JSON. What that cannot hold becomes text, so that nothing is lost."""
    try:
        return json.loads(json.dumps(plain(value), default=_attributes), parse_constant=str)
    except (RecursionError, ValueError):  # it holds itself
        return _described(value)


def _key(key: object) -> str:
    data = plain(key)
    return data if isinstance(data, str) else _text(data)


def _text(data: Any) -> str:
    """Unlike the repr of a plain object, it is the same in every process."""
    try:
        return json.dumps(data, default=_attributes)
    except (RecursionError, ValueError):  # it holds itself
        return _described(data)


def _in_order(members: list[Any]) -> list[Any]:
    """A set's own order may change from run to run."""
    with suppress(TypeError):
        return sorted(members)
    return sorted(members, key=_text)


def _attributes(value: object) -> Any:
    has_some = getattr(value, "__dict__", None) and not isinstance(value, type | ModuleType)
    return plain(vars(value)) if has_some else _described(value)


def _described(value: object) -> str:
    warn(
        f"JSON cannot hold this {type(value).__name__}, so its repr is written in its place: make "
        "it of lists, dicts, dataclasses, arrays, numbers and strings, with no cycle"
    )
    return repr(value)
