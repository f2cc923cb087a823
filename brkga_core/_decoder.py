"""What a decoder is, and the kind that is a plain Python function."""

from __future__ import annotations

import copy
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, update_wrapper
from typing import TYPE_CHECKING, Any, Literal, Self, overload

from ._errors import InputError, unknown

if TYPE_CHECKING:
    from ._device_code import DeviceCode

Input = Literal["keys", "permutation"]
Batch = bool | Literal["all"]
Function = Callable[..., Any]


@dataclass(frozen=True)
class HostCode:
    """A decoder in the form that the host runs: a function of the genes alone."""

    function: Function
    input: Input
    batch: Batch
    only_reads: bool = False  # so it needs no copy of its rows


class Decoder(ABC):
    """Turns a chromosome into its fitness. Made by `decoder`, `c_decoder` or `launch_decoder`."""

    _runs_on_device = False

    def __init__(self, input: Input, batch: Batch) -> None:
        if input not in ("keys", "permutation"):
            raise unknown("decoder input", input, ("keys", "permutation"))
        if batch not in (False, True, "all"):
            raise InputError(f"batch must be False, True or 'all', not {batch!r}")
        self.input = input
        self._batch = batch
        self._data: dict[str, Any] = {}

    def bind(self, /, **data: Any) -> Self:
        """A copy of this decoder that passes `data` to the parameters of those names."""
        bound = copy.copy(self)
        bound._data = {**self._data, **data}
        return bound

    def c_source(self, n: int) -> str:
        """The C that a device runs for chromosomes of `n` keys, with the bound data."""
        code = self._device_code(n, doubles=True)
        if code is None:
            raise InputError("this decoder has no C source: it needs compile=True")
        return code.source

    @abstractmethod
    def __call__(self, genes: Any, /, *args: Any, **data: Any) -> Any:
        """Decode keys or a permutation here and now, with the bound data."""

    @abstractmethod
    def _host_code(self, n: int) -> HostCode: ...

    def _device_code(self, n: int, doubles: bool) -> DeviceCode | None:
        """The C form for a device with or without double precision, if there is one."""
        return None


class PythonDecoder(Decoder):
    def __init__(self, function: Function, input: Input, batch: Batch) -> None:
        if not callable(function):
            raise InputError(f"a decoder must be a function, not {type(function).__name__}")
        super().__init__(input, batch)
        self._function = function
        update_wrapper(self, function, updated=())

    def __call__(self, genes: Any, /, *args: Any, **data: Any) -> Any:
        return self._function(genes, *args, **{**self._data, **data})

    def _host_code(self, n: int) -> HostCode:
        check_binding(self._function, self._data)
        return HostCode(partial(self._function, **self._data), self.input, self._batch)


def check_binding(function: Function, data: dict[str, Any]) -> None:
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except ValueError:  # many built-in functions do not tell
        return
    try:
        signature.bind(None, **data)
    except TypeError as error:
        name = getattr(function, "__name__", "the decoder")
        raise InputError(
            f"cannot call {name}: {error}; a decoder takes the genes first, and its other "
            "parameters from .bind(name=value)"
        ) from None


@overload
def decoder(
    function: Function,
    /,
    *,
    input: Input = ...,
    batch: Batch = ...,
    compile: bool = ...,
    check: bool = ...,
) -> Decoder: ...
@overload
def decoder(
    *, input: Input = ..., batch: Batch = ..., compile: bool = ..., check: bool = ...
) -> Callable[[Function], Decoder]: ...
def decoder(
    function: Function | None = None,
    /,
    *,
    input: Input = "keys",
    batch: Batch = False,
    compile: bool = False,
    check: bool = True,
) -> Decoder | Callable[[Function], Decoder]:
    """Make a decoder of a Python function.

    input: the function gets the "keys", or the "permutation" that sorts them. What it writes into
        that array is written back to the chromosome.
    batch: False for one chromosome a call; True for a matrix with rows of one population; "all"
        for the rows of all populations. A batch function returns one fitness per row.
    compile: translate the function to native code, which runs on the device.
    check: whether compiled code checks indices, divisors and conversions. Without the checks it is
        faster, and a mistake in it can crash the process.
    """
    if compile and batch:
        raise InputError("a compiled decoder takes one chromosome: leave batch out")

    def wrap(function: Function) -> Decoder:
        if not compile:
            return PythonDecoder(function, input, batch)
        from ._compiled_decoder import CompiledDecoder

        return CompiledDecoder(function, input, check)

    return wrap if function is None else wrap(function)


def as_decoder(given: Decoder | Function) -> Decoder:
    return given if isinstance(given, Decoder) else decoder(given)
