"""Pickle a decoder for other processes, with the source of the functions that go by value.

cloudpickle alone forgets which file such a function came from. A worker needs the source to give
a compiled decoder its meaning, and to show the user's lines in a traceback.
"""

import io
import linecache
import marshal
from types import CodeType
from typing import Any

import cloudpickle

from brkga_core._base.errors import InputError

from ..forms import HostCode


def pickled(code: HostCode) -> bytes:
    file = io.BytesIO()
    try:
        _Pickler(file).dump(code)
    except Exception as error:
        message = f"the decoder cannot be sent to worker processes ({error}): set workers=1"
        raise InputError(message) from error
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _load_code, (marshal.dumps(value), linecache.getlines(value.co_filename))
        return super().reducer_override(value)


def _load_code(marshalled: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(marshalled)
    name = code.co_filename
    if linecache.getlines(name) != lines:  # a notebook's cell, or a file on another machine
        linecache.cache[name] = sum(map(len, lines)), None, lines, name
    return code
