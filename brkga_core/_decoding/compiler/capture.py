"""Find the syntax tree of the code that a function really runs.

A file may have been edited since it was imported. So its text is compiled again, and a definition
counts only if it gives the function's own instructions.
"""

import __future__

import ast
import dis
import linecache
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType
from typing import Any

from ..python_decoder import PythonDecoder
from .places import Obstacle, Place

FunctionNode = ast.FunctionDef | ast.Lambda

_OWN_FOLDER = str(Path(__file__).parents[2])
_SENT_BY_CLOUDPICKLE = "<dynamic-code>"  # what it puts in the place of a file's name
_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "pandas", "networkx"}
# These depend on the statements around a function, which a notebook compiles one at a time.
_CALL_DETAILS = ("PUSH_NULL", "EXTENDED_ARG", "NOP", "RESUME")

_texts: dict[str, list[str]] = {}  # each version of a file that has been seen, by its name


@dataclass(frozen=True, eq=False)
class Definition:
    node: FunctionNode
    file: str
    lines: list[str]
    class_name: str  # of the class around it, which Python puts into names that start with __

    def place(self, node: ast.stmt | ast.expr) -> Place:
        return Place(self.file, node.lineno, self.lines[node.lineno - 1].strip())

    def __str__(self) -> str:
        return f"# {self.file}, line {self.node.lineno}\n{ast.unparse(self.node)}"


def remember_source(function: FunctionType) -> None:
    """Keep the function's file as it is now, in case it is edited before a run."""
    file = function.__code__.co_filename
    if not file.startswith(_OWN_FOLDER):
        _read(file, function.__globals__)


def texts_of(files: Iterable[str]) -> dict[str, list[str]]:
    """What `remember_texts` needs in another process, to find the functions of these files."""
    names = {name for file in files for name in _files_meant_by(file)}
    for name in names:
        _read(name, {})
    return {name: list(_texts[name]) for name in names if name in _texts}


def remember_texts(texts: dict[str, list[str]]) -> None:
    for file, versions in texts.items():
        known = _texts.setdefault(file, [])
        known += [text for text in versions if text not in known]


def definition_of(function: FunctionType) -> Definition:
    code = function.__code__
    found = _among_known_texts(code)
    if found is None:
        is_sent = code.co_filename == _SENT_BY_CLOUDPICKLE
        file = function.__globals__.get("__file__", "") if is_sent else code.co_filename
        _read(file, function.__globals__)
        found = _among_known_texts(code)
    if found:
        return found
    if code.co_filename in _texts:
        problem = f"{code.co_filename} has changed since {code.co_name} was defined"
        raise Obstacle(problem, "reload the file, or start Python again")
    problem = f"the source of {code.co_name} cannot be found"
    raise Obstacle(problem, "define it in a file or in a notebook cell")


def function_within(candidate: Any) -> FunctionType | None:
    """The function that a call of this starts in, if it is written in Python."""
    candidate = unwrapped(candidate)
    if isinstance(candidate, FunctionType):
        return candidate
    if isinstance(candidate, MethodType):
        return function_within(candidate.__func__)
    if isinstance(candidate, partial):
        return function_within(candidate.func)
    call = getattr(type(candidate), "__call__", None)  # noqa: B004
    return function_within(call) if isinstance(unwrapped(call), FunctionType) else None


def first_line(candidate: Any) -> Place:
    function = function_within(candidate)
    assert function is not None
    code = function.__code__
    text = linecache.getline(code.co_filename, code.co_firstlineno).strip()
    return Place(code.co_filename, code.co_firstlineno, text)


def unwrapped(candidate: Any) -> Any:
    """What is inside wrappers that leave a function's values alone: ours, Numba's and caches."""
    if isinstance(candidate, PythonDecoder) and not candidate.bound_data:
        return unwrapped(candidate.function)
    if type(candidate).__module__.startswith("numba") and hasattr(candidate, "py_func"):
        return candidate.py_func
    if type(candidate).__name__ == "_lru_cache_wrapper":
        return unwrapped(candidate.__wrapped__)
    return candidate


def is_users(candidate: Any) -> bool:
    """Whether it is a function or a class that is not from Python or a well-known library."""
    if not isinstance(candidate, FunctionType | type):
        return False
    module = candidate.__module__ or ""
    if module.partition(".")[0] not in _LIBRARIES:
        return True
    # A user's own module may be named like a standard one, but then it is not where those are.
    if isinstance(candidate, FunctionType):
        file = candidate.__code__.co_filename
    else:
        file = getattr(sys.modules.get(module), "__file__", None) or "<frozen"
    installed = file.startswith((sys.base_prefix, sys.prefix, "<frozen"))
    return not installed and "site-packages" not in file


def is_written(method: Any) -> bool:
    """Whether it is a function that has source, unlike those that dataclasses generate."""
    method = getattr(method, "__wrapped__", method)
    is_function = isinstance(method, FunctionType) and is_users(method)
    return is_function and method.__code__.co_filename != "<string>"


