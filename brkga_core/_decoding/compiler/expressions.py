"""Translate expressions. Calls are in calls.py."""

from __future__ import annotations

import ast
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

from brkga_core._base.errors import CompileError, InputError

from . import arrays, calls, data, operators
from .kinds import BOOL, NOTHING, ArrayOf, TupleOf, Type, Value, describe, join
from .printer import Body
from .source import NOT_STATIC

if TYPE_CHECKING:
    from .scope import Scope

OPERATORS: dict[type[ast.operator], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and_",
    ast.BitOr: "or_",
    ast.BitXor: "xor",
}
_COMPARISONS: dict[type[ast.cmpop], str] = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
}
_FILL_AN_ARRAY = "make an array with np.zeros, and fill it in a for loop"
_OUTSIDE: dict[tuple[type[ast.AST], ...], tuple[str, str]] = {
    (ast.List,): ("a list", "use a tuple, or make an array with np.zeros and count its entries"),
    (ast.ListComp, ast.SetComp, ast.DictComp): ("a comprehension", _FILL_AN_ARRAY),
    (ast.GeneratorExp,): ("a generator expression", "write a for loop"),
    (ast.Dict,): ("a dict", "use an array that is indexed by the key"),
    (ast.Set,): ("a set", "use an array of flags: np.zeros(n, dtype=bool)"),
    (ast.Lambda, ast.FunctionDef, ast.ClassDef): ("a nested definition", "move it outside"),
    (ast.NamedExpr,): (":=", "assign in a statement of its own"),
    (ast.JoinedStr,): ("a string", "use numbers"),
    (ast.Starred,): ("unpacking with *", "write each item out"),
    (ast.Try,): ("try", "test for the condition with if"),
    (ast.Import, ast.ImportFrom): ("an import", "import at the top of the module"),
    (ast.Global, ast.Nonlocal): ("changing an outer variable", "return the value"),
    (ast.Match,): ("match", "use if and elif"),
    (ast.Yield, ast.YieldFrom): ("yield", _FILL_AN_ARRAY),
    (ast.In, ast.NotIn): ("in", "compare with ==, or look in an array of flags"),
    (ast.Is, ast.IsNot): ("is", "compare numbers with ==, and use -1 in place of None"),
    (ast.MatMult,): ("@", "write a for loop"),
}


def outside_subset(body: Body, node: ast.AST) -> CompileError:
    known = (entry for kinds, entry in _OUTSIDE.items() if isinstance(node, kinds))
    what, advice = next(known, ("this statement", "use assignments, if, for, while and return"))
    return body.refuse(f"{what} cannot be compiled", advice)


def evaluate(scope: Scope, node: ast.expr) -> Value:
    with scope.at(node):
        known = scope.source.static(node)
        return _evaluate(scope, node) if known is NOT_STATIC else constant(scope, known, node)


def condition(scope: Scope, node: ast.expr) -> str:
    return operators.truth(scope.body, evaluate(scope, node)).code


def _evaluate(scope: Scope, node: ast.expr) -> Value:
    body = scope.body
    match node:
        case ast.Constant(value):
            return constant(scope, value, node)
        case ast.Name(name):
            return scope.read(name)
        case ast.Tuple(items):
            return body.tuple_of([evaluate(scope, item) for item in items])
        case ast.BinOp(left, operator, right):
            return binary(body, operator, evaluate(scope, left), evaluate(scope, right))
        case ast.UnaryOp():
            return _unary(scope, node)
        case ast.BoolOp(operator, operands):
            return _short_circuit(scope, isinstance(operator, ast.And), operands)
        case ast.Compare(left, comparisons, operands):
            return _chain(
                scope, evaluate(scope, left), list(zip(comparisons, operands, strict=True))
            )
        case ast.IfExp(test, yes, no):
            branches = (lambda: evaluate(scope, yes)), (lambda: evaluate(scope, no))
            return _either(body, condition(scope, test), *branches)
        case ast.Subscript(owner, index):
            return _subscript(scope, evaluate(scope, owner), index)
        case ast.Attribute(owner, name):
            return _attribute(body, evaluate(scope, owner), name)
        case ast.Call():
            return calls.call(scope, node)
    raise outside_subset(body, node)


def constant(scope: Scope, given: Any, node: ast.expr) -> Value:
    program = scope.body.program
    if given is None:
        return Value("0", NOTHING)
    if id(given) not in program.constants:
        try:
            plain = data.plain(given, ast.unparse(node))
        except InputError as error:
            raise scope.body.refuse(str(error), f"use {data.ALLOWED}") from None
        program.constants[id(given)] = data.on_device(program, plain, literal=True)
    return program.constants[id(given)]


def binary(body: Body, operator: ast.operator, left: Value, right: Value) -> Value:
    if type(operator) not in OPERATORS:
        raise outside_subset(body, operator)
    return operators.binary(body, OPERATORS[type(operator)], left, right)


