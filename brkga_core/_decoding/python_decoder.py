"""Decoders that are plain Python functions, and run on the host as they are."""

import inspect
import sys
from functools import cached_property, partial, reduce, update_wrapper
from types import FunctionType, MethodType
from typing import Any, Self

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.goal import Goal
from brkga_core._base.keys import Keys

from .decoder import RunnableDecoder
from .forms import Batch, Function, HostCode, Input, KeyType, Returns
from .host.rows import objectives_returned

_NOT_PICKLED = "_findable", "_returns", "__annotations__", "__annotate__"


class PythonDecoder(RunnableDecoder):
    # For the pickles of release 0.1.0, which lack them.
    _write_back = True
    _dtype: KeyType | None = None

    def __init__(
        self,
        function: Function,
        input: Input,
        batch: Batch,
        *,
        verify: bool = True,
        write_back: bool = True,
        dtype: KeyType | None = None,
    ) -> None:
        if not callable(function):
            raise InputError(f"a decoder must be a function, not {type(function).__name__}")
        super().__init__(input, batch)
        self._function = function
        self._verify = verify
        self._write_back = write_back
        self._dtype = dtype
        update_wrapper(self, function, updated=())

    @property
    def function(self) -> Function:
        return self._function

    @property
    def has_narrow_keys(self) -> bool:
        return self.input == "keys" and self._dtype is not np.float64

    @property
    def returns_outcomes(self) -> bool:
        return self._returns.outcomes

    @cached_property
    def _returns(self) -> Returns:
        return Returns()

    def bind(self, /, **data: Any) -> Self:
        bound = super().bind(**data)
        vars(bound).pop("_returns", None)  # with other data it may return something else
        return bound

    @property
    def _is_an_unbound_method(self) -> bool:
        if not isinstance(self._function, FunctionType):
            return False
        return self._function.__code__.co_varnames[:1] in (("self",), ("cls",))

    def __get__(self, owner: object, cls: type | None = None) -> Self:
        """On a method, it is bound to its object. Any other decoder in a class stays as it is."""
        if owner is None or not self._is_an_unbound_method:
            return self
        bound: Self = self.bind()
        method = MethodType(self._function, owner)
        vars(bound).update(_function=method, __wrapped__=method)
        return bound

    def __call__(self, /, *args: Any, **data: Any) -> Any:
        if args and self._is_an_unbound_method and args[0] is not None:
            return self.__get__(args[0])(*args[1:], **data)
        return self._call(args, {**self._data, **data})

    def _call(self, args: tuple[Any, ...], named: dict[str, Any]) -> Any:
        if not args or (self._write_back and self._dtype is None):
            return self._function(*args, **named)
        given, own = args[0], np.array(args[0], self._dtype)
        fitness = self._function(own, *args[1:], **named)
        if self._write_back and isinstance(given, np.ndarray) and given.flags.writeable:
            np.copyto(given, own, "unsafe", where=own != given.astype(own.dtype))
        return fitness

    def __getstate__(self) -> dict[str, Any]:
        state = {name: value for name, value in vars(self).items() if name not in _NOT_PICKLED}
        if holder := _decoder_in_the_place_of(self._function):
            state["_function"] = state["__wrapped__"] = holder._findable  # noqa: SLF001
        return state

    @cached_property
    def _findable(self) -> FunctionType:
        """The function, under a name by which pickle finds it. Stored pickles hold that name."""
        own = self._function
        assert isinstance(own, FunctionType)
        twin = FunctionType(own.__code__, own.__globals__, None, own.__defaults__, own.__closure__)
        update_wrapper(twin, own)
        twin.__dict__ = own.__dict__
        twin.__kwdefaults__ = own.__kwdefaults__
        twin.__qualname__ += "._findable"
        return twin

    def host_code(self, n: int, goal: Goal | None = None) -> HostCode:
        check_binding(self._function, self._data)
        return HostCode(
            partial(self._function, **self._data),
            self.input,
            self._batch,
            write_back=self._write_back,
            key_type=self._dtype or np.float32,
            returns=self._returns,
            goal=goal,
        )

    def objective_count(self, keys: Keys) -> int:
        return objectives_returned(self.host_code(len(keys)), keys)


def _decoder_in_the_place_of(function: Function) -> PythonDecoder | None:
    """After `@decoder`, a function's name stands for the decoder, which pickle does not expect."""
    if not isinstance(function, FunctionType):
        return None
    try:
        found = reduce(getattr, function.__qualname__.split("."), sys.modules[function.__module__])
    except (AttributeError, KeyError):
        return None
    return found if isinstance(found, PythonDecoder) and found.function is function else None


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
