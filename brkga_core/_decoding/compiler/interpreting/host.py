"""Make the rewritten functions, and call a decoder with them."""

from collections.abc import Callable, Hashable
from enum import IntEnum
from functools import partial
from types import BuiltinMethodType, CellType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from ..capture import definition_of, is_written, unwrapped
from ..places import Obstacle
from . import arithmetic, substitutes
from .rewriting import RUNTIME, rewritten

Function = Callable[..., Any]


class Likeness(IntEnum):
    """How much of the compiled meaning a function gets. Each includes those before it."""

    STABLE_SORTS = 1
    RISING_SETS = 2
    WIDE_NUMBERS = 3


def on_host(function: Function, likeness: Likeness = Likeness.WIDE_NUMBERS) -> Any:
    """The rewritten function, which calls rewritten helpers. A number that it gives is Python's."""
    resolved = _Resolver(likeness).resolve(function)

    def call(*given: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return _plain(resolved(*given, **named))

    return call


def _plain(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(_plain, result))
    return result.item() if isinstance(result, np.generic) else result


def with_wide_genes(function: Function, genes: Array, /, *given: Any, **named: Any) -> Any:
    """Call it with the genes in 64 bits, and keep what it writes to them."""
    own = genes.astype(np.float64 if genes.dtype.kind == "f" else np.int64)
    result = function(own, *given, **named)
    if genes.flags.writeable:
        genes[...] = own
    return result


class _Resolver:
    def __init__(self, likeness: Likeness) -> None:
        self._with_operators = likeness >= Likeness.WIDE_NUMBERS
        self._substitutes: substitutes.Table = {}
        for each in Likeness:
            self._substitutes |= getattr(substitutes, each.name) if each <= likeness else {}
        in_order = substitutes.in_order if likeness >= Likeness.RISING_SETS else lambda items: items
        helpers = {"resolve": self.resolve, "in_order": in_order, "integer": _integer}
        operators = arithmetic.FUNCTIONS | {"matmul": substitutes.dot}
        self._runtime = CellType(SimpleNamespace(**operators, **helpers))
        self._functions: dict[FunctionType, Function] = {}

    def resolve(self, callee: Any) -> Any:
        if type(callee) is FunctionType:
            return callee if RUNTIME in callee.__code__.co_freevars else self._function(callee)
        if isinstance(callee, Hashable) and type(callee).__module__ in ("builtins", "numpy"):
            return self._built_in(callee)
        if isinstance(callee, partial):
            return partial(self.resolve(callee.func), *callee.args, **callee.keywords)
        if unwrapped(callee) is not callee:
            return self.resolve(unwrapped(callee))
        call = unwrapped(getattr(type(callee), "__call__", None))  # noqa: B004
        return MethodType(self.resolve(call), callee) if is_written(call) else callee

    def _built_in(self, callee: Any) -> Any:
        if type(callee) is MethodType:
            return MethodType(self.resolve(callee.__func__), callee.__self__)
        if type(callee) is BuiltinMethodType:
            owner = callee.__self__
            if method := self._substitutes.get((type(owner), callee.__name__)):
                return partial(method, owner)
        return self._substitutes.get(callee, callee)

    def _function(self, original: FunctionType) -> Function:
        if original not in self._functions:
            self._functions[original] = (
                self._rewrite(original) if is_written(original) else original
            )
        return self._functions[original]

    def _rewrite(self, original: FunctionType) -> Function:
        free = original.__code__.co_freevars
        try:
            code = rewritten(definition_of(original), free, self._with_operators)
        except Obstacle:  # with no source it can still be called as it is
            return original
        cells = dict(zip(free, original.__closure__ or (), strict=True)) | {RUNTIME: self._runtime}
        closure = tuple(cells[name] for name in code.co_freevars)
        function = FunctionType(code, original.__globals__, None, original.__defaults__, closure)
        function.__kwdefaults__ = original.__kwdefaults__
        return function


def _integer(value: Any) -> Any:
    return int(value) if isinstance(value, np.integer) else value
