"""`brkga.decoder`, which makes a decoder of a Python function."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import MethodType
from typing import overload

import numpy as np
from numpy.typing import DTypeLike

from brkga_core._base.errors import InputError
from brkga_core._base.public import public
from brkga_core._base.warning import warn
from brkga_core._settings.checks import plain, switch

from .decoder import Decoder, RunnableDecoder
from .forms import Batch, Function, Input, KeyType
from .python_decoder import PythonDecoder


@overload
def decoder(
    function: Function,
    /,
    *,
    input: Input = ...,
    batch: Batch = ...,
    compile: bool = ...,
    check: bool = ...,
    verify: bool = ...,
    write_back: bool = ...,
    dtype: DTypeLike | None = ...,
) -> Decoder: ...
@overload
def decoder(
    *,
    input: Input = ...,
    batch: Batch = ...,
    compile: bool = ...,
    check: bool = ...,
    verify: bool = ...,
    write_back: bool = ...,
    dtype: DTypeLike | None = ...,
) -> Callable[[Function], Decoder]: ...
@public("brkga_core")
def decoder(
    function: Function | None = None,
    /,
    *,
    input: Input = "keys",
    batch: Batch = False,
    compile: bool = False,
    check: bool = True,
    verify: bool = True,
    write_back: bool = True,
    dtype: DTypeLike | None = None,
) -> Decoder | Callable[[Function], Decoder]:
    """Make a decoder of a Python function, a method, or any other callable.

    input: the function gets the "keys", or the "permutation" that sorts them. A function that is
        a decoder of permutations already, or a partial of one, stays so.
    write_back: whether what the function writes into that array is kept in the chromosome. Give
        False if it uses the array as scratch, as `keys.sort()` or `keys *= 10` would.
    dtype: the type of the keys on the host. They are float32 by default, so NumPy's sums of them
        have seven digits. With `float` they have sixteen, as they always do when compiled.
    batch: False for one chromosome a call; True for a matrix with rows of one population; "all"
        for the rows of all populations. A batch function returns one fitness per row.
    compile: translate the function to native code, which runs on the device.
    check: whether compiled code checks indices, divisors and conversions. Without the checks it is
        faster, and a mistake in it can crash the process.
    verify: whether a run decodes its best chromosome once more at its end, and a resumed run all
        of them at its start; and whether it compares compiled code with the function under
        CPython on a few. A difference gets a warning.
    """
    if compile and batch:
        raise InputError("a compiled decoder takes one chromosome: leave batch out")
    key_type = _key_type(dtype, compile)
    write_back = switch("write_back", plain(write_back))

    def wrap(function: Function) -> Decoder:
        genes = _input_of(function) if input == "keys" else input
        if key_type and genes == "permutation":
            warn("dtype has no effect: it is the type of keys, and this decoder gets a permutation")
        if not compile:
            own_type = key_type if genes == "keys" else None
            return PythonDecoder(
                function, genes, batch, verify=verify, write_back=write_back, dtype=own_type
            )
        from .compiled_decoder import CompiledDecoder  # the compiler is slow to import

        return CompiledDecoder(function, genes, check, verify, write_back)

    return wrap if function is None else wrap(function)


def as_runnable(given: Decoder | Function) -> RunnableDecoder:
    """The decoder as the library sees it. A bare function is taken for a decoder of keys."""
    if isinstance(given, MethodType) and isinstance(given.__func__, PythonDecoder):
        return given.__func__.__get__(given.__self__)  # from Python 3.13, `classmethod` does not
    if isinstance(given, RunnableDecoder):
        return given
    if isinstance(given, Decoder):  # taken for a function, it would get keys whatever its `input`
        raise InputError("a subclass of Decoder cannot be run: pass a function to brkga.decoder")
    if isinstance(given, partial) and isinstance(given.func, RunnableDecoder) and not given.args:
        return given.func.bind(**given.keywords)
    return PythonDecoder(given, _input_of(given), batch=False)


def _key_type(dtype: DTypeLike | None, compile: bool) -> KeyType | None:
    if dtype is None:
        return None
    with suppress(TypeError, ValueError):
        if np.dtype(dtype) == np.float64:
            return np.float64
        if np.dtype(dtype) == np.float32 and not compile:
            return np.float32
    wanted = "float64, in which compiled code computes" if compile else "float32 or float64"
    raise InputError(f"dtype must be {wanted}, not {dtype!r:.60}")


def _input_of(function: Function) -> Input:
    inner = function.func if isinstance(function, partial) else function
    return inner.input if isinstance(inner, Decoder) else "keys"
