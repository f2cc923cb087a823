"""Decoders that are plain Python functions, and run on the host as they are."""

import inspect
from functools import partial, update_wrapper
from types import FunctionType, MethodType
from typing import Any, Self

from brkga_core._base.errors import InputError

from .decoder import RunnableDecoder
from .forms import Batch, Function, HostCode, Input


class PythonDecoder(RunnableDecoder):
    def __init__(self, function: Function, input: Input, batch: Batch) -> None:
        if not callable(function):
            raise InputError(f"a decoder must be a function, not {type(function).__name__}")
        super().__init__(input, batch)
        self._function = function
        update_wrapper(self, function, updated=())

    @property
    def function(self) -> Function:
        return self._function

    def __get__(self, owner: object, cls: type | None = None) -> Self:
        """On a method, it is bound to its object. Any other decoder in a class stays as it is."""
        if owner is None or not isinstance(self._function, FunctionType):
            return self
        if self._function.__code__.co_varnames[:1] not in (("self",), ("cls",)):
            return self
        bound: Self = self.bind()
        method = MethodType(self._function, owner)
        vars(bound).update(_function=method, __wrapped__=method)
        return bound

    def __call__(self, /, *args: Any, **data: Any) -> Any:
        return self._function(*args, **{**self._data, **data})

    def host_code(self, n: int) -> HostCode:
        check_binding(self._function, self._data)
        return HostCode(partial(self._function, **self._data), self.input, self._batch)


def check_binding(function: Function, data: dict[str, Any]) -> None:
    """Refuse, before the run, a function that cannot be called with the genes and this data."""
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
