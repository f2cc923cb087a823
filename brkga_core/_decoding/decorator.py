"""`brkga.decoder`, which makes a decoder of a Python function."""

from collections.abc import Callable
from functools import partial
from typing import overload

from brkga_core._base.errors import InputError
from brkga_core._base.public import public

from .decoder import Decoder, RunnableDecoder
from .forms import Batch, Function, Input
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
) -> Decoder: ...
@overload
def decoder(
    *,
    input: Input = ...,
    batch: Batch = ...,
    compile: bool = ...,
    check: bool = ...,
    verify: bool = ...,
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
) -> Decoder | Callable[[Function], Decoder]:
    """Make a decoder of a Python function, a method, or any other callable.

    input: the function gets the "keys", or the "permutation" that sorts them. What it writes into
        that array is written back to the chromosome. A function that is a decoder of
        permutations already, or a partial of one, stays so.
    batch: False for one chromosome a call; True for a matrix with rows of one population; "all"
        for the rows of all populations. A batch function returns one fitness per row.
    compile: translate the function to native code, which runs on the device.
    check: whether compiled code checks indices, divisors and conversions. Without the checks it is
        faster, and a mistake in it can crash the process.
    verify: whether a run compares the compiled code with the function under CPython, on a few
        chromosomes at its start and on the best at its end, and warns if they differ.
    """
    if compile and batch:
        raise InputError("a compiled decoder takes one chromosome: leave batch out")

    def wrap(function: Function) -> Decoder:
        genes = _input_of(function) if input == "keys" else input
        if not compile:
            return PythonDecoder(function, genes, batch)
        from .compiled_decoder import CompiledDecoder  # the compiler is slow to import

        return CompiledDecoder(function, genes, check, verify)

    return wrap if function is None else wrap(function)


def as_runnable(given: Decoder | Function) -> RunnableDecoder:
    """The decoder as the library sees it. A bare function is taken for a decoder of keys."""
    if isinstance(given, RunnableDecoder):
        return given
    if isinstance(given, Decoder):  # taken for a function, it would get keys whatever its `input`
        raise InputError("a subclass of Decoder cannot be run: pass a function to brkga.decoder")
    if isinstance(given, partial) and isinstance(given.func, RunnableDecoder) and not given.args:
        return given.func.bind(**given.keywords)
    return PythonDecoder(given, _input_of(given), batch=False)


def _input_of(function: Function) -> Input:
    inner = function.func if isinstance(function, partial) else function
    return inner.input if isinstance(inner, Decoder) else "keys"
