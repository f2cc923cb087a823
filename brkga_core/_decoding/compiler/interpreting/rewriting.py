"""Rewrite a function's syntax, so that its operators, calls and loops go through `RUNTIME`."""

import ast
import copy
from functools import lru_cache
from types import CodeType

from ..capture import Definition
from ..lowering.expressions import OPERATORS

RUNTIME = "_brkga"  # a free variable of the rewritten code
_OF_INTEGERS = ("bit_count", "bit_length")  # NumPy's integers lack some of Python's methods


@lru_cache(maxsize=1024)
def rewritten(definition: Definition, free: tuple[str, ...], with_operators: bool) -> CodeType:
    """`free` has the variables that the function takes from those around it."""
    node = copy.deepcopy(definition.node)
    if isinstance(node, ast.FunctionDef):
        # Under its own name it would hide the global that a recursive call means.
        node.name, node.decorator_list = f"{RUNTIME}_function", []
    node = _Rewriter(with_operators).visit(node)
    # In a class of the same name, private names are mangled as they were.
    outer = f"def outer({', '.join([*free, RUNTIME])}): pass"
    module = ast.parse(f"class {definition.class_name or '_'}:\n  {outer}")
    function = next(each for each in ast.walk(module) if isinstance(each, ast.FunctionDef))
    function.body = [node if isinstance(node, ast.FunctionDef) else ast.Expr(node)]
    code = compile(ast.fix_missing_locations(module), definition.file, "exec")
    for _ in "the class", "outer", "the function":  # the last, since its defaults come first
        code = [each for each in code.co_consts if isinstance(each, CodeType)][-1]
    return code.replace(co_name=getattr(definition.node, "name", code.co_name))


def _runtime(name: str, near: ast.expr | ast.stmt, *arguments: ast.expr) -> ast.Call:
    function = ast.Attribute(ast.Name(RUNTIME, ast.Load()), name, ast.Load())
    return ast.copy_location(ast.Call(ast.copy_location(function, near), list(arguments), []), near)


def _is_a_name(node: ast.expr) -> bool:
    return _is_a_name(node.value) if isinstance(node, ast.Attribute) else isinstance(node, ast.Name)


def _if_of_an_outcome(callee: ast.expr, solution: ast.expr, otherwise: ast.expr) -> ast.expr:
    """An Outcome's solution is evaluated only if it is wanted, and with Python's own arithmetic."""
    solution = _Rewriter(with_operators=False, resolve="resolve_uncompiled").visit(solution)
    if_wanted = ast.IfExp(_runtime("builds_solutions", solution), solution, ast.Constant(None))
    choice = ast.IfExp(_runtime("is_outcome", callee, callee), if_wanted, otherwise)
    return ast.copy_location(choice, solution)


class _Rewriter(ast.NodeTransformer):
    def __init__(self, with_operators: bool, resolve: str = "resolve") -> None:
        self._with_operators = with_operators
        self._resolve = resolve

    def visit_Call(self, node: ast.Call) -> ast.expr:
        named = next((each for each in node.keywords if each.arg == "solution"), None)
        solution = copy.deepcopy(named.value) if named and _is_a_name(node.func) else None
        self.generic_visit(node)
        if named and solution:
            named.value = _if_of_an_outcome(node.func, solution, named.value)
        node.func = _runtime(self._resolve, node.func, node.func)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        """It may be a property, whose code must be rewritten too."""
        self.generic_visit(node)
        if not isinstance(node.ctx, ast.Load) or node.attr.startswith("__"):
            return node
        if node.attr in _OF_INTEGERS:
            node.value = _runtime("integer", node, node.value)
        return _runtime(f"{self._resolve}_attribute", node, node.value, ast.Constant(node.attr))

    def visit_match_case(self, node: ast.match_case) -> ast.match_case:
        """A pattern may hold no calls."""
        pattern, node.pattern = node.pattern, ast.MatchAs()
        self.generic_visit(node)
        node.pattern = pattern
        return node

    def visit_For(self, node: ast.For | ast.comprehension) -> ast.AST:
        self.generic_visit(node)
        node.iter = _runtime("in_order", node.iter, node.iter)
        return node

    visit_comprehension = visit_For

    def visit_Raise(self, node: ast.Raise) -> ast.stmt:
        return node  # its message is no part of the arithmetic

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        if not self._with_operators:
            return node
        return _runtime(OPERATORS[type(node.op)], node, node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node.op, ast.Invert) and self._with_operators:
            node.operand = _runtime("wide", node.operand, node.operand)
        is_negation = isinstance(node.op, ast.USub) and not isinstance(node.operand, ast.Constant)
        return _runtime("neg", node, node.operand) if is_negation and self._with_operators else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if self._with_operators and not any(isinstance(op, ast.Is | ast.IsNot) for op in node.ops):
            node.left = _runtime("wide", node.left, node.left)
            node.comparators = [_runtime("wide", each, each) for each in node.comparators]
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        self.generic_visit(node)
        if not self._with_operators:
            return [node]
        target, before = node.target, []
        for part in "value", "slice":  # the parts of the target are evaluated only once
            if hasattr(target, part):
                name = f"{RUNTIME}_{part}_{node.lineno}_{node.col_offset}"
                before.append(ast.Assign([ast.Name(name, ast.Store())], getattr(target, part)))
                setattr(target, part, ast.Name(name, ast.Load()))
        old = copy.copy(target)
        old.ctx = ast.Load()
        new = _runtime(f"i{OPERATORS[type(node.op)]}", node, old, node.value)
        return [ast.copy_location(each, node) for each in (*before, ast.Assign([target], new))]
