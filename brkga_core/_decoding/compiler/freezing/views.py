"""How Python's objects look to compiled code."""

import argparse
import array
import collections
import contextlib
import enum
import functools
import logging
import operator
import types
from collections.abc import Callable, Hashable, KeysView, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..capture import is_users, unwrapped
from ..library import deques, dicts, functions, iterators, lists, sets
from ..library.primitives import ByValue, Marker
from ..library.syntax import Keywords, Method, ignore
from ..types import GREATEST, LEAST

#: The library's class for each of Python's containers.
CONTAINERS: dict[type, type] = {
    list: lists.List,
    tuple: lists.Tuple,
    collections.deque: deques.Deque,
    set: sets.Set,
    frozenset: sets.FrozenSet,
    dict: dicts.Dict,
    collections.OrderedDict: dicts.Dict,
    collections.defaultdict: dicts.DefaultDict,
    collections.Counter: dicts.Counter,
}
NUMBERS = (bool, int, float, np.bool_, np.integer, np.floating)
PLAIN = {bool, float, str, type(None), np.bool_, np.int64, np.int32, np.float64, *CONTAINERS}

_STATIC = (type, types.ModuleType, types.FunctionType, np.ufunc, np.dtype, Marker, logging.Logger)
_SINGLES = ..., NotImplemented, np.r_, np.c_
_PLAIN_OBJECTS = (types.SimpleNamespace, argparse.Namespace)
_CONVERSIONS = {
    "pandas": "convert it beforehand, with .to_numpy() or .to_dict()",
    "numpy": "convert it beforehand to a plain array of numbers",
    "scipy": "convert it beforehand to an array, or to a dict of its entries",
    "networkx": "convert it beforehand, with nx.to_dict_of_dicts",
    "random": "a decoder must be deterministic, so take more keys and use those",
}


@dataclass(frozen=True)
class Opaque:
    """Stands for objects that compiled code can hold, and cannot use."""

    cls: type

    def __repr__(self) -> str:
        return f"an object of type {self.cls.__name__}"

    @property
    def advice(self) -> str:
        parts = self.cls.__module__.split(".")
        usual = "copy what is needed into numbers, lists, dicts, arrays or objects of your own"
        return _CONVERSIONS.get("random" if "random" in parts else parts[0], usual)


_opaque: Callable[[type], Opaque] = functools.cache(Opaque)


@functools.cache
def _canonical(function: Hashable) -> Any:
    """Python makes a new, equal object each time that a built-in class's method is named."""
    return function


def normal(value: Any) -> Any:
    """A number, a string, a plain array, a container, an object with fields, or a static thing."""
    value = unwrapped(value)
    if _is_silent_logging(value):
        return ignore
    if type(value) in PLAIN or isinstance(value, (*_STATIC, ByValue, Keywords, slice, Opaque)):
        return value
    if isinstance(value, np.bool_ | np.floating) or any(value is each for each in _SINGLES):
        return value
    if isinstance(value, int | np.integer):
        return fitted(value)
    if isinstance(value, float | str):
        return float(value) if isinstance(value, float) else str.__str__(value)
    if is_named_tuple(type(value)) or has_fields(type(value)):
        return value
    converted = _normal_callable(value) if callable(value) else _normal_sequence(value)
    return _opaque(type(value)) if converted is None else converted


def fitted(number: Any) -> Any:
    """A number in the place of an integer beyond 64 bits."""
    whole = int(number)
    if LEAST <= whole <= GREATEST:
        return number if isinstance(number, np.integer | bool) else whole
    # An unsigned constant, such as a hash's, keeps its bits. A round one is a "big M".
    if 0 < whole < 2**64 and whole % 1000:
        return whole - 2**64
    return float(whole) if whole.bit_length() < 1024 else np.inf * (1 if whole > 0 else -1)


def is_named_tuple(cls: type) -> bool:
    return issubclass(cls, tuple) and hasattr(cls, "_fields")


def has_fields(cls: type) -> bool:
    """Whether its objects are nothing but their attributes."""
    if issubclass(cls, (enum.Enum, *_PLAIN_OBJECTS)):
        return True
    built_in = (*CONTAINERS, *NUMBERS, str, np.ndarray, BaseException)
    foreign = {base.__module__.partition(".")[0] for base in cls.__mro__} & set(_CONVERSIONS)
    # Cython's functions, for one, are objects of a class that no library owns up to.
    calls = [vars(base).get("__call__") for base in cls.__mro__]
    is_native_function = any(isinstance(call, types.WrapperDescriptorType) for call in calls)
    return is_users(cls) and not (issubclass(cls, built_in) or foreign or is_native_function)


