"""The user's function for the host, with the arithmetic that it has on a device.

As written, it would compute in its arrays' storage types: float32 keys, or int32 products that
overflow. So each value from an array passes through `wide`. The rewritten function keeps its file
and its line numbers, so tracebacks and debuggers show the user's code.
"""

import ast
import copy
from collections.abc import Callable, Hashable
from functools import lru_cache
from types import CellType, CodeType, FunctionType
from typing import Any

import numpy as np

from brkga_core._base.errors import CompileError

from . import widening
from .kinds import GREATEST
from .source import NOT_STATIC, Source, source_of, users_function

Function = Callable[..., Any]


def on_host(function: Function) -> Any:
    """The rewritten function, which calls rewritten helpers."""
    made: dict[FunctionType, Any] = {}

    def make(original: FunctionType) -> Any:
        if original not in made:
            made[original] = original  # which is what a recursive call gets
            try:
                made[original] = _instantiate(original, resolve)
            except CompileError:  # with no source it can still be called as it is
                return original
        return made[original]

    def resolve(callee: Any) -> Any:
        own = users_function(callee)
        return make(own) if own and own.__module__ != widening.__name__ else callee

    return resolve(function)


def _instantiate(original: FunctionType, resolve: Callable[[Any], Any]) -> FunctionType:
    source = source_of(original)
    code, callees = _rewritten(source)
    values = source.enclosed()
    for name, callee in callees.items():
        values[name] = resolve(source.static(callee) if isinstance(callee, ast.expr) else callee)
    cells = tuple(CellType(values[n]) if n in values else CellType() for n in code.co_freevars)
    function = FunctionType(code, original.__globals__, None, original.__defaults__, cells)
    function.__kwdefaults__ = original.__kwdefaults__
    return function


@lru_cache(maxsize=1024)
def _rewritten(source: Source) -> tuple[CodeType, dict[str, Any]]:
    """The code, and the functions that it needs as free variables, or the nodes that name them."""
    rewriter, tree = _Rewriter(source), copy.deepcopy(source.tree)
    tree.decorator_list = []
    tree.body = [new for old in tree.body for new in _listed(rewriter.visit(old))]
    free = ", ".join([*source.function.__code__.co_freevars, *rewriter.callees])
    module = ast.parse(f"def outer({free}): pass")
    assert isinstance(module.body[0], ast.FunctionDef)
    module.body[0].body = [tree]
    code = compile(ast.fix_missing_locations(module), source.file, "exec")
    for name in "outer", tree.name:
        code = next(c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == name)
    return code, rewriter.callees


def _listed(nodes: Any) -> list[Any]:
    return nodes if isinstance(nodes, list) else [nodes]


class _Rewriter(ast.NodeTransformer):
    def __init__(self, source: Source) -> None:
        self._source = source
        self.callees: dict[str, Any] = {}

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        known = self._source.static(node)
        if isinstance(known, np.generic) or (type(known) is int and known > GREATEST):
            return self._call(widening.wide, node)
        return self.generic_visit(node)

    visit_Attribute = visit_Name

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        return self._call(widening.wide, node) if isinstance(node.ctx, ast.Load) else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return self._arithmetic(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        may_overflow = isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant)
        return self._call(widening.wide, node) if may_overflow else node

    def visit_Raise(self, node: ast.Raise) -> ast.stmt:
        return node  # its message is no part of the arithmetic

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return ast.copy_location(ast.Constant(widening.wide(node.value)), node)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        named, callee = node.func, self._source.static(node.func)
        self.generic_visit(node)
        plain = {keyword.arg for keyword in node.keywords} <= {"kind", "stable"}
        if callee is NOT_STATIC and isinstance(named, ast.Attribute):
            if plain and not node.args and named.attr in widening.METHODS:
                node = self._call(widening.METHODS[named.attr], named.value)
        elif isinstance(callee, Hashable) and callee in widening.FUNCTIONS:
            if plain and len(node.args) == 1 and not isinstance(node.args[0], ast.GeneratorExp):
                node = self._call(widening.FUNCTIONS[callee], node.args[0])
        elif users_function(callee):
            node.func = self._name(named, node)
        if any(callee is iterator for iterator in (range, enumerate, zip, reversed)):
            return node
        return self._call(widening.wide, node)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        self.generic_visit(node)
        target, before = node.target, []
        if isinstance(target, ast.Subscript):  # its parts must be evaluated only once
            for part in "value", "slice":
                name = f"_brkga_{part}_{node.lineno}_{node.col_offset}"
                before.append(ast.Assign([ast.Name(name, ast.Store())], getattr(target, part)))
                setattr(target, part, ast.Name(name, ast.Load()))
        old = copy.copy(target)
        old.ctx = ast.Load()
        loaded = self._call(widening.wide, old) if before else old
        new = self._arithmetic(ast.copy_location(ast.BinOp(loaded, node.op, node.value), node))
        return [ast.copy_location(each, node) for each in (*before, ast.Assign([target], new))]

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        self.generic_visit(node)
        from_array = isinstance(node.targets[0], ast.Tuple) and not isinstance(
            node.value, ast.Tuple
        )
        return [node, *(self._widened(node.targets[0]) if from_array else [])]

    def visit_For(self, node: ast.For) -> ast.stmt:
        over_range = (
            isinstance(node.iter, ast.Call) and self._source.static(node.iter.func) is range
        )
        self.generic_visit(node)
        node.body[:0] = [] if over_range else self._widened(node.target)
        return node

    def _widened(self, target: ast.expr) -> list[ast.stmt]:
        """Statements that widen the names that have just been taken out of an array."""
        if isinstance(target, ast.Tuple):
            return [statement for part in target.elts for statement in self._widened(part)]
        if not isinstance(target, ast.Name):
            return []
        value = self._call(
            widening.wide, ast.copy_location(ast.Name(target.id, ast.Load()), target)
        )
        return [ast.copy_location(ast.Assign([target], value), target)]

    def _arithmetic(self, node: ast.BinOp) -> ast.expr:
        result: ast.expr = node
        match node.op, node.right:
            case ast.Pow(), ast.Constant(int(2)):
                result = self._call(widening.square, node.left)
            case ast.LShift(), count:
                result = self._call(widening.lshift, node.left, count)
            case (
                ast.Div() | ast.Mod() | ast.RShift() | ast.BitAnd() | ast.BitOr() | ast.BitXor(),
                _,
            ):
                return node
        return self._call(widening.wide, result)

    def _name(self, callee: Any, near: ast.expr) -> ast.Name:
        name = next((name for name, known in self.callees.items() if known is callee), None)
        name = name or f"_brkga_{len(self.callees)}"
        self.callees[name] = callee
        return ast.copy_location(ast.Name(name, ast.Load()), near)

    def _call(self, function: Function, *arguments: ast.expr) -> ast.Call:
        call = ast.Call(self._name(function, arguments[0]), list(arguments), [])
        return ast.copy_location(call, arguments[0])
