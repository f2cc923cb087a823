"""What a name in a function stands for, and where it is read."""

import ast
import builtins
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

from ..capture import FunctionNode, enclosed_by


class Constants:
    """The functions, classes and modules that a function names, as they are now."""

    def __init__(self, function: FunctionType, node: FunctionNode) -> None:
        outer = vars(builtins) | function.__globals__ | enclosed_by(function)
        self._values = outer | dict(_imported(node)) | dict.fromkeys(_assigned(node))

    def named_by(self, node: ast.expr) -> Any:
        """None for a variable, or for anything else that only the types would tell."""
        if isinstance(node, ast.Name):
            return self._values.get(node.id)
        if isinstance(node, ast.Attribute):
            owner = self.named_by(node.value)
            return getattr(owner, node.attr, None) if isinstance(owner, ModuleType) else None
        return None


def names_in(node: ast.AST) -> set[str]:
    """Those that it reads, assigns, defines or declares."""
    found = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
    return found | set(_assigned(node))


def read_outside_their_loops(node: ast.AST, bound: frozenset[str] = frozenset()) -> set[str]:
    """The names that are read anywhere but inside a loop that assigns them at each pass."""
    match node:
        case ast.Name(name, ast.Load() | ast.Del()):
            return {name} - bound
        case ast.AugAssign(ast.Name(name), _, value):
            return ({name} - bound) | read_outside_their_loops(value, bound)
        case ast.For(target, items, body, otherwise):
            own = variables_in(target)
            around = [read_outside_their_loops(each, bound) for each in (items, *otherwise)]
            inside = [read_outside_their_loops(each, bound | own) for each in body]
            return set(own & bound).union(*around, *inside)  # an outer loop's may be overwritten
        case ast.ListComp() | ast.SetComp() | ast.DictComp() | ast.GeneratorExp():
            own = frozenset().union(*(variables_in(each.target) for each in node.generators))
            first = read_outside_their_loops(node.generators[0].iter, bound)
            return first | (names_in(node) - own - bound)
        case ast.FunctionDef() | ast.Lambda():  # it may be called after the loop
            bound = frozenset(each.arg for each in node.args.args)
    parts = [read_outside_their_loops(each, bound) for each in ast.iter_child_nodes(node)]
    return set().union(*parts)


def variables_in(target: ast.expr) -> frozenset[str]:
    names = [each for each in ast.walk(target) if isinstance(each, ast.Name)]
    return frozenset(each.id for each in names if isinstance(each.ctx, ast.Store))


def _assigned(node: ast.AST) -> Iterator[str]:
    for each in ast.walk(node):
        match each:
            case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name):
                yield name
            case ast.FunctionDef(name) | ast.ClassDef(name) | ast.ExceptHandler(_, str(name)):
                yield name
            case ast.MatchAs(_, str(name)) | ast.MatchStar(str(name)):
                yield name
            case ast.Global(names) | ast.Nonlocal(names):
                yield from names


def _imported(node: FunctionNode) -> Iterator[tuple[str, Any]]:
    """A module that has not been loaded yet counts as unknown."""
    for each in ast.walk(node):
        if isinstance(each, ast.Import):
            for alias in each.names:
                module = alias.name if alias.asname else alias.name.partition(".")[0]
                yield alias.asname or module, sys.modules.get(module)
        elif isinstance(each, ast.ImportFrom):
            owner = None if each.level else sys.modules.get(each.module or "")
            for alias in each.names:
                yield alias.asname or alias.name, getattr(owner, alias.name, None)
