"""What a for loop can run over: each is a count, and a way to get the item at an index."""

from __future__ import annotations

import ast
from collections.abc import Callable
from functools import partial, reduce
from typing import TYPE_CHECKING

from . import arrays, expressions, operators
from .kinds import GREATEST, Kind, Number, TupleOf, Value
from .printer import Body

if TYPE_CHECKING:
    from .scope import Scope

Items = tuple[Value, Callable[[Value], Value]]
ITERATORS = (range, enumerate, zip, reversed)


def iterate(scope: Scope, node: ast.expr) -> Items:
    body = scope.body
    function = scope.source.static(node.func) if isinstance(node, ast.Call) else None
    if not isinstance(node, ast.Call) or not any(function is each for each in ITERATORS):
        return _elements(body, body.let(expressions.evaluate(scope, node)))
    named = {keyword.arg: keyword.value for keyword in node.keywords}
    if function is range and 1 <= len(node.args) <= 3 and not named:
        return steps(body, [expressions.evaluate(scope, argument) for argument in node.args])
    if function is enumerate and len(node.args) + len(named) in (1, 2) and set(named) <= {"start"}:
        return _enumerated(scope, *node.args, *named.values())
    if function is zip and node.args and set(named) <= {"strict"}:
        return _zipped(scope, node.args, named.get("strict"))
    if function is reversed and len(node.args) == 1:
        count, item = iterate(scope, node.args[0])
        count = body.let(count)
        return count, lambda index: item(Value(f"({count.code} - 1 - {index.code})", index.type))
    raise body.refuse("these arguments cannot be compiled", "pass them by position")


def steps(body: Body, arguments: list[Value]) -> Items:
    """The items of range(*arguments)."""
    given = [body.program.literal(0), *arguments] if len(arguments) == 1 else arguments
    first, last = map(body.integer, given[:2])
    start, stop = map(body.let, given[:2])
    step = arrays.nonzero_step(body, given[2] if len(given) == 3 else None)
    sign = body.number(step)
    ranges = [(first.low, last.high - 1)] * (sign.high > 0)
    ranges += [(last.low + 1, first.high)] * (sign.low <= 0)
    low = min(ends[0] for ends in ranges)
    type = Number(Kind.INT, low, max(low, *(ends[1] for ends in ranges)))
    most = Number(Kind.INT, 0, min(type.high - low + 1, GREATEST))
    count = Value(f"py_range_length({start.code}, {stop.code}, {step.code})", most)
    return count, lambda index: Value(f"({start.code} + {index.code} * {step.code})", type)


def _elements(body: Body, owner: Value) -> Items:
    if isinstance(owner.type, TupleOf):
        count = body.program.literal(len(owner.type.items))
        return count, partial(expressions.tuple_item, body, owner)
    count = arrays.shape(body, owner)[0]
    return count, lambda index: arrays.load(body, arrays.locate(body, owner, [index], trusted=True))


def _enumerated(scope: Scope, node: ast.expr, start: ast.expr | None = None) -> Items:
    body, (count, item) = scope.body, iterate(scope, node)
    first = body.let(expressions.evaluate(scope, start) if start else body.program.literal(0))
    body.integer(first)
    return count, lambda at: body.tuple_of([operators.binary(body, "add", at, first), item(at)])


def _zipped(scope: Scope, nodes: list[ast.expr], strict: ast.expr | None) -> Items:
    body = scope.body
    counts, items = zip(*(iterate(scope, node) for node in nodes), strict=True)
    if strict:
        differ = " || ".join(f"{count.code} != {counts[0].code}" for count in counts)
        failed = f"{expressions.condition(scope, strict)} && ({differ})"
        body.check(failed, ValueError, "zip() got arguments of different lengths")
    shortest = reduce(partial(operators.extreme, body, min), counts)
    return shortest, lambda index: body.tuple_of([item(index) for item in items])
