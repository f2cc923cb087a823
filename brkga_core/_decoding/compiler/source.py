"""A function's syntax tree, the names around it, and errors that point into it."""

import ast
import builtins
import inspect
import linecache
import sys
from dataclasses import dataclass
from functools import lru_cache
from types import FunctionType, ModuleType
from typing import Any

from brkga_core._base.errors import CompileError

from ..python_decoder import PythonDecoder

NOT_STATIC = object()
_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy"}


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    def quote(self, message: str) -> str:
        text = linecache.getline(self.file, self.line).strip()
        return f"{self.file}, line {self.line}: {message}\n    {text}"

    def refusal(self, problem: str, advice: str) -> CompileError:
        return CompileError(f"{self.quote(problem)}\n{advice[0].upper()}{advice[1:]}.")


class Source:
    def __init__(self, function: FunctionType) -> None:
        code = function.__code__
        self.function = function
        self.file = code.co_filename
        self.locals = frozenset(code.co_varnames + code.co_cellvars)
        self.tree = _parse(function)

    def place(self, node: ast.stmt | ast.expr) -> Place:
        return Place(self.file, node.lineno)

    def enclosed(self) -> dict[str, Any]:
        """The variables that the function takes from the functions around it."""
        found = {}
        cells = self.function.__closure__ or ()
        for name, cell in zip(self.function.__code__.co_freevars, cells, strict=True):
            try:
                found[name] = cell.cell_contents
            except ValueError:  # not assigned yet
                continue
        return found

    def static(self, node: ast.expr) -> Any:
        """What a name from outside the function, or a dotted one in a module, stands for."""
        if isinstance(node, ast.Attribute):
            owner = self.static(node.value)
            is_namespace = isinstance(owner, ModuleType | type)
            return getattr(owner, node.attr, NOT_STATIC) if is_namespace else NOT_STATIC
        if isinstance(node, ast.Name) and node.id not in self.locals:
            for scope in self.enclosed(), self.function.__globals__, vars(builtins):
                if node.id in scope:
                    return scope[node.id]
        return NOT_STATIC


@lru_cache(maxsize=1024)
def source_of(function: FunctionType) -> Source:
    return Source(function)


def users_function(candidate: Any) -> FunctionType | None:
    """The user's plain function, also from inside a decoder with no data or a Numba function."""
    if isinstance(candidate, PythonDecoder) and not candidate.bound_data:
        candidate = candidate.function
    candidate = getattr(candidate, "py_func", candidate)
    if not isinstance(candidate, FunctionType):
        return None
    # A user's own module may be named like a standard one, but then it is not where those are.
    package = (candidate.__module__ or "").partition(".")[0]
    installed = candidate.__code__.co_filename.startswith((sys.base_prefix, sys.prefix, "<frozen"))
    return None if package in _LIBRARIES and installed else candidate


def _parse(function: FunctionType) -> ast.FunctionDef:
    code = function.__code__
    place = Place(code.co_filename, code.co_firstlineno)
    if code.co_name == "<lambda>":
        raise place.refusal("a lambda cannot be compiled", "write it with def")
    try:
        lines, first = inspect.getsourcelines(code)
        # Under an `if`, a nested function parses as it is indented, and keeps its columns.
        indented = lines[0][0].isspace()
        module = ast.parse("if 1:\n" * indented + "".join(lines))
    except (OSError, SyntaxError):
        problem = f"the source of {code.co_name} cannot be found"
        raise place.refusal(problem, "define it in a file or in a notebook cell") from None
    ast.increment_lineno(module, first - 1 - indented)
    tree = module.body[0]
    tree = tree.body[0] if isinstance(tree, ast.If) else tree
    if not isinstance(tree, ast.FunctionDef) or tree.name != code.co_name:
        problem = f"this is not the plain function {code.co_name}"
        raise place.refusal(problem, "write it with def, and reload its file if that has changed")
    return tree
