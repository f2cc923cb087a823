"""Run a decoder through Numba. Importing this module teaches Numba the functions in widening.py."""

from collections.abc import Callable
from types import FunctionType
from typing import Any, cast

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

from . import widening
from .host import on_host

Untyped = Any


def compiled(function: FunctionType, arguments: list[Any], checked: bool) -> Callable[..., Any]:
    dispatcher = on_host(function, numba.njit(boundscheck=checked, nogil=True))
    if not numba.config.DISABLE_JIT:
        dispatcher.compile(tuple(map(numba.typeof, arguments)))
    return cast(Callable[..., Any], dispatcher)


def _wide(value: Untyped) -> Untyped:
    if isinstance(value, types.Integer):
        return lambda value: np.int64(value)
    if isinstance(value, types.Float):
        return lambda value: np.float64(value)
    return lambda value: value


def _backwards(values: Untyped) -> Untyped:
    if isinstance(values, types.RangeType):
        return lambda values: range(
            values.start + (len(values) - 1) * values.step, values.start - values.step, -values.step
        )
    return lambda values: values[::-1]


def _instruction(emit: Callable[..., Any]) -> Untyped:
    def typed(context: Untyped, value: Untyped) -> Untyped:
        return types.int64(types.int64), lambda _, builder, __, given: emit(builder, given[0])

    return intrinsic(typed)


_ones = _instruction(lambda builder, x: builder.ctpop(x))
_leading_zeros = _instruction(lambda builder, x: builder.ctlz(x, cgutils.false_bit))

overload(widening.wide, strict=False)(_wide)
overload(widening.backwards, strict=False)(_backwards)
overload(widening.bit_count)(lambda value: lambda value: _ones(abs(value)))
overload(widening.bit_length)(lambda value: lambda value: 64 - _leading_zeros(abs(value)))
for _plain in widening.square, widening.lshift, widening.rshift, widening.argsort:
    register_jitable(_plain)
