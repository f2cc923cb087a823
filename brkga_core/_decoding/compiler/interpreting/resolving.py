"""Find what rewritten code should call in the place of each function that it names."""

from collections.abc import Callable, Hashable
from enum import IntEnum
from functools import cached_property, partial
from types import BuiltinMethodType, CellType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

from ...outcome import Outcome
from ..capture import definition_of, is_users, is_written, unwrapped
from ..places import Obstacle
from . import arithmetic, substitutes
from .rewriting import RUNTIME, rewritten

Function = Callable[..., Any]

_POST_INIT = "__post_init__"
_TAKING_A_KEY = sorted, min, max


class Likeness(IntEnum):
    """How much of the compiled meaning a function gets. Each includes those before it."""

    NONE = 0
    STABLE_SORTS = 1
    RISING_SETS = 2
    WIDE_NUMBERS = 3


class Resolver:
    """`package` is that of the decoder."""

    def __init__(self, likeness: Likeness, builds_solutions: bool, package: str) -> None:
        self._likeness = likeness
        self._builds_solutions = builds_solutions
        self._package = package
        self._substitutes: substitutes.Table = {}
        for each in Likeness:
            self._substitutes |= getattr(substitutes, each.name, {}) if each <= likeness else {}
        self._functions: dict[FunctionType, Function] = {}

    def resolve(self, callee: Any) -> Any:
        if type(callee) is FunctionType:
            return callee if RUNTIME in callee.__code__.co_freevars else self._function(callee)
        if isinstance(callee, type) and _is_plainly_constructed(callee):
            return partial(self._construct, callee)
        if isinstance(callee, Hashable) and type(callee).__module__ in ("builtins", "numpy"):
            return self._built_in(callee)
        if isinstance(callee, partial):
            return partial(self.resolve(callee.func), *callee.args, **callee.keywords)
        if unwrapped(callee) is not callee:
            return self.resolve(unwrapped(callee))
        call = unwrapped(getattr(type(callee), "__call__", None))  # noqa: B004
        return MethodType(self.resolve(call), callee) if is_written(call) else callee

    def attribute(self, owner: Any, name: str) -> Any:
        found = getattr(type(owner), name, None)
        if type(found) is property and is_written(found.fget):
            return self.resolve(found.fget)(owner)
        if type(found) is cached_property and is_written(found.func) and name not in vars(owner):
            vars(owner)[name] = self.resolve(found.func)(owner)
        return getattr(owner, name)

    @cached_property
    def _runtime(self) -> CellType:
        sorts_sets = self._likeness >= Likeness.RISING_SETS
        helpers = SimpleNamespace(
            **arithmetic.FUNCTIONS | {"matmul": substitutes.dot},
            resolve=self.resolve,
            resolve_attribute=self.attribute,
            resolve_uncompiled=self._for_solutions.resolve,
            resolve_uncompiled_attribute=self._for_solutions.attribute,
            in_order=substitutes.in_order if sorts_sets else lambda items: items,
            integer=_integer,
            is_outcome=lambda callee: callee is Outcome,
            builds_solutions=lambda: self._builds_solutions,
        )
        return CellType(helpers)

    @cached_property
    def _for_solutions(self) -> "Resolver":
        return _SolutionResolver(self._package, self._functions)

    def _built_in(self, callee: Any) -> Any:
        if type(callee) is MethodType:
            return MethodType(self.resolve(callee.__func__), callee.__self__)
        if type(callee) is BuiltinMethodType:
            owner = callee.__self__
            if method := self._substitutes.get((type(owner), callee.__name__)):
                return partial(method, owner)
        found = self._substitutes.get(callee, callee)
        if callee is map or callee is filter:
            return lambda function, *items, **named: found(self.resolve(function), *items, **named)
        return partial(self._with_key, found) if callee in _TAKING_A_KEY else found

    def _with_key(self, function: Function, /, *given: Any, **named: Any) -> Any:
        if "key" in named:
            named["key"] = self.resolve(named["key"])
        return function(*given, **named)

    def _construct(self, cls: Any, /, *given: Any, **named: Any) -> Any:
        made = object.__new__(cls)
        own = getattr(made, "__dict__", {})

        def finish(*values: Any) -> None:
            del own[_POST_INIT]
            self.resolve(getattr(made, _POST_INIT))(*values)

        # A dataclass's __init__ has no source to rewrite, so it is made to find this instead.
        if hasattr(cls, _POST_INIT) and not is_written(cls.__init__):
            own[_POST_INIT] = finish
        self.resolve(cls.__init__)(made, *given, **named)
        own.pop(_POST_INIT, None)
        return made

    def _function(self, original: FunctionType) -> Function:
        if original not in self._functions:
            self._functions[original] = (
                self._rewrite(original) if is_written(original) else original
            )
        return self._functions[original]

    def _rewrite(self, original: FunctionType) -> Function:
        free = original.__code__.co_freevars
        with_operators = self._likeness >= Likeness.WIDE_NUMBERS
        try:
            code = rewritten(definition_of(original), free, with_operators)
        except Obstacle:  # with no source it can still be called as it is
            return original
        cells = dict(zip(free, original.__closure__ or (), strict=True)) | {RUNTIME: self._runtime}
        closure = tuple(cells[name] for name in code.co_freevars)
        function = FunctionType(code, original.__globals__, None, original.__defaults__, closure)
        function.__kwdefaults__ = original.__kwdefaults__
        return function


class _SolutionResolver(Resolver):
    """For a solution, which is ordinary Python but for the order of equal keys and of sets.

    A function that has helped to compute the fitness keeps the meaning that it had there.
    """

    def __init__(self, package: str, compiled: dict[FunctionType, Function]) -> None:
        super().__init__(Likeness.RISING_SETS, builds_solutions=True, package=package)
        self._compiled = compiled

    @cached_property
    def _for_solutions(self) -> Resolver:
        return self

    def _function(self, original: FunctionType) -> Function:
        if original in self._compiled:
            return self._compiled[original]
        is_installed = "-packages" in original.__code__.co_filename
        is_a_librarys = is_installed and package_of(original) != self._package
        return original if is_a_librarys else super()._function(original)


def package_of(function: FunctionType | None) -> str:
    return (getattr(function, "__module__", None) or "").partition(".")[0]


def _is_plainly_constructed(cls: Any) -> bool:
    """Whether to call it is to make a blank object, and then to run a user's method on that."""
    has_code = is_written(cls.__init__) or hasattr(cls, _POST_INIT)
    is_plain = cls.__new__ is object.__new__ and type(cls).__call__ is type.__call__
    return has_code and is_plain and is_users(cls)


def _integer(value: Any) -> Any:
    return int(value) if isinstance(value, np.integer) else value
