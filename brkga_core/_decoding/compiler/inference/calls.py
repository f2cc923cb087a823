"""Call a value: a primitive, a function, a closure, a method or a class."""

import inspect
from abc import abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from types import FunctionType
from typing import Any

from .. import core, typed
from ..capture import is_users
from ..library import SUBSTITUTES, iterators, syntax
from ..library.primitives import FUSING
from ..places import Mismatch, Obstacle
from ..typed import Operand, Value
from ..types import (
    BOOL,
    DEEPEST_TYPE,
    NEVER,
    UNKNOWN,
    Composite,
    Computed,
    Extreme,
    Static,
    Type,
    Union,
    depth_of,
    describe,
    join,
)
from . import construction
from .arguments import bind, flattened, is_starred, named, spread
from .builder import Junction, Unreachable, fresh
from .classes import Generator, is_one_shot, method_of, refuse_unusable
from .context import PRIMITIVES, Context, Keywords, Primitive, composite, items_of, static
from .program import NONE, IsRecursive, Recursion, Walk, with_literals

# A function may call itself for other types, as on the rows of a table, and that comes to an end.
_MOST_ACTIVE = 12
_RECURSION = Obstacle(
    "this recursion cannot be compiled: it has a cache, a yield or a try, or ever deeper tuples",
    "use a loop, with a list as the stack or a dict as the cache",
)
_PLACEHOLDER = typed.Function("", [], [], NONE)  # until the function that calls itself is made
_MAY_BE_LAZY = {Computed, Composite}