def enclosed_by(function: FunctionType) -> dict[str, Any]:
    """The variables that the function takes from the functions around it."""
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    return found


def _read(file: str, namespace: dict[str, Any]) -> None:
    linecache.checkcache(file)
    text = "".join(linecache.getlines(file, namespace))
    if text and text not in _texts.setdefault(file, []):
        _texts[file].append(text)


def _among_known_texts(code: CodeType) -> Definition | None:
    flags = code.co_flags & __future__.annotations.compiler_flag
    for file in _files_meant_by(code.co_filename):
        for text in reversed(_texts.get(file, [])):
            if found := _source_file(file, text, flags).find(code):
                return found
    return None


def _files_meant_by(name: str) -> list[str]:
    """Code that has lost the name of its file may be from any of the user's that we know."""
    if name != _SENT_BY_CLOUDPICKLE:
        return [name]
    return [file for file in _texts if not file.startswith(_OWN_FOLDER)]


class _SourceFile:
    def __init__(self, file: str, text: str, flags: int) -> None:
        self._file, self._text = file, text
        self._flags = flags | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
        self._lines = text.split("\n")
        self._found: dict[CodeType, Definition | None] = {}

    def find(self, code: CodeType) -> Definition | None:
        if code not in self._found:
            try:
                self._found[code] = self._find(code)
            except (SyntaxError, ValueError):  # it is no longer Python
                self._found[code] = None
        return self._found[code]

    def _find(self, code: CodeType) -> Definition | None:
        # pytest rewrites asserts, so the instructions of such a function prove nothing.
        rewritten = any(name.startswith("@py") for name in code.co_varnames + code.co_names)
        if rewritten or self._file.startswith(_OWN_FOLDER):
            return self._at_the_place_of(code)
        namesakes = [fresh for fresh in self._codes if fresh.co_name == code.co_name]
        namesakes.sort(key=lambda fresh: abs(fresh.co_firstlineno - code.co_firstlineno))
        wanted = _instructions(code)
        fresh = next((each for each in namesakes if _instructions(each) == wanted), None)
        return fresh and self._at_the_place_of(fresh)

    def _at_the_place_of(self, code: CodeType) -> Definition | None:
        candidates = self._definitions.get((code.co_name, code.co_firstlineno), [])
        if len(candidates) > 1:  # lambdas on one line; an inner one comes after its outer one
            candidates = [each for each in candidates if _contains(each.node, code)]
        return candidates[-1] if candidates else None

    @cached_property
    def _codes(self) -> list[CodeType]:
        with warnings.catch_warnings(action="ignore"):  # the import has shown them
            module = compile(self._text, self._file, "exec", self._flags, dont_inherit=True)
        return list(_codes_within(module))

    @cached_property
    def _definitions(self) -> dict[tuple[str, int], list[Definition]]:
        with warnings.catch_warnings(action="ignore"):
            module = ast.parse(self._text, self._file)
        found: dict[tuple[str, int], list[Definition]] = {}
        for node, class_name in _functions_within(module, "", "lambda" in self._text):
            if isinstance(node, ast.Lambda):
                key = "<lambda>", node.lineno
            else:
                key = node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])
            found.setdefault(key, []).append(Definition(node, self._file, self._lines, class_name))
        return found


_source_file = lru_cache(maxsize=256)(_SourceFile)


def _functions_within(
    parent: ast.AST, class_name: str, lambdas: bool
) -> Iterator[tuple[FunctionNode, str]]:
    for node in ast.iter_child_nodes(parent):
        if isinstance(node, FunctionNode):
            yield node, class_name
        if lambdas or not isinstance(node, ast.expr):
            inner = node.name if isinstance(node, ast.ClassDef) else class_name
            yield from _functions_within(node, inner, lambdas)


def _codes_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes_within(constant)


def _instructions(code: CodeType) -> list[Any]:
    """What the code does, whatever its lines are."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in _CALL_DETAILS]
    listed: list[Any] = [code.co_varnames, code.co_argcount, code.co_kwonlyargcount]
    for step in steps:
        if step.opcode in dis.hasjrel:
            detail: Any = sum(other.offset < step.argval for other in steps)
        elif isinstance(step.argval, CodeType):
            detail = _instructions(step.argval)
        else:
            detail = type(step.argval), step.argval
        listed.append((step.opname.replace("LOAD_METHOD", "LOAD_ATTR"), detail))
    return listed


def _contains(node: FunctionNode, code: CodeType) -> bool:
    """Whether all of the code's instructions come from the body of this lambda."""
    body = node.body
    assert isinstance(body, ast.expr)
    start, end = (body.lineno, body.col_offset), (body.end_lineno or 0, body.end_col_offset or 0)
    spans = [
        ((at.lineno or 0, at.col_offset or 0), (at.end_lineno or 0, at.end_col_offset))
        for step in dis.get_instructions(code)
        if (at := step.positions) and at.end_col_offset and step.opname != "RETURN_VALUE"
    ]
    return all(start <= first and last <= end for first, last in spans)
