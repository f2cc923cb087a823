"""What each name in a function stands for: a variable, a cell, or a constant from outside.

A nested function takes the values of its outer variables along when it is made. That is right
unless such a variable can change while the nested function lives, and then it is kept in a cell.
"""

from __future__ import annotations

import ast
import builtins
import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from types import FunctionType
from typing import Any

from .. import core
from ..capture import Definition, enclosed_by
from ..places import Place, Refusal

ScopeNode = ast.FunctionDef | ast.Lambda | ast.GeneratorExp

# These are done with the functions and generators among their arguments when they return.
_EAGER = {
    *("all", "any", "max", "min", "next", "sorted", "sum", "sort", "fsum", "prod", "reduce"),
    *("dict", "list", "set", "frozenset", "tuple", "deque", "Counter", "extend", "update"),
    *("nlargest", "nsmallest", "fromiter", "bisect_left", "bisect_right", "insort"),
}


@dataclass
class Origin:
    """The function that is being lowered, which its nested functions share."""

    function: FunctionType
    definition: Definition
    in_library: bool

    def __post_init__(self) -> None:
        self.numbers = itertools.count(1)

    @cached_property
    def enclosed(self) -> dict[str, Any]:
        return enclosed_by(self.function)

    def outer_constant(self, name: str) -> core.Constant | None:
        if name in self.enclosed:  # each closure has its own, so they are data
            return core.Constant(self.enclosed[name], literal=False)
        for namespace in self.function.__globals__, vars(builtins):
            if name in namespace:
                return core.Constant(namespace[name])
        return None


class Scope:
    def __init__(self, node: ScopeNode, origin: Origin, parent: Scope | None = None) -> None:
        survey = _Survey(node)
        self.node, self.origin, self.parent = node, origin, parent
        self.globals = survey.globals
        self.variables = set(survey.assigned_at) - survey.nonlocals - survey.globals
        self.cells = survey.changing_captures() & self.variables
        self.captured: list[str] = []
        self.imported: dict[str, Any] = {}
        self.loops: list[tuple[core.Block, core.Block]] = []  # for break, and for continue
        self._renamed: dict[str, str] = {}  # the variables of the comprehensions that are open

    def place(self, node: ast.stmt | ast.expr) -> Place:
        return self.origin.definition.place(node)

    def refuse(self, node: ast.stmt | ast.expr, problem: str, advice: str) -> core.Refuse:
        return core.Refuse(Refusal(self.place(node), problem, advice))

    def call(
        self, node: ast.stmt | ast.expr, function: Any, *arguments: core.Expression
    ) -> core.Call:
        return core.Call(core.Constant(function), list(arguments), self.place(node))

    def temporary(self, word: str) -> str:
        """A name that no variable of the user's can have."""
        return f"{word}.{next(self.origin.numbers)}"

    def keep(
        self, node: ast.stmt | ast.expr, value: core.Expression, body: list[core.Statement]
    ) -> core.Expression:
        """Evaluate it at the end of `body`, and return an expression that can be repeated."""
        if isinstance(value, core.Constant):
            return value
        name = self.temporary("kept")
        body.append(core.Assign(name, value, self.place(node)))
        return core.Name(name, self.place(node))

    def attribute_name(self, name: str) -> str:
        """As Python mangles it inside a class."""
        class_name = self.origin.definition.class_name.lstrip("_")
        private = name.startswith("__") and not name.endswith("__")
        return f"_{class_name}{name}" if private and class_name else name

    @contextmanager
    def comprehension(self, targets: list[ast.expr]) -> Iterator[None]:
        """Inside, the targets are variables of their own."""
        outer = self._renamed
        names = [each.id for target in targets for each in _names(target)]
        self._renamed = outer | {name: self.temporary(name) for name in names}
        yield
        self._renamed = outer

    def read(self, node: ast.Name) -> core.Expression:
        found = self._find(node.id)
        if isinstance(found, core.Constant):
            return found
        if found is None:
            return self.refuse(node, f"{node.id} is not defined", "define it before the run")
        variable, is_cell = found
        value = core.Name(variable, self.place(node))
        return self.call(node, getattr, value, core.Constant("content")) if is_cell else value

    def variables_among(self, names: list[str]) -> list[str]:
        return [found[0] for found in map(self._find, names) if isinstance(found, tuple)]

    def write(self, node: ast.stmt | ast.expr, name: str, value: core.Expression) -> core.Statement:
        found = self._find(name)
        if not isinstance(found, tuple):
            advice = "all chromosomes share it, so use a local variable and return the value"
            return core.Evaluate(self.refuse(node, f"the outer {name} cannot be changed", advice))
        variable, is_cell = found
        if not is_cell:
            return core.Assign(variable, value, self.place(node))
        cell = core.Name(variable, self.place(node))
        return core.Evaluate(self.call(node, setattr, cell, core.Constant("content"), value))

    def _find(self, name: str) -> tuple[str, bool] | core.Constant | None:
        """A variable and whether it holds a cell; or a constant."""
        if name in self._renamed:
            return self._renamed[name], False
        if name in self.imported:
            return core.Constant(self.imported[name])
        if name in self.variables:
            return name, name in self.cells
        if self.parent is None or name in self.globals:
            return self.origin.outer_constant(name)
        found = Scope._find(self.parent, name)
        if isinstance(found, tuple) and found[0] not in self.captured:
            self.captured.append(found[0])
        return found


