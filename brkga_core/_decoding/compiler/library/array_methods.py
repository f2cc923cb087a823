"""The attributes and methods of arrays and of numbers."""

import operator
from typing import Any

import numpy as np

from .array_parts import to_list, to_number, unnested
from .arrays import converted
from .primitives import fusing


def bit_count(number: int) -> int:
    """The compiler has its own, as for `bit_length`."""
    return number.bit_count()


def bit_length(number: int) -> int:
    return number.bit_length()


class _Shared:
    shape, ndim, size = property(np.shape), property(np.ndim), property(np.size)
    dtype = property(np.result_type)
    tolist, item, copy, round, clip = to_list, to_number, np.copy, np.round, np.clip
    sum, prod, min, max, any, all, mean = np.sum, np.prod, np.min, np.max, np.any, np.all, np.mean

    @fusing
    def astype(self, dtype: Any, *, copy: bool = True) -> Any:
        if copy:
            return converted(self, dtype)
        return np.asarray(self, dtype)


class NumberMethods(_Shared):
    bit_count, bit_length = bit_count, bit_length

    def is_integer(self: Any) -> bool:
        return bool(self % 1 == 0)


class ArrayMethods(_Shared):
    T, flat = property(np.transpose), property(np.ravel)
    argmin, argmax, argsort, argpartition = np.argmin, np.argmax, np.argsort, np.argpartition
    std, var, cumsum, cumprod, dot, trace = np.std, np.var, np.cumsum, np.cumprod, np.dot, np.trace
    nonzero, searchsorted, take, repeat = np.nonzero, np.searchsorted, np.take, np.repeat
    __getitem__, __len__, __contains__ = operator.getitem, len, operator.contains
    ravel, swapaxes, diagonal = np.ravel, np.swapaxes, np.diagonal

    def reshape(self: Any, *shape: Any) -> Any:
        return np.reshape(self, unnested(shape))

    def transpose(self: Any, *axes: Any) -> Any:
        return np.transpose(self, unnested(axes) if axes else None)

    def flatten(self: Any) -> Any:
        return np.array(np.ravel(self))

    def fill(self: Any, value: Any) -> None:
        self[:] = value

    def sort(self: Any, axis: int = -1, kind: Any = None) -> None:
        self[:] = np.sort(self, axis)
