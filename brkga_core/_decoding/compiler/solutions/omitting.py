"""Omit the `solution=` of each `Outcome`, and the statements that only feed it.

A statement only feeds it if all that it does is to fill a local variable that no remaining
statement names, with a value that it gets by reading.
"""

import ast
import copy
import math
from collections import defaultdict
from collections.abc import Callable, Collection
from types import FunctionType
from typing import NamedTuple

from ...outcome import Outcome
from ..capture import Definition, FunctionNode
from ..places import Place
from .effects import Effects
from .names import Constants, names_in, read_outside_their_loops, variables_in

_STORING = {"append", "appendleft", "add", "insert", "setdefault"}
_MERGING = {"extend", "update"}
_REORDERING = {"sort", "reverse", "clear"}


class Omitted(ast.stmt):
    """In the place of a statement. Only types can tell if to read its `names` changes nothing."""

    names: list[str]


class _Change(NamedTuple):
    """What a statement does to a variable. Its own object is at level 0, and its items at 1."""

    variable: str
    changed_level: float  # of the object that is changed; -1 if the variable gets another
    shared_level: float  # from which on it may then hold objects that others hold too
    operands: list[ast.AST]


def without_solutions(
    function: FunctionType, definition: Definition, needed: Collection[Place]
) -> FunctionNode:
    """The function's syntax tree, less that code. The statements at the `needed` places stay."""
    if not _calls_with_a_solution(definition.node):
        return definition.node
    node = copy.deepcopy(definition.node)
    constants = Constants(function, node)
    calls = [c for c in _calls_with_a_solution(node) if constants.named_by(c.func) is Outcome]
    for call in calls:
        call.keywords = [each for each in call.keywords if each.arg != "solution"]
    if calls and isinstance(node, ast.FunctionDef):
        feeding = _Feeding(node, Effects(constants), lambda each: definition.place(each) in needed)
        node.body = feeding.remaining()
    return node


def _calls_with_a_solution(node: FunctionNode) -> list[ast.Call]:
    calls = [each for each in ast.walk(node) if isinstance(each, ast.Call)]
    return [call for call in calls if any(each.arg == "solution" for each in call.keywords)]