def _normal_callable(value: Any) -> Any:
    if isinstance(value, types.MethodType) and is_users(unwrapped(value.__func__)):
        return Method(value.__func__, value.__self__)
    if isinstance(value, functools.partial):
        return functions.Partial(value.func, value.args, keywords(value.keywords))
    if isinstance(value, operator.itemgetter | operator.attrgetter):
        get = operator.getitem if isinstance(value, operator.itemgetter) else getattr
        return functions.Partial(functions.pick, (get, value.__reduce__()[1]), keywords({}))
    owner = getattr(value, "__self__", None)
    if type(owner) in CONTAINERS and hasattr(CONTAINERS[type(owner)], value.__name__):
        return Method(getattr(CONTAINERS[type(owner)], value.__name__), owner)
    return _canonical(value) if isinstance(value, Hashable) else None


def _is_silent_logging(function: Any) -> bool:
    """Whether it is a logger's `debug` or the like, and its level is turned off."""
    if (
        not isinstance(function, types.FunctionType | types.MethodType)
        or function.__module__ != "logging"
    ):
        return False
    logger = getattr(function, "__self__", logging.root)
    level = logging.getLevelNamesMapping().get(getattr(function, "__name__", "").upper())
    return (
        isinstance(logger, logging.Logger) and bool(level) and not logger.isEnabledFor(level or 0)
    )


def keywords(values: dict[str, Any]) -> Keywords:
    made = Keywords()
    vars(made).update(values)
    return made


def _normal_sequence(value: Any) -> Any:
    if type(value) in (np.ndarray, np.memmap):
        return _normal_array(value)
    if isinstance(value, range):
        return iterators.Range(value.start, value.stop, value.step, len(value))
    if isinstance(value, array.array | bytes | bytearray):
        return list(value)
    if isinstance(value, KeysView | ValuesView):
        return tuple(value)
    if isinstance(value, types.MappingProxyType):
        return dict(value)
    is_series = type(value).__name__ == "Series" and type(value).__module__.startswith("pandas")
    # Only then is reading by label the same as reading by position.
    if is_series and list(value.index) == list(range(len(value))) and not value.hasnans:
        return _normal_array(value.to_numpy())
    return None


def _normal_array(values: np.ndarray[Any, Any]) -> Any:
    if values.ndim == 0:
        return normal(values[()])
    if values.dtype.kind in "UO" and values.ndim == 1:
        return tuple(values.tolist())
    if values.dtype.kind not in "biuf":
        return None
    if values.dtype.kind == "f":
        return np.asarray(values, np.float32 if values.itemsize <= 4 else np.float64)
    return np.asarray(values, np.int64 if values.itemsize == 8 else values.dtype.newbyteorder("="))


def named_parts(value: Any) -> dict[str, Any]:
    """Of an object that is held by value, other than a plain tuple."""
    if isinstance(value, tuple):
        return dict(zip(type(value)._fields, value, strict=True))  # type: ignore[attr-defined]
    if isinstance(value, slice):
        return {"start": value.start, "stop": value.stop, "step": value.step}
    return dict(vars(value))


def shape_of(value: Any) -> tuple[tuple[str, ...], Any]:
    """The names of its parts, and the function that it calls, if it is a method or a partial."""
    function = normal(value.function) if isinstance(value, Method | functions.Partial) else None
    is_known = callable(function) and not has_fields(type(function))
    return tuple(named_parts(value)), function if is_known else None


def is_by_value(cls: type) -> bool:
    return issubclass(cls, ByValue | Keywords | slice) or is_named_tuple(cls)


def with_arrays_for_lists(data: Any) -> Any:
    """Bound data, with each list of numbers, or of equally long rows of them, as an array."""
    if isinstance(data, dict):
        return {name: _as_array(value) for name, value in data.items()}
    return _as_array(data)


def _as_array(value: Any) -> Any:
    if isinstance(value, tuple):
        items = map(_as_array, value)
        return type(value)(*items) if is_named_tuple(type(value)) else tuple(items)
    with contextlib.suppress(ValueError):  # its rows differ in length
        if isinstance(value, list | range) and (array := np.asarray(value)).dtype.kind in "biuf":
            return array
    return value
