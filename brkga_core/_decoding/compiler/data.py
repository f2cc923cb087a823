"""Python data as the host and the device see it."""

from typing import Any

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array

from .arrays import laid_out
from .kinds import BOUND, GREATEST, LEAST, ArrayOf, Kind, TupleOf, Value, between, element_of
from .printer import Program

ALLOWED = "numbers, NumPy arrays of one to three dimensions, and tuples or named tuples of them"


def plain(given: Any, name: str) -> Any:
    """Python numbers, arrays of a type that a device has, and tuples of them; or an error."""
    if isinstance(given, tuple):
        items = [plain(item, name) for item in given]
        return type(given)(*items) if hasattr(given, "_fields") else tuple(items)
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "biuf" or array.ndim > 3:
        found = f"{array.ndim}-d {array.dtype}" if array.ndim else repr(given)
        raise InputError(f"{name} is or holds {found:.60}")
    if array.ndim == 0:
        number = array.item()
        if isinstance(number, int) and not LEAST <= number <= GREATEST:
            return number - 2**64  # an unsigned constant, such as a hash's, keeps its bits
        return number
    if array.dtype.kind == "f":
        return array.astype(np.float32 if array.itemsize <= 4 else np.float64, copy=False)
    wide = array.itemsize == 8
    return array.astype(np.int64 if wide else array.dtype.newbyteorder("="), copy=False)


def on_device(program: Program, data: Any, literal: bool) -> Value:
    """The C for `plain` data. Numbers are read from the data block, unless `literal` or bools."""
    if isinstance(data, tuple):
        items = [on_device(program, item, literal) for item in data]
        type = TupleOf(tuple(item.type for item in items), getattr(data, "_fields", ()))
        return program.build(type, [item.code for item in items])
    if isinstance(data, np.ndarray):
        return _array(program, data)
    value = program.literal(data)
    if literal or isinstance(data, bool):
        return value
    stored = program.storage(np.dtype(np.float64 if isinstance(data, float) else np.int64))
    return Value(program.block.scalar(stored.type(data)), value.type)


def _array(program: Program, array: Array) -> Value:
    element = element_of(array.dtype)
    if element.kind != Kind.BOOL:
        ends = (array.min().item(), array.max().item()) if array.size else (0, 0)
        element = between(element.kind, *ends)
    shape = tuple(between(Kind.INT, length) for length in array.shape)
    type = ArrayOf(array.dtype, shape, element, frozenset([BOUND]))
    start = program.block.array(array.astype(program.storage(array.dtype), copy=False))
    lengths = [program.block.scalar(np.int64(length)) for length in array.shape]
    return laid_out(program, type, start, lengths)
