"""Lower expressions, and the targets of assignments."""

import ast
import operator
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import ModuleType
from typing import Any

from .. import core
from ..core import Constant, Expression, Statement
from ..library import syntax
from .scopes import Scope, ScopeNode

OPERATORS: dict[type[ast.AST], str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.MatMult: "matmul",
}
_UNARY: dict[type[ast.AST], Any] = {
    ast.Not: operator.not_,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Invert: operator.invert,
}
_COMPARISONS: dict[type[ast.AST], Any] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
}


class Expressions(ABC):
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    @abstractmethod
    def closure(self, node: ScopeNode) -> Expression:
        """The value of a nested function."""

    def expression(self, node: ast.expr) -> Expression:
        scope, lower = self.scope, self.expression
        match node:
            case ast.Constant(value):
                return Constant(value)
            case ast.Name():
                return scope.read(node)
            case ast.Attribute(owner, name):
                return self._attribute(node, lower(owner), scope.attribute_name(name))
            case ast.Subscript(owner, index):
                return scope.call(node, operator.getitem, lower(owner), lower(index))
            case ast.Slice(start, stop, step):
                ends = [lower(end) if end else Constant(None) for end in (start, stop, step)]
                return scope.call(node, slice, *ends)
            case ast.BinOp(left, kind, right):
                function = getattr(operator, f"__{OPERATORS[type(kind)]}__")
                return scope.call(node, function, lower(left), lower(right))
            case ast.UnaryOp(ast.Not(), operand):
                return scope.call(node, operator.not_, self.condition(operand))
            case ast.UnaryOp(kind, operand):
                return scope.call(node, _UNARY[type(kind)], lower(operand))
            case ast.BoolOp(kind, operands):
                return self._short_circuit(node, kind, [lower(each) for each in operands])
            case ast.Compare(left, kinds, operands):
                return self._chain(node, lower(left), list(zip(kinds, operands, strict=True)))
            case ast.IfExp(test, yes, no):
                return self._either(node, self.condition(test), lower(yes), lower(no))
            case ast.NamedExpr(target, value):
                return core.Do(self.assignment(target, lower(value)), scope.read(target))
            case ast.Call():
                return self._call(node)
            case ast.Starred(value):
                return scope.call(node, syntax.starred, lower(value))
            case ast.Lambda():
                return self.closure(node)
            case ast.GeneratorExp(_, generators):
                return core.Call(self.closure(node), [lower(generators[0].iter)], scope.place(node))
            case ast.JoinedStr():
                return Constant(syntax.COMPUTED_TEXT)
            case ast.Tuple() | ast.List() | ast.Set():
                return self._display(node)
            case ast.Dict():
                return self._dict(node)
            case ast.ListComp() | ast.SetComp() | ast.DictComp():
                return self._comprehension(node)
        problem = "the value of this expression cannot be compiled"
        return scope.refuse(node, problem, "use yield only as a statement, and do not use await")

    def condition(self, node: ast.expr) -> Expression:
        """The expression's truth. Then the operands of `and` and `or` need no common type."""
        if not isinstance(node, ast.BoolOp):
            return self.scope.call(node, bool, self.expression(node))
        *others, result = map(self.condition, node.values)
        for test in reversed(others):
            if isinstance(node.op, ast.And):
                result = self._either(node, test, result, Constant(False))
            else:
                result = self._either(node, test, Constant(True), result)
        return result

    def assignment(self, target: ast.expr, value: Expression) -> list[Statement]:
        scope = self.scope
        if isinstance(target, ast.Name):
            return [scope.write(target, target.id, value)]
        if isinstance(target, ast.Tuple | ast.List):
            return self._unpacking(target, value)
        if isinstance(target, ast.Subscript):
            owner, index = self.expression(target.value), self.expression(target.slice)
            return [core.Evaluate(scope.call(target, syntax.put, value, owner, index))]
        assert isinstance(target, ast.Attribute)
        body: list[Statement] = []
        value = scope.keep(target, value, body)
        owner, name = self.expression(target.value), Constant(scope.attribute_name(target.attr))
        return [*body, core.Evaluate(scope.call(target, setattr, owner, name, value))]

    def loops(
        self,
        generators: list[ast.comprehension],
        first: Expression,
        innermost: Callable[[], Statement],
    ) -> Statement:
        """The loops of a comprehension, whose `first` iterable is from outside it."""

        def nest(depth: int) -> Statement:
            if depth == len(generators):
                return innermost()
            generator, name = generators[depth], self.scope.temporary("item")
            items = self.expression(generator.iter) if depth else first
            place = self.scope.place(generator.iter)
            body = self.assignment(generator.target, core.Name(name, place))
            inner = nest(depth + 1)
            for test in reversed(generator.ifs):
                inner = core.If(self.condition(test), [inner], [])
            return core.Loop([*body, inner], place, name, items)

        with self.scope.comprehension([generator.target for generator in generators]):
            return nest(0)

    def _unpacking(self, target: ast.Tuple | ast.List, value: Expression) -> list[Statement]:
        scope, parts = self.scope, target.elts
        star = next((at for at, part in enumerate(parts) if isinstance(part, ast.Starred)), None)
        body: list[Statement] = []
        unpacked = scope.call(target, syntax.unpack, value, Constant(len(parts)), Constant(star))
        items = scope.keep(target, unpacked, body)
        for at, part in enumerate(parts):
            item = scope.call(target, operator.getitem, items, Constant(at))
            body += self.assignment(part.value if isinstance(part, ast.Starred) else part, item)
        return body

    def _attribute(self, node: ast.expr, owner: Expression, name: str) -> Expression:
        module = owner.value if isinstance(owner, Constant) else None
        if (isinstance(module, ModuleType) or module is sys.float_info) and hasattr(module, name):
            return Constant(getattr(module, name))
        return self.scope.call(node, getattr, owner, Constant(name))

    def _either(self, node: ast.expr, test: Expression, yes: Expression, no: Expression) -> core.Do:
        name, place = self.scope.temporary("either"), self.scope.place(node)
        branch = core.If(test, [core.Assign(name, yes, place)], [core.Assign(name, no, place)])
        return core.Do([branch], core.Name(name, place))

    def _short_circuit(
        self, node: ast.expr, kind: ast.boolop, operands: list[Expression]
    ) -> Expression:
        """As in Python, the result is one of the operands, and not a bool."""
        if len(operands) == 1:
            return operands[0]
        body: list[Statement] = []
        first = self.scope.keep(node, operands[0], body)
        rest = self._short_circuit(node, kind, operands[1:])
        yes, no = (rest, first) if isinstance(kind, ast.And) else (first, rest)
        return core.Do(body, self._either(node, self.scope.call(node, bool, first), yes, no))

    def _chain(
        self, node: ast.expr, left: Expression, links: list[tuple[ast.cmpop, ast.expr]]
    ) -> Expression:
        kind, right = links[0][0], self.expression(links[0][1])
        if len(links) == 1:
            return self._comparison(node, kind, left, right)
        body: list[Statement] = []
        left, right = self.scope.keep(node, left, body), self.scope.keep(node, right, body)
        holds = self.scope.call(node, bool, self._comparison(node, kind, left, right))
        rest = self._chain(node, right, links[1:])
        return core.Do(body, self._either(node, holds, rest, Constant(False)))

    def _comparison(
        self, node: ast.expr, kind: ast.cmpop, left: Expression, right: Expression
    ) -> Expression:
        if not isinstance(kind, ast.In | ast.NotIn):
            return self.scope.call(node, _COMPARISONS[type(kind)], left, right)
        is_in = self.scope.call(node, syntax.is_in, left, right)
        return is_in if isinstance(kind, ast.In) else self.scope.call(node, operator.not_, is_in)

    def _call(self, node: ast.Call) -> Expression:
        scope, function = self.scope, self.expression(node.func)
        arguments = [self.expression(argument) for argument in node.args]
        if isinstance(function, Constant) and function.value is super and not arguments:
            arguments = self._arguments_of_super(node)
        keywords = {
            keyword.arg or scope.temporary("**"): self.expression(keyword.value)
            for keyword in node.keywords
        }
        return core.Call(function, arguments, scope.place(node), keywords)

    def _arguments_of_super(self, node: ast.Call) -> list[Expression]:
        given = self.scope.origin.definition.node.args
        names = ["__class__", *(argument.arg for argument in (given.posonlyargs + given.args)[:1])]
        return [self.scope.read(ast.copy_location(ast.Name(name), node)) for name in names]

    def _display(self, node: ast.Tuple | ast.List | ast.Set) -> Expression:
        items = self.scope.call(node, syntax.make_tuple, *map(self.expression, node.elts))
        if isinstance(node, ast.Tuple):
            return items
        return self.scope.call(node, list if isinstance(node, ast.List) else set, items)

    def _dict(self, node: ast.Dict) -> Expression:
        scope = self.scope
        values = [self.expression(value) for value in node.values]
        texts = [key.value for key in node.keys if isinstance(key, ast.Constant)]
        if values and [type(text) for text in texts] == [str] * len(values):
            fields = dict(zip(map(str, texts), values, strict=True))
            return core.Call(Constant(dict), [], scope.place(node), fields)
        body: list[Statement] = []
        made = scope.keep(node, scope.call(node, dict), body)
        for key, value in zip(node.keys, values, strict=True):
            if key is None:
                added = self._method(node, made, "update", value)
            else:
                added = self._method(node, made, "__setitem__", self.expression(key), value)
            body.append(added)
        return core.Do(body, made)

    def _comprehension(self, node: ast.ListComp | ast.SetComp | ast.DictComp) -> Expression:
        if isinstance(node, ast.DictComp):
            kind: type = dict
            method, parts = "__setitem__", [node.key, node.value]
        else:
            kind, method = (list, "append") if isinstance(node, ast.ListComp) else (set, "add")
            parts = [node.elt]
        body: list[Statement] = []
        made = self.scope.keep(node, self.scope.call(node, kind), body)

        def add() -> Statement:
            return self._method(node, made, method, *map(self.expression, parts))

        body.append(self.loops(node.generators, self.expression(node.generators[0].iter), add))
        return core.Do(body, made)

    def _method(
        self, node: ast.expr, owner: Expression, name: str, *arguments: Expression
    ) -> Statement:
        method = self._attribute(node, owner, name)
        return core.Evaluate(core.Call(method, list(arguments), self.scope.place(node)))
