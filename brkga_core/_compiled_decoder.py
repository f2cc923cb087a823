"""Decoders that are written in Python and run as native code."""

import inspect
import warnings
from functools import partial
from importlib.util import find_spec
from types import FunctionType
from typing import Any

import numpy as np

from ._compiler.data import ALLOWED, plain
from ._compiler.entry import Translation, translate_decoder
from ._compiler.host import on_host
from ._compiler.source import source_of, users_function
from ._decoder import Decoder, Function, HostCode, Input, PythonDecoder, check_binding
from ._device_code import DeviceCode
from ._errors import CompileError, InputError
from ._keys import Array


class CompiledDecoder(PythonDecoder):
    _runs_on_device = True

    def __init__(self, function: Function, input: Input, check: bool) -> None:
        own = users_function(function)
        if own is None or own.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
            raise InputError(
                "compile=True takes a plain function with named parameters; attach its data with "
                f".bind(name=value), and put any other decorator outside: got {function!r:.80}"
            )
        super().__init__(own, input, batch=False)
        self._own = own
        self._check = check
        self._vectorised: Function | None = None

    def __call__(self, genes: Any, /, *args: Any, **data: Any) -> Any:
        named = {name: _plain(value, name) for name, value in {**self._data, **data}.items()}
        given = [_plain(value, "an argument") for value in args]
        return on_host(self._own)(np.asarray(genes), *given, **named)

    def _host_code(self, n: int) -> HostCode:
        self._translate(n, doubles=True)  # so that every backend refuses the same decoders
        if self._vectorised:
            vectorised = partial(self._vectorised, **self._data)
            return HostCode(vectorised, self.input, batch=True, only_reads=True)
        genes = np.zeros(1, np.float32 if self.input == "keys" else np.int64)
        arguments = {"": genes, **self._arguments()}
        function = _HostFunction(self._own, arguments, self._check, has_numba())
        return HostCode(function, self.input, batch=False)

    def _device_code(self, n: int, doubles: bool) -> DeviceCode:
        translation = self._translate(n, doubles)
        if translation.uses_floats and not doubles:
            message = f"the device has no doubles, so {self._own.__name__} computes in float32"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return translation.code

    def _translate(self, n: int, doubles: bool) -> Translation:
        data = self._arguments()
        try:
            return translate_decoder(self._own, self.input, n, data, doubles, self._check)
        except CompileError as refusal:  # the translator's own frames would bury the user's line
            raise refusal.with_traceback(None) from None

    def _arguments(self) -> dict[str, Any]:
        check_binding(self._own, self._data)
        bound = inspect.signature(self._own, follow_wrapped=False).bind(None, **self._data)
        bound.apply_defaults()
        return {name: _plain(value, name) for name, value in list(bound.arguments.items())[1:]}


def with_batch_form(compiled: Decoder, vectorised: Function) -> Decoder:
    """The decoder, with a NumPy function that only reads its rows, in its place on the host."""
    both = compiled.bind()
    assert isinstance(both, CompiledDecoder)
    both._vectorised = vectorised
    return both


def _plain(value: Any, name: str) -> Any:
    try:
        return plain(value, name)
    except InputError as error:
        raise InputError(f"{error}; a compiled decoder takes {ALLOWED}") from None


def has_numba() -> bool:
    return find_spec("numba") is not None


class _HostFunction:
    """Runs through Numba if that is installed. A worker compiles it anew when it is unpickled."""

    def __init__(
        self, function: FunctionType, arguments: dict[str, Any], checked: bool, jit: bool
    ) -> None:
        source_of(function)  # raises, where `on_host` would run it with NumPy's arithmetic
        self._recipe = function, arguments, checked, jit
        self._data = dict(list(arguments.items())[1:])
        self._interpreted = on_host(function)
        self._jitted = _jit(function, list(arguments.values()), checked) if jit else None

    def __reduce__(self) -> tuple[Any, ...]:
        return _HostFunction, self._recipe

    def __call__(self, genes: Array) -> Any:
        if self._jitted is None:
            return self._interpreted(genes, **self._data)
        given = genes.copy()
        try:
            return self._jitted(genes, **self._data)
        except Exception:  # Numba's error has no line, so let CPython meet it too
            self._interpreted(given, **self._data)
            raise


def _jit(function: FunctionType, arguments: list[Any], checked: bool) -> Function | None:
    try:
        from ._compiler.jit import compiled

        return compiled(function, arguments, checked)
    except Exception as error:  # Numba is only a way to go faster
        reason = " ".join(str(error).split())[:300]
        message = f"{function.__name__} runs under CPython, because Numba failed: {reason}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        return None