class Calls(Context):
    recursion: Recursion | None = None  # if the function that is being walked calls itself

    @abstractmethod
    def inline(self, function: core.Function, variables: Keywords) -> Value:
        """Walk its body here."""

    @abstractmethod
    def specialise(self, function: core.Function, variables: Keywords) -> Walk:
        """Walk its body into a function of its own, for the types of these values."""

    def call(self, function: Value, arguments: Sequence[Value], keywords: Keywords) -> Value:
        type, arguments = function.type, flattened(arguments)
        if isinstance(type, Static):
            return self._call_static(type.value, arguments, named(self, keywords))
        if isinstance(type, Union):
            return self.split(function, lambda member: self.call(member, arguments, keywords))
        if type is UNKNOWN:
            return function
        if isinstance(type, Composite) and type.kind is syntax.Method:
            unbound, owner = items_of(function)
            return self.call(unbound, [owner, *arguments], keywords)
        if isinstance(type, Composite) and isinstance(type.kind, core.Function):
            captured = dict(zip(type.names, items_of(function), strict=True))
            return self._invoke(type.kind, arguments, named(self, keywords), captured)
        if method := method_of(type, "__call__"):
            return self.call(static(method), [function, *arguments], keywords)
        raise Mismatch(f"{describe(type)} cannot be called", "check what it may be here")

    @contextmanager
    def entering(self, function: core.Function) -> Iterator[None]:
        if self.active.count(function) >= _MOST_ACTIVE:
            may_recur = function.may_recur or not function.in_library
            if not may_recur or function.is_generator or function.is_cached:
                raise _RECURSION
            self.program.recursive.add(function)
            raise IsRecursive
        outer, self.active = self.active, (*self.active, function)
        try:
            yield
        finally:
            self.active = outer

    def kept(self, function: core.Function, name: str, value: Value) -> Value:
        """What a variable holds. An iterator that may be used twice must remember where it is."""
        if not function.in_library and name in function.reread and is_one_shot(value.type):
            return self.apply(iterators.Cursor, value)
        return self.forced(value)

    def _call_static(self, function: Any, arguments: list[Value], keywords: Keywords) -> Value:
        name = getattr(function, "__name__", "")
        if isinstance(function, Hashable) and function in PRIMITIVES:
            return self._call_primitive(name, PRIMITIVES[function], arguments, keywords)
        if isinstance(function, Hashable):
            function = SUBSTITUTES.get(function, function)
        if isinstance(function, FunctionType) and is_users(function):
            lowered = self.program.lowered(function)
            return self._invoke(lowered, arguments, keywords, {}, name, function in FUSING)
        if construction.can_construct(function):
            arguments, keywords = self._all_forced(arguments, keywords)
            return construction.construct(self, function, arguments, keywords)
        refuse_unusable(Static(function))
        if not callable(function):
            raise Mismatch(f"{function!r:.40} cannot be called", "check what it may be here")
        raise _not_compiled(function)

    def _all_forced(self, values: Sequence[Value], keywords: Keywords) -> tuple[Any, Keywords]:
        return list(map(self.forced, values)), {k: self.forced(v) for k, v in keywords.items()}

    def _call_primitive(
        self, name: str, primitive: Primitive, arguments: list[Value], keywords: Keywords
    ) -> Value:
        if any(map(is_starred, arguments)) and not primitive.takes_stars:
            arguments = spread(self, arguments, _required_arguments(primitive.emit))
        values = [*arguments, *keywords.values()]
        classes = {value.type.__class__ for value in values}
        if not primitive.fuses and classes & _MAY_BE_LAZY:
            arguments, keywords = self._all_forced(arguments, keywords)
            values = [*arguments, *keywords.values()]
        if primitive.splits and classes & {Union, Extreme}:
            if any(value.type is UNKNOWN for value in values):
                return Value(UNKNOWN)
            for at, value in enumerate(values):
                if isinstance(value.type, Union):

                    def with_member(member: Value, at: int = at) -> Value:
                        new = [*values[:at], member, *values[at + 1 :]]
                        by_name = dict(zip(keywords, new[len(arguments) :], strict=True))
                        given = new[: len(arguments)]
                        return self.forced(self._call_primitive(name, primitive, given, by_name))

                    return self.split(value, with_member)
        _check_fit(name, primitive.emit, len(arguments), tuple(keywords))
        try:
            return primitive.emit(self, *arguments, **keywords)
        except Mismatch:
            for value in values:
                refuse_unusable(value.type)
            raise

    def _invoke(
        self,
        function: core.Function,
        arguments: Sequence[Value],
        keywords: Keywords,
        captured: Keywords,
        name: str = "",
        fuses: bool = False,
    ) -> Value:
        given = bind(
            self, name or function.name, function.parameters, arguments, keywords, captured
        )
        has_unknown = any(value.type is UNKNOWN for value in given.values())
        if has_unknown and (function.in_library or function in self.active):
            return Value(UNKNOWN)
        if not fuses:
            given = {each: self.kept(function, each, value) for each, value in given.items()}
        variables = captured | given
        if function.is_generator:
            return composite(Generator(function), list(variables.values()), list(variables))
        if function in self.program.recursive and function in self.active:
            return self._call_itself(function, variables)
        with self.entering(function):
            if self._is_inlined(function):
                return self.inline(function, variables)
            return self._call_walk(self._walk_for(function, variables), variables)

    def _is_inlined(self, function: core.Function) -> bool:
        if function.kept_apart or function in self.program.recursive:
            return False
        # Whatever may lead a function back to itself must be a part of it.
        is_small = not function.has_loops and (function.in_library or function.name == "lambda")
        return is_small or self.recursion is not None

    def _call_itself(self, function: core.Function, variables: Keywords) -> Value:
        recursion = self.recursion
        if recursion is None or recursion.function is not function or self.handlers:
            raise _RECURSION
        pairs = zip(recursion.parameters, variables.values(), strict=True)
        types = [join(type, value.type, widen=True) for type, value in pairs]
        if max(map(depth_of, types), default=0) > DEEPEST_TYPE:
            raise _RECURSION
        recursion.parameters, result = types, fresh(recursion.result)
        call = typed.Call(result.variables, _PLACEHOLDER, self._operands(variables, types))
        recursion.calls.append(call)
        self.body.append(call)
        self.changes += 1
        if recursion.result is NEVER:
            raise Unreachable
        return with_literals(result)

    def _operands(self, variables: Keywords, types: list[Type]) -> tuple[Operand, ...]:
        pairs = zip(variables.values(), types, strict=True)
        return tuple([word for pair in pairs for word in self.convert(*pair)])

    def _walk_for(self, function: core.Function, variables: Keywords) -> Walk:
        types = tuple([value.type for value in variables.values()])
        shared = function, types, self.is_checked, self.place if function.in_library else None
        walks = self.program.walks
        for key in shared, (shared, self.path):
            if key in walks and self.program.is_current(walks[key]):
                return walks[key]
        walk = self.specialise(function, variables)
        walks[(shared, self.path) if walk.makes_objects else shared] = walk
        return walk

    def _call_walk(self, callee: Walk, variables: Keywords) -> Value:
        walk, function = self.walk, callee.function
        assert function is not None
        walk.findings += callee.findings
        walk.relies_on = callee.relies_on | walk.relies_on
        walk.makes_objects |= callee.makes_objects
        self.changes += callee.changes_memory
        result = fresh(function.result.type)
        operands = self._operands(variables, callee.parameters)
        call = typed.Call(result.variables, function, operands)
        by_handler: dict[Junction, set[type[Exception]]] = {}
        self.body.append(call)
        for error in sorted(callee.errors, key=repr):
            handler = self.handler_of(error)
            (by_handler.setdefault(handler, set()) if handler else walk.errors).add(error)
        for handler, errors in by_handler.items():
            is_caught = fresh(BOOL)
            call.caught.append((is_caught.variables[0], frozenset(errors)))
            self.branch(is_caught, partial(self.jump, handler), lambda: NONE)
        if not callee.returns:
            raise Unreachable
        return with_literals(result)