class _Feeding:
    def __init__(
        self, node: ast.FunctionDef, effects: Effects, is_needed: Callable[[ast.stmt], bool]
    ) -> None:
        self._body = node.body
        self._effects = effects
        self._is_needed = is_needed
        self._read_freely = set().union(*map(read_outside_their_loops, node.body))
        statements = [each for each in ast.walk(node) if isinstance(each, ast.stmt)]
        self._changes = {each: self._changes_by(each) for each in statements if each is not node}
        self._unread = self._unshared_variables() - names_in(node.args)

    def remaining(self) -> list[ast.stmt]:
        """It starts from all variables, and takes back those that what remains has a use for."""
        while True:
            body = self._block(self._body)
            named = set().union(*map(names_in, body))
            if not named & self._unread:
                return body
            self._unread -= named

    def _unshared_variables(self) -> set[str]:
        """Those through which no object is changed that another variable may hold."""
        by_variable = defaultdict(list)
        for changes in self._changes.values():
            for change in changes:
                by_variable[change.variable].append(change)
        return {
            variable
            for variable, changes in by_variable.items()
            if min(each.changed_level for each in changes) < 0  # else it is from outside
            and max(each.changed_level for each in changes)
            < min(each.shared_level for each in changes)
        }

    def _block(self, body: list[ast.stmt]) -> list[ast.stmt]:
        return [each for statement in body for each in self._statement(statement)]

    def _statement(self, node: ast.stmt) -> list[ast.stmt]:
        """It does not look into a `try`, where an error in such code would steer the search."""
        if isinstance(node, ast.For | ast.While | ast.If):
            return self._compound(node)
        if omitted := self._omission(node, self._changes[node]):
            return [omitted]
        return self._parallel(node)

    def _omission(self, node: ast.stmt, changes: list[_Change]) -> Omitted | None:
        is_unread = bool(changes) and all(each.variable in self._unread for each in changes)
        operands = [operand for each in changes for operand in each.operands]
        return _omitted(node, operands) if is_unread and self._may_go(node, operands) else None

    def _parallel(self, node: ast.stmt) -> list[ast.stmt]:
        """Of `total, starts = 0, {}`, one part can go and the other stay."""
        if not (isinstance(node, ast.Assign) and len(node.targets) == 1):
            return [node]
        pairs = _pairs(node.targets[0], node.value)
        omissions = [self._omission(node, self._assignment(*pair)) for pair in pairs]
        if not any(omissions):
            return [node]
        staying = [pair for pair, omitted in zip(pairs, omissions, strict=True) if not omitted]
        targets = ast.Tuple([target for target, _ in staying], ast.Store())
        values = ast.Tuple([value for _, value in staying], ast.Load())
        rest = ast.Assign([ast.copy_location(targets, node)], ast.copy_location(values, node))
        return [*filter(None, omissions), ast.copy_location(rest, node)]

    def _compound(self, node: ast.For | ast.While | ast.If) -> list[ast.stmt]:
        rest = copy.copy(node)
        rest.body, rest.orelse = self._block(node.body), self._block(node.orelse)
        inside = rest.body + rest.orelse
        if isinstance(node, ast.While) or not all(isinstance(each, Omitted) for each in inside):
            return [rest]
        if isinstance(node, ast.For) and not self._is_only_a_counter(node.target):
            return [rest]
        head: list[ast.AST] = [node.iter if isinstance(node, ast.For) else node.test]
        return [_omitted(node, head), *inside] if self._may_go(node, head) else [rest]

    def _is_only_a_counter(self, target: ast.expr) -> bool:
        return _is_of_variables(target) and not variables_in(target) & self._read_freely

    def _may_go(self, node: ast.stmt, operands: list[ast.AST]) -> bool:
        return not self._is_needed(node) and all(map(self._effects.only_reads, operands))

    def _changes_by(self, node: ast.stmt) -> list[_Change]:
        match node:
            case ast.Assign([target], value) | ast.AnnAssign(target, value=ast.expr() as value):
                return self._assignment(target, value)
            case ast.AugAssign(target, _, value):
                return _change(target, 0, max(self._effects.new_levels(value), 1), [value])
            case ast.Expr(ast.Call(ast.Attribute(owner, method)) as call):
                return self._method_call(owner, method, call)
            case ast.FunctionDef(name, decorator_list=[]):
                return [_Change(name, -1, 0, [node.args])]
            case ast.For(target):  # no loop is omitted for these, but its items are shared
                return [_Change(name, 0, 0, []) for name in variables_in(target)]
        return []

    def _assignment(self, target: ast.expr, value: ast.expr) -> list[_Change]:
        if not isinstance(target, ast.Tuple | ast.List):
            is_a_slice = isinstance(getattr(target, "slice", None), ast.Slice)
            return _change(
                target, -1, 0 if is_a_slice else self._effects.new_levels(value), [value]
            )
        if pairs := _pairs(target, value):
            parts = [self._assignment(*pair) for pair in pairs]
        else:
            parts = [_change(each, -1, 0, [value]) for each in target.elts]
        return [each for part in parts for each in part]

    def _method_call(self, owner: ast.expr, method: str, call: ast.Call) -> list[_Change]:
        if method in _STORING and call.args and not call.keywords:
            return _change(owner, 0, 1 + self._effects.new_levels(call.args[-1]), [*call.args])
        if method in _MERGING | _REORDERING:
            # Its arguments, a `key` among them, are judged as those of a method that only reads.
            reading = ast.Call(ast.Attribute(ast.Constant(None), "copy"), call.args, call.keywords)
            return _change(owner, 0, 1 if method in _MERGING else math.inf, [reading])
        return []


def _change(
    path: ast.expr, changed_level: float, shared_level: float, operands: list[ast.AST]
) -> list[_Change]:
    """The levels count from the end of the path, which is like `routes[k].stops`."""
    match path:
        case ast.Name(variable):
            return [_Change(variable, changed_level, shared_level, operands)]
        case ast.Attribute(owner):
            return _change(owner, changed_level + 1, shared_level + 1, operands)
        case ast.Subscript(owner, index):
            return _change(owner, changed_level + 1, shared_level + 1, [*operands, index])
        case ast.Call(ast.Attribute(owner, "setdefault"), [key, ast.List([]) | ast.Dict([])]):
            return _change(owner, changed_level + 1, shared_level + 1, [*operands, key])
    return [_Change("", 0, 0, [])]  # of something that has no name, and so must stay


def _pairs(target: ast.expr, value: ast.expr) -> list[tuple[ast.expr, ast.expr]]:
    """Each target with its own value, if they are written side by side."""
    if not (isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)):
        return []
    has_star = any(isinstance(each, ast.Starred) for each in target.elts + value.elts)
    is_parallel = len(target.elts) == len(value.elts) and not has_star
    return list(zip(target.elts, value.elts, strict=True)) if is_parallel else []


def _is_of_variables(target: ast.expr) -> bool:
    return not any(isinstance(each, ast.Subscript | ast.Attribute) for each in ast.walk(target))


def _omitted(node: ast.stmt, operands: list[ast.AST]) -> Omitted:
    omitted = ast.copy_location(Omitted(), node)
    omitted.names = sorted(set().union(*map(names_in, operands)))
    return omitted
