"""Decoders that are written in Python and run as native code."""

import inspect
import os
import warnings
from functools import partial
from types import FunctionType
from typing import Any, Self

import numpy as np

from brkga_core._base.errors import BackendError, CompileError, InputError
from brkga_core._base.keys import Array

from .compiler.data import ALLOWED, plain
from .compiler.entry import Translation, translate_decoder
from .compiler.host import on_host
from .compiler.source import source_of, users_function
from .decoder import Decoder
from .device_code import DeviceCode
from .forms import Function, HostCode, Input
from .python_decoder import PythonDecoder, check_binding


class CompiledDecoder(PythonDecoder):
    """A Python function that runs as C, or under CPython with the same arithmetic."""

    runs_on_device = True

    def __init__(self, function: Function, input: Input, check: bool) -> None:
        own = users_function(function)
        if own is None or own.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
            raise InputError(
                "compile=True takes a plain function with named parameters; attach its data with "
                f".bind(name=value), and put any other decorator outside: got {function!r:.80}"
            )
        super().__init__(own, input, batch=False)
        self._own = own  # the user's function, out of any decoder or Numba wrapper
        self._check = check
        self._vectorised: Function | None = None

    def __call__(self, genes: Any, /, *args: Any, **data: Any) -> Any:
        named = {name: _plain(value, name) for name, value in {**self._data, **data}.items()}
        given = [_plain(value, "an argument") for value in args]
        return on_host(self._own)(np.asarray(genes), *given, **named)

    def host_code(self, n: int) -> HostCode:
        """Its C, if there is a compiler; or else its batch form, or the function under CPython."""
        code = self._translate(n, doubles=True).code  # so that all refuse the same decoders
        if native := self._through_a_compiler(code):
            return native
        if self._vectorised:
            vectorised = partial(self._vectorised, **self._data)
            return HostCode(vectorised, self.input, batch=True, only_reads=True)
        return HostCode(_Interpreted(self._own, self._arguments()), self.input, batch=False)

    def device_code(self, n: int, doubles: bool) -> DeviceCode:
        translation = self._translate(n, doubles)
        if translation.uses_floats and not doubles:
            message = f"the device has no doubles, so {self._own.__name__} computes in float32"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return translation.code

    def with_batch_form(self, vectorised: Function) -> Self:
        """A copy that runs this NumPy function in the place of CPython. It only reads its rows."""
        both: Self = self.bind()
        both._vectorised = vectorised
        return both

    def _through_a_compiler(self, code: DeviceCode) -> HostCode | None:
        if os.environ.get("BRKGA_INTERPRET", "") not in ("", "0"):
            return None
        from .host.c_function import c_host_code  # its imports are slow

        try:
            return c_host_code(code)
        except BackendError:  # there is no compiler, which `auto` tells the user
            return None
        except InputError as error:
            message = f"{self._own.__name__} runs under CPython, because {str(error)[:400]}"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
            return None

    def _translate(self, n: int, doubles: bool) -> Translation:
        data = self._arguments()
        try:
            return translate_decoder(self._own, self.input, n, data, doubles, self._check)
        except CompileError as refusal:  # the translator's own frames would bury the user's line
            raise refusal.with_traceback(None) from None

    def _arguments(self) -> dict[str, Any]:
        """The value of every parameter after the genes, defaults included, in their order."""
        check_binding(self._own, self._data)
        bound = inspect.signature(self._own, follow_wrapped=False).bind(None, **self._data)
        bound.apply_defaults()
        return {name: _plain(value, name) for name, value in list(bound.arguments.items())[1:]}


def with_batch_form(compiled: Decoder, vectorised: Function) -> Decoder:
    """As the method, for what `@decoder(compile=True)` returns: its type is only `Decoder`."""
    assert isinstance(compiled, CompiledDecoder)
    return compiled.with_batch_form(vectorised)


def _plain(value: Any, name: str) -> Any:
    """A bound value in the form that the compiler takes, or an error that says which it takes."""
    try:
        return plain(value, name)
    except InputError as error:
        raise InputError(f"{error}; a compiled decoder takes {ALLOWED}") from None


class _Interpreted:
    """The function under CPython. It is pickled as the user wrote it, and rewritten on arrival."""

    def __init__(self, function: FunctionType, data: dict[str, Any]) -> None:
        source_of(function)  # raises, where `on_host` would run it with NumPy's arithmetic
        self._function = function
        self._data = data
        self._rewritten = on_host(function)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Interpreted, (self._function, self._data)

    def __call__(self, genes: Array) -> Any:
        return self._rewritten(genes, **self._data)
