"""Translate a function, statement by statement, until the types of its variables settle."""

import ast
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import FunctionType

from . import arrays, calls, expressions
from .expressions import condition, evaluate
from .iteration import iterate
from .kinds import BOOL, NOTHING, ArrayOf, TupleOf, Type, Value, describe, origins_of
from .printer import Program
from .scope import RESULT, Caller, Findings, Scope
from .source import source_of


@dataclass(frozen=True)
class Translated:
    name: str
    returns: Type
    may_fail: bool
    sites: set[Hashable]


def translate(
    program: Program, function: FunctionType, parameters: dict[str, Type], caller: Caller
) -> Translated:
    shared = function, tuple(parameters.values()), caller.blame
    own = *shared, caller.path  # for a function that allocates
    done: Translated | None = program.translated.get(shared) or program.translated.get(own)
    if done:
        return done
    source, found = source_of(function), Findings()
    while not found.settled:
        found.settled = True
        scope = Scope(program, source, caller, found)
        for index, (name, type) in enumerate(parameters.items()):
            scope.assign(name, Value(f"p{index}", type))
        _block(scope, source.tree.body)
        found.walks += 1
    returns = found.types.get(RESULT, NOTHING)
    if scope.assigned is not None and returns != NOTHING:
        scope.body.fail("true", TypeError, f"{function.__name__} ended without a return")
    lines = scope.declarations() + scope.body.lines
    name = program.define(function.__code__.co_name, returns, list(parameters.values()), lines)
    done = Translated(name, returns, scope.body.may_fail, scope.sites)
    program.translated[own if scope.sites else shared] = done
    return done


def _block(scope: Scope, statements: Sequence[ast.stmt]) -> None:
    for statement in statements:
        open_before = len(scope.in_use)
        with scope.at(statement):
            _statement(scope, statement)
        del scope.in_use[open_before:]


def _statement(scope: Scope, node: ast.stmt) -> None:
    body = scope.body
    match node:
        case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
            pass
        case ast.Expr(value):
            evaluate(scope, value)
        case ast.Assign([target], value) | ast.AnnAssign(target, value=ast.expr() as value):
            _assign(scope, target, evaluate(scope, value))
        case ast.Assign(targets, value):
            shared = body.let(evaluate(scope, value))
            for target in targets:
                _assign(scope, target, shared)
        case ast.AugAssign():
            _update(scope, node)
        case ast.If():
            _branch(scope, node)
        case ast.While(test):
            with _loop(scope, node), body.block("for (;;)"):
                open_before = len(scope.in_use)
                body.lines.append(f"if (!{condition(scope, test)}) break;")
                del scope.in_use[open_before:]
                _end_pass(scope)
                _block(scope, node.body)
        case ast.For(target, iterable):
            count, item = iterate(scope, iterable)
            with _loop(scope, node), body.count_to(count) as index:
                _assign(scope, target, item(index))
                _block(scope, node.body)
        case ast.Break() | ast.Continue():
            _end_pass(scope)
            _leave(scope, scope.loops[-1][1] if isinstance(node, ast.Break) else "continue;")
        case ast.Return(returned):
            result = evaluate(scope, returned) if returned else Value("0", NOTHING)
            _leave(scope, f"return {scope.hold(RESULT, result)};")
        case ast.Assert(test, message):
            body.fail(f"!{condition(scope, test)}", AssertionError, _text(scope, message))
        case ast.Raise():
            _raise(scope, node)
        case _:
            raise expressions.outside_subset(body, node)


def _assign(scope: Scope, target: ast.expr, value: Value) -> None:
    body = scope.body
    match target:
        case ast.Name(name):
            scope.assign(name, value)
        case ast.Tuple(parts) | ast.List(parts):
            for part, item in zip(parts, _unpacked(scope, body.let(value), parts), strict=True):
                _assign(scope, part, item)
        case ast.Subscript():
            array, located = _locate(scope, target)
            if array.origins & origins_of(value.type):  # they may overlap, as in a reversal
                value = calls.copy(scope, target, value)
            arrays.store(body, array, located, value)
        case _:
            raise body.refuse("this cannot be assigned to", "assign to a name or into an array")