def is_lazy(value: Value) -> bool:
    """Whether it reads memory later: an array expression, or a method of one."""
    type = value.type
    if isinstance(type, Composite) and type.kind is syntax.Method:
        type = type.items[1]
    return isinstance(type, Computed)


@cache
def _check_fit(name: str, emit: Any, count: int, keywords: tuple[str, ...]) -> None:
    try:
        inspect.signature(emit).bind(*range(count + 1), **dict.fromkeys(keywords))
    except TypeError as error:
        problem = f"{name} cannot be compiled with these arguments: {error}"
        raise Obstacle(problem, "leave out the optional ones") from None


def _required_arguments(emit: Any) -> int | None:
    parameters = list(inspect.signature(emit).parameters.values())[1:]
    if any(each.kind == each.VAR_POSITIONAL for each in parameters):
        return None
    return sum(each.default is each.empty for each in parameters)


def _not_compiled(function: Any) -> Obstacle:
    owner = getattr(function, "__self__", None)
    module = getattr(function, "__module__", None) or type(owner).__module__
    name = getattr(function, "__name__", repr(function))
    advice = "write it as a loop, or compute it before the run"
    if function is print or module.startswith(("logging", "warnings")):
        advice = "take it out; to debug, call the decoder as a Python function"
    elif "random" in module:
        advice = "a decoder must be deterministic, so take more keys and use those"
    elif module == "time":
        advice = "a decoder must be deterministic, so leave the clock to time_limit"
    elif function is bin:
        advice = "to count the ones, use .bit_count()"
    elif is_users(function):
        advice = "make it a plain class, which holds its container or number in a field"
    shown = name if module == "builtins" or is_users(function) else f"{_public(module)}.{name}"
    return Obstacle(f"{shown} cannot be compiled", advice)


def _public(module: str) -> str:
    """As it is imported: numpy.linalg for numpy.linalg._linalg, and random for _random."""
    return module.lstrip("_").partition("._")[0]