def _unary(scope: Scope, node: ast.UnaryOp) -> Value:
    body, operand = scope.body, evaluate(scope, node.operand)
    match node.op:
        case ast.Not():
            return Value(f"(!{operators.truth(body, operand).code})", BOOL)
        case ast.USub():
            return operators.negative(body, operand)
        case ast.UAdd():
            return operators.binary(body, "mul", operand, body.program.literal(1))
    body.integer(operand)
    return operators.binary(body, "sub", body.program.literal(-1), operand)


def common_type(body: Body, one: Type, other: Type) -> Type:
    type = join(one, other)
    if type is None:
        problem = f"this is {describe(one)} in one case and {describe(other)} in another"
        raise body.refuse(problem, "give it one type")
    return type


def _either(body: Body, test: str, yes: Callable[[], Value], no: Callable[[], Value]) -> Value:
    """Evaluate only the branch that the test picks."""
    with body.aside() as if_yes:
        one = yes()
    with body.aside() as if_no:
        other = no()
    type = common_type(body, one.type, other.type)
    first, second = body.convert(one, type), body.convert(other, type)
    if not if_yes and not if_no:
        return Value(f"({test} ? {first} : {second})", type)
    name = body.fresh_name()
    body.lines.append(f"{body.program.name_of(type)} {name};")
    body.nest(f"if ({test})", [*if_yes, f"{name} = {first};"])
    body.nest("else", [*if_no, f"{name} = {second};"])
    return Value(name, type)


def _short_circuit(scope: Scope, is_and: bool, operands: Sequence[ast.expr]) -> Value:
    """As in Python, the result is one of the operands, and not a bool."""
    first = scope.body.simple(evaluate(scope, operands[0]))
    if len(operands) == 1:
        return first
    branches = [lambda: _short_circuit(scope, is_and, operands[1:]), lambda: first]
    test = operators.truth(scope.body, first).code
    return _either(scope.body, test, *(branches if is_and else reversed(branches)))


def _chain(scope: Scope, left: Value, links: list[tuple[ast.cmpop, ast.expr]]) -> Value:
    body, (comparison, operand) = scope.body, links[0]
    if type(comparison) not in _COMPARISONS:
        raise outside_subset(body, comparison)
    right = evaluate(scope, operand)
    holds = operators.compare(body, _COMPARISONS[type(comparison)], left, right)
    if len(links) == 1:
        return holds
    branches = (lambda: _chain(scope, right, links[1:])), (lambda: body.program.literal(False))
    return _either(body, holds.code, *branches)


def indices(scope: Scope, node: ast.expr) -> list[arrays.Index]:
    found: list[arrays.Index] = []
    for part in node.elts if isinstance(node, ast.Tuple) else [node]:
        if isinstance(part, ast.Slice):
            ends = part.lower, part.upper, part.step
            found.append(arrays.Slice(*(evaluate(scope, end) if end else None for end in ends)))
        else:
            found.append(evaluate(scope, part))
    return found


def _subscript(scope: Scope, owner: Value, node: ast.expr) -> Value:
    body = scope.body
    if not isinstance(owner.type, TupleOf):
        return arrays.load(body, arrays.locate(body, owner, indices(scope, node)))
    if isinstance(node, ast.Slice):
        raise body.refuse("a slice of a tuple cannot be compiled", "index its items one by one")
    return tuple_item(body, owner, evaluate(scope, node))


def tuple_item(body: Body, owner: Value, index: Value) -> Value:
    items, number = body.items(owner), body.integer(index)
    if not items:
        raise body.refuse("None has no items", "use an array or a tuple")
    if number.exact and -len(items) <= number.low < len(items):
        return items[int(number.low)]
    type = reduce(lambda type, item: common_type(body, type, item.type), items, items[0].type)
    at = arrays.position(body, index, body.program.literal(len(items)))
    cases = [f"{at} == {k} ? {body.convert(item, type)} : " for k, item in enumerate(items[1:], 1)]
    return body.let(Value("".join(cases) + body.convert(items[0], type), type))


def _attribute(body: Body, owner: Value, name: str) -> Value:
    type = owner.type
    if isinstance(type, TupleOf) and name in type.names:
        return body.items(owner)[type.names.index(name)]
    if isinstance(type, ArrayOf) and name == "shape":
        return body.tuple_of(arrays.shape(body, owner))
    if isinstance(type, ArrayOf) and name == "size":
        return reduce(partial(operators.binary, body, "mul"), arrays.shape(body, owner))
    fields = ", ".join(type.names) if isinstance(type, TupleOf) else ""
    advice = f"choose from {fields}" if fields else "use an array's shape or size, or a named tuple"
    raise body.refuse(f"{describe(type)} has no attribute {name!r} that can be compiled", advice)