def _names(node: ast.AST) -> list[ast.Name]:
    return [each for each in ast.walk(node) if isinstance(each, ast.Name)]


@dataclass(frozen=True)
class _Moment:
    order: int
    loops: tuple[ast.AST, ...]

    def may_follow(self, other: _Moment) -> bool:
        return self.order > other.order or bool(self.loops and self.loops[:1] == other.loops[:1])


class _Survey:
    """When a scope assigns each variable, and when it makes nested functions."""

    def __init__(self, node: ScopeNode) -> None:
        self.assigned_at: dict[str, list[_Moment]] = {}
        self.nonlocals: set[str] = set()
        self.globals: set[str] = set()
        self._nested: list[tuple[ScopeNode, _Moment | None]] = []  # no moment if soon done with
        self._clock = itertools.count()
        self._loops: tuple[ast.AST, ...] = ()
        if isinstance(node, ast.GeneratorExp):
            return  # it has only the variables of a comprehension
        for argument in ast.walk(node.args):
            if isinstance(argument, ast.arg):
                self._assign(argument.arg)
        for part in node.body if isinstance(node.body, list) else [node.body]:
            self._visit(part, eager=False)

    def changing_captures(self) -> set[str]:
        changing = set()
        for nested, made in self._nested:
            changing |= _assigned_outside(nested)
            if made is None:
                continue
            for name in {each.id for each in _names(nested)} - _own_variables(nested):
                if any(moment.may_follow(made) for moment in self.assigned_at.get(name, [])):
                    changing.add(name)
        return changing

    def _now(self) -> _Moment:
        return _Moment(next(self._clock), self._loops)

    def _assign(self, name: str) -> None:
        self.assigned_at.setdefault(name, []).append(self._now())

    def _visit(self, node: ast.AST, eager: bool) -> None:
        parts, outer_loops = list(ast.iter_child_nodes(node)), self._loops
        match node:
            case ast.Name(name, context):
                if not isinstance(context, ast.Load):
                    self._assign(name)
                return
            case ast.FunctionDef() | ast.Lambda() | ast.GeneratorExp():
                self._visit_nested(node, eager)
                return
            case ast.Nonlocal(names):
                self.nonlocals.update(names)
            case ast.Global(names):
                self.globals.update(names)
            case ast.ClassDef(name) | ast.ExceptHandler(_, str(name)):
                self._assign(name)
            case ast.MatchAs(_, str(name)) | ast.MatchStar(str(name)):
                self._assign(name)
            case ast.comprehension(_, items, conditions):
                parts = [items, *conditions]
            case ast.Assign() | ast.AugAssign() | ast.AnnAssign() | ast.NamedExpr():
                parts.reverse()  # the value comes first
            case ast.For() | ast.While():
                self._loops += (node,)
            case ast.Call(ast.Name(name) | ast.Attribute(_, name)):
                eager = eager or name in _EAGER
        for part in parts:
            self._visit(part, eager)
        self._loops = outer_loops

    def _visit_nested(self, node: ScopeNode, eager: bool) -> None:
        self._nested.append((node, None if eager else self._now()))
        if isinstance(node, ast.FunctionDef):
            self._assign(node.name)
        elif isinstance(node, ast.GeneratorExp):
            for name in _assigned_outside(node):
                self._assign(name)


def _own_variables(node: ScopeNode) -> set[str]:
    if isinstance(node, ast.GeneratorExp):
        return {name.id for each in node.generators[:1] for name in _names(each.target)}
    survey = _Survey(node)
    return set(survey.assigned_at) - survey.nonlocals


def _assigned_outside(node: ScopeNode) -> set[str]:
    """The outer variables that a nested function may assign."""
    names: set[str] = set()
    for each in ast.walk(node):
        if isinstance(each, ast.Nonlocal):
            names.update(each.names)
        elif isinstance(each, ast.NamedExpr) and isinstance(node, ast.GeneratorExp):
            names.add(each.target.id)
    return names