def _unpacked(scope: Scope, value: Value, parts: Sequence[ast.expr]) -> Iterator[Value]:
    body, count = scope.body, len(parts)
    for starred in (part for part in parts if isinstance(part, ast.Starred)):
        raise expressions.outside_subset(body, starred)
    if isinstance(value.type, TupleOf) and len(value.type.items) == count:
        return iter(body.items(value))
    if not isinstance(value.type, ArrayOf):
        problem = f"{describe(value.type)} cannot be unpacked into {count} targets"
        raise body.refuse(problem, "give as many values as targets")
    length, message = arrays.shape(body, value)[0].code, f"cannot unpack {{}} values into {count}"
    body.check(f"{length} != {count}", ValueError, message, length)
    places = [[body.program.literal(index)] for index in range(count)]
    return iter([arrays.load(body, arrays.locate(body, value, at, trusted=True)) for at in places])


def _locate(scope: Scope, target: ast.Subscript) -> tuple[ArrayOf, Value]:
    array = evaluate(scope, target.value)
    type = arrays.array_type(scope.body, array)
    return type, arrays.locate(scope.body, array, expressions.indices(scope, target.slice))


def _update(scope: Scope, node: ast.AugAssign) -> None:
    body = scope.body

    def updated(old: Value) -> Value:
        return expressions.binary(body, node.op, old, evaluate(scope, node.value))

    if isinstance(node.target, ast.Subscript):
        array, located = _locate(scope, node.target)
        arrays.store(body, array, located, updated(arrays.load(body, located)))
    else:
        _assign(scope, node.target, updated(evaluate(scope, node.target)))


def _branch(scope: Scope, node: ast.If) -> None:
    open_before = len(scope.in_use)
    test = condition(scope, node.test)
    del scope.in_use[open_before:]
    assigned, overwritten = scope.assigned, scope.overwritten
    ends: list[set[str]] = []
    any_overwritten: set[str] = set()
    scope.depth += 1
    for header, statements in (f"if ({test})", node.body), ("else", node.orelse):
        scope.assigned = None if assigned is None else set(assigned)
        scope.overwritten = set(overwritten)
        if statements:
            with scope.body.block(header):
                _block(scope, statements)
        if scope.assigned is not None:
            ends.append(scope.assigned)
            any_overwritten |= scope.overwritten
    scope.depth -= 1
    scope.assigned = set.intersection(*ends) if ends else None
    scope.overwritten = any_overwritten


@contextmanager
def _loop(scope: Scope, node: ast.For | ast.While) -> Iterator[None]:
    body = scope.body
    broke = body.let(Value("0", BOOL)).code if node.orelse else None
    assigned = None if scope.assigned is None else set(scope.assigned)
    by_its_end = scope.found.overwritten.setdefault(node, set())
    scope.overwritten |= by_its_end
    before = set(scope.overwritten)
    scope.depth += 1
    scope.loops.append((node, f"{broke} = 1; break;" if broke else "break;"))
    yield
    _end_pass(scope)
    scope.loops.pop()
    scope.assigned, scope.overwritten = assigned, before | by_its_end
    if broke:
        scope.assigned = None if assigned is None else set(assigned)
        with body.block(f"if (!{broke})"):
            _block(scope, node.orelse)
        scope.assigned, scope.overwritten = assigned, scope.overwritten | before | by_its_end
    scope.depth -= 1


def _end_pass(scope: Scope) -> None:
    by_its_end = scope.found.overwritten[scope.loops[-1][0]]
    scope.found.settled &= scope.overwritten <= by_its_end
    by_its_end |= scope.overwritten


def _leave(scope: Scope, line: str) -> None:
    scope.body.lines.append(line)
    scope.assigned = None


def _raise(scope: Scope, node: ast.Raise) -> None:
    raised = node.exc if isinstance(node.exc, ast.Call) else None
    error = node.exc and scope.source.static(raised.func if raised else node.exc)
    if not (isinstance(error, type) and issubclass(error, Exception)):
        raise scope.body.refuse("this raise cannot be compiled", 'write raise ValueError("why")')
    scope.body.fail("true", error, _text(scope, raised.args[0] if raised and raised.args else None))
    scope.assigned = None


def _text(scope: Scope, message: ast.expr | None) -> str:
    """The message of an assert or a raise, safe to use as a format."""
    if message is not None and not isinstance(message, ast.Constant):
        raise scope.body.refuse("a computed message cannot be compiled", "write a plain string")
    text = str(message.value) if message else "the decoder gave up"
    return text.replace("{", "{{").replace("}", "}}")
