"""Pickle a decoder for other processes, with the source of the functions that go by value.

cloudpickle alone forgets which file such a function came from. A worker needs the source to give
a compiled decoder its meaning, and to show the user's lines in a traceback.
"""

import io
import linecache
import marshal
import pickle
import sys
from collections import defaultdict
from contextlib import suppress
from contextvars import ContextVar
from types import CodeType, FunctionType, ModuleType
from typing import Any, BinaryIO, cast

import cloudpickle

from brkga_core._base.errors import InputError

# Importing these runs none of the user's code, and they hold none of the user's data.
_NEUTRAL_PACKAGES = sys.stdlib_module_names | {"brkga_core", "cloudpickle", "numpy"}
_is_dumping = ContextVar("is_dumping", default=False)


def is_dumping() -> bool:
    """Whether one of our picklers is at work, and so an object need take no care of its own."""
    return _is_dumping.get()


def pickled(value: object) -> bytes:
    file = io.BytesIO()
    try:
        _dump(_Pickler(file), value)
    except Exception as error:
        message = f"the decoder cannot be sent to worker processes ({error}): set workers=1"
        raise InputError(message) from error
    return file.getvalue()


def unpickled(data: bytes, python: tuple[int, int]) -> Any:
    """Stored pickles name this function. `python` is the version that wrote the data."""
    if python != sys.version_info[:2]:
        raise InputError(
            f"this pickle holds a lambda or a local function, so it needs Python {python[0]}."
            f"{python[1]}, which wrote it"
        )
    return pickle.loads(data)


def fit_for_plain_pickle(value: object) -> object:
    """The value, or what unpickles to it. Raises InputError if not even cloudpickle takes it."""
    return value if plain_pickle_takes(value) else _Cloudpickled(pickled(value))


class _Cloudpickled:
    def __init__(self, data: bytes) -> None:
        self._data = data

    def __reduce__(self) -> tuple[Any, ...]:
        return unpickled, (self._data, sys.version_info[:2])


def plain_pickle_takes(value: object) -> bool:
    try:
        _dump(pickle.Pickler(_NOWHERE, pickle.HIGHEST_PROTOCOL), value)
    except Exception:
        return False
    return True


def files_of_code_sent(value: object) -> set[str]:
    """The source files of the functions within it that cloudpickle would send by value."""
    return _after_a_trial(value).files


def holds_a_defaultdict(value: object) -> bool:
    """Even to read one may change it."""
    return _after_a_trial(value).met_a_defaultdict


def is_self_contained(value: object) -> bool:
    """Whether another process can load it without importing a module, whose state may differ."""
    pickler = _Pickler(_NOWHERE)
    try:
        _dump(pickler, value)
    except Exception:
        return False
    return all(name.partition(".")[0] in _NEUTRAL_PACKAGES for name in pickler.imports)


def _after_a_trial(value: object) -> "_Pickler":
    pickler = _Pickler(_NOWHERE)
    with suppress(Exception):  # the pickler that is really at work will say what is wrong
        _dump(pickler, value)
    return pickler


class _Nowhere:
    def write(self, data: object) -> None:
        pass


_NOWHERE = cast(BinaryIO, _Nowhere())


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: BinaryIO) -> None:
        super().__init__(file)
        self.files: set[str] = set()
        self.imports: set[str] = set()
        self.met_a_defaultdict = False

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            self.files.add(value.co_filename)
            return _load_code, (marshal.dumps(value), linecache.getlines(value.co_filename))
        self.met_a_defaultdict |= isinstance(value, defaultdict)
        reduced = super().reducer_override(value)
        if isinstance(value, ModuleType):
            self.imports.add(value.__name__)
        elif isinstance(value, FunctionType | type) and reduced is NotImplemented:  # by name
            self.imports.add(value.__module__)
        return reduced


def _dump(pickler: pickle.Pickler, value: object) -> None:
    main = sys.modules["__main__"]
    if main.__name__ == "__mp_main__":  # a spawned process's name for it, which no worker knows
        cloudpickle.register_pickle_by_value(main)
    before = _is_dumping.set(True)
    try:
        pickler.dump(value)
    finally:
        _is_dumping.reset(before)


def _load_code(marshalled: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(marshalled)
    name = code.co_filename
    if linecache.getlines(name) != lines:  # a notebook's cell, or a file on another machine
        linecache.cache[name] = sum(map(len, lines)), None, lines, name
    return code
