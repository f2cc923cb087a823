"""The variables of a function during one walk over it, and what is known at each point."""

import ast
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .kinds import Kind, Number, Type, Value, describe, join, origins_of
from .printer import Body, Program, c_name
from .source import Place, Source

Variable = tuple[str, int]  # a name, and which of its versions
RESULT = "return", 0


@dataclass(frozen=True)
class Caller:
    """How a function was reached. Each path to an allocation gets its own scratch memory."""

    path: tuple[Hashable, ...] = ()
    functions: tuple[object, ...] = ()
    blame: Place | None = None  # the user's line, while inside the prelude


@dataclass
class Findings:
    """What the walks so far have found. They go on until one adds nothing."""

    types: dict[Variable, Type] = field(default_factory=dict)
    unsure: set[Variable] = field(default_factory=set)  # may be read before they are assigned
    overwritten: dict[ast.stmt, set[str]] = field(default_factory=dict)  # by each loop's end
    walks: int = 0
    settled: bool = False


class Scope:
    def __init__(self, program: Program, source: Source, caller: Caller, found: Findings) -> None:
        self.source, self.caller, self.found = source, caller, found
        self.body = Body(program, caller.blame or source.place(source.tree))
        self.depth = 0  # of loops and branches
        self.loops: list[tuple[ast.stmt, str]] = []  # each with the C that breaks out of it
        self.assigned: set[str] | None = set()  # on every path to here; None if there is no path
        self.overwritten: set[str] = set()  # names whose array's memory may have been used again
        self.in_use: list[frozenset[Hashable]] = []  # origins of the arrays in open statements
        self.sites: set[Hashable] = set()
        self._versions: dict[str, int] = {}

    @contextmanager
    def at(self, node: ast.stmt | ast.expr) -> Iterator[None]:
        outer = self.body.place
        self.body.place = self.caller.blame or self.source.place(node)
        yield
        self.body.place = outer

    def read(self, name: str) -> Value:
        if name not in self.source.locals:
            raise self.body.refuse(f"{name} is not defined", "make it a parameter, and bind it")
        if name in self.overwritten:
            raise self._reuse(f"{name} may hold an array from an earlier pass of the loop")
        variable = name, self._versions.get(name, 0)
        if self.assigned is not None and name not in self.assigned:
            self.found.settled &= variable in self.found.unsure
            self.found.unsure.add(variable)
            message = f"{name} is used before it has a value"
            self.body.check(f"!set_{_code(variable)}", UnboundLocalError, message)
        # One that is assigned further down starts as the narrowest type, until the next walk.
        type = self.found.types.setdefault(variable, Number(Kind.BOOL, 0, 0))
        self.in_use.append(origins_of(type))
        return Value(_code(variable), type)

    def assign(self, name: str, value: Value) -> None:
        if self.depth == 0:  # nothing after this can see the old value, so the type may change
            self._versions[name] = self._versions.get(name, -1) + 1
        variable = name, self._versions.setdefault(name, 0)
        self.body.lines.append(f"{_code(variable)} = {self.hold(variable, value)};")
        if variable in self.found.unsure:
            self.body.lines.append(f"set_{_code(variable)} = true;")
        self.overwritten.discard(name)
        if self.assigned is not None:
            self.assigned.add(name)

    def hold(self, variable: Variable, value: Value) -> str:
        """Widen the variable's type to hold the value. Returns the value as that type."""
        old = self.found.types.get(variable)
        new = value.type if old is None else join(old, value.type, widen=self.found.walks > 0)
        if new is None:
            assert old is not None
            name = "the result" if variable == RESULT else variable[0]
            problem = f"{name} is {describe(old)} elsewhere, and {describe(value.type)} here"
            raise self.body.refuse(problem, "give it a first value of one type, or use two names")
        self.found.settled &= old is None or new == old
        self.found.types[variable] = new
        return self.body.convert(value, new)

    def site(self, node: ast.AST) -> Hashable:
        """The identity of an allocation at this node."""
        site = *self.caller.path, id(node)
        self.note_allocations({site})
        return site

    def note_allocations(self, sites: set[Hashable]) -> None:
        """In a loop, an allocation takes the memory of its last array, which must be done with."""
        self.sites |= sites
        if not self.loops or not sites:
            return
        if any(sites & origins for origins in self.in_use):
            raise self._reuse("this makes an array while its last one is still in use")
        for name, version in self._versions.items():
            if sites & origins_of(self.found.types[name, version]):
                self.overwritten.add(name)

    def declarations(self) -> list[str]:
        name_of, types = self.body.program.name_of, self.found.types
        lines = [f"{name_of(types[v])} {_code(v)} = {{0}};" for v in types if v != RESULT]
        return lines + [f"bool set_{_code(v)} = false;" for v in sorted(self.found.unsure)]

    def _reuse(self, problem: str) -> Exception:
        advice = "make the arrays before the loop, and copy between them: kept[:] = new"
        return self.body.refuse(f"{problem}, and each pass uses the same memory", advice)


def _code(variable: Variable) -> str:
    return c_name(f"v{variable[1] or ''}", variable[0])
