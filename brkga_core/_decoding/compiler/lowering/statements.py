"""Lower statements and whole functions."""

import ast
import importlib
import operator
from collections.abc import Collection
from dataclasses import replace
from types import FunctionType

import numpy as np

from .. import core, library
from ..capture import definition_of
from ..core import Constant, Expression, Statement
from ..library import primitives, syntax
from ..places import Place
from ..solutions.omitting import Omitted, without_solutions
from .expressions import OPERATORS, Expressions
from .liveness import annotate
from .patterns import Patterns
from .scopes import Origin, Scope, ScopeNode

_REFUSED: dict[type[ast.AST], tuple[str, str]] = {
    ast.Try: ("finally", "put its statements after the others"),
    ast.With: ("with", "do that outside the decoder"),
    ast.FunctionDef: ("a decorator inside a function", "move the inner function outside"),
    ast.ClassDef: ("a class inside a function", "move it outside"),
}


def lower(
    function: FunctionType, keeps_solutions: bool = False, needed: Collection[Place] = ()
) -> core.Function:
    """Names from outside the function become the constants that they stand for now.

    What only builds a solution is omitted, but for the statements at the `needed` places.
    """
    definition = definition_of(function)
    in_library = (function.__module__ or "").startswith(library.__name__)
    if not (in_library or keeps_solutions):
        definition = replace(definition, node=without_solutions(function, definition, needed))
    scope = Scope(definition.node, Origin(function, definition, in_library))
    parameters = _parameters(definition.node.args)
    values = function.__defaults__ or ()
    defaults = dict(zip(reversed(parameters.positional), reversed(values), strict=False))
    defaults |= function.__kwdefaults__ or {}
    parameters.defaults = {name: Constant(value) for name, value in defaults.items()}
    lowered = Statements(scope).function(parameters)
    lowered.kept_apart = function in primitives.KEPT_APART
    lowered.is_unchecked = function in primitives.UNCHECKED
    lowered.may_recur = function in primitives.MAY_RECUR
    decorators = getattr(definition.node, "decorator_list", [])
    lowered.is_cached = any("cache" in ast.unparse(each) for each in decorators)
    return lowered


def _parameters(node: ast.arguments) -> core.Parameters:
    return core.Parameters(
        positional=[each.arg for each in node.posonlyargs + node.args],
        keyword_only=[each.arg for each in node.kwonlyargs],
        rest=node.vararg.arg if node.vararg else None,
        other_keywords=node.kwarg.arg if node.kwarg else None,
        defaults={},
    )


class Statements(Expressions):
    def function(self, parameters: core.Parameters) -> core.Function:
        scope, node = self.scope, self.scope.node
        place, body = scope.place(node), self._cells(parameters)
        match node:
            case ast.FunctionDef(name):
                body += self._block(node.body)
            case ast.Lambda():
                name = "lambda"
                body.append(core.Return(self.expression(node.body), place))
            case ast.GeneratorExp(item, generators):
                name, first = "generator", core.Name(parameters.positional[0], place)
                body.append(self.loops(generators, first, lambda: self._yield(item, item)))
        made = core.Function(name, parameters, scope.captured, body, place, scope.origin.in_library)
        annotate(made)
        return made

    def closure(self, node: ScopeNode) -> Expression:
        inner = Statements(Scope(node, self.scope.origin, self.scope))
        if isinstance(node, ast.GeneratorExp):
            first = self.scope.temporary("items")
            return core.Closure(inner.function(core.Parameters([first], [], None, None, {})))
        parameters = _parameters(node.args)
        given = [
            *zip(reversed(parameters.positional), reversed(node.args.defaults), strict=False),
            *zip(parameters.keyword_only, node.args.kw_defaults, strict=True),
        ]
        body: list[Statement] = []
        for name, default in given:
            if default is not None:
                kept = self.scope.keep(node, self.expression(default), body)
                assert isinstance(kept, Constant | core.Name)
                parameters.defaults[name] = kept
                inner.scope.captured += [kept.name] if isinstance(kept, core.Name) else []
        return core.Do(body, core.Closure(inner.function(parameters)))

    def _cells(self, parameters: core.Parameters) -> list[Statement]:
        scope, place = self.scope, self.scope.place(self.scope.node)
        made: list[Statement] = []
        for name in sorted(scope.cells):
            given = core.Name(name, place) if name in parameters.names else Constant(syntax.UNBOUND)
            made.append(core.Assign(name, scope.call(scope.node, syntax.Cell, given), place))
        return made

    def _block(self, nodes: list[ast.stmt]) -> list[Statement]:
        return [statement for node in nodes for statement in self._statement(node)]

    def _statement(self, node: ast.stmt) -> list[Statement]:
        scope, lower = self.scope, self.expression
        match node:
            case ast.Pass() | ast.Global() | ast.Nonlocal():
                return []
            case ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                return []
            case Omitted():
                place, names = scope.place(node), scope.variables_among(node.names)
                return [core.Omitted([core.Name(name, place) for name in names], place)]
            case ast.Expr(ast.Yield(value)):
                return [self._yield(node, value)]
            case ast.Expr(ast.YieldFrom(items)):
                name, place = scope.temporary("item"), scope.place(node)
                passed_on = core.Yield(core.Name(name, place), place)
                return [core.Loop([passed_on], place, name, lower(items))]
            case ast.Expr(value):
                return [core.Evaluate(lower(value))]
            case ast.Assign([target], value) | ast.AnnAssign(target, value=ast.expr() as value):
                return self.assignment(target, lower(value))
            case ast.Assign(targets, value):
                body: list[Statement] = []
                kept = scope.keep(node, lower(value), body)
                return body + [each for target in targets for each in self.assignment(target, kept)]
            case ast.AugAssign():
                return self._update(node)
            case ast.Delete(targets):
                return [self._deletion(target) for target in targets]
            case ast.If(test, yes, no):
                return [core.If(self.condition(test), self._block(yes), self._block(no))]
            case ast.For() | ast.While():
                return [self._loop(node)]
            case ast.Break() | ast.Continue():
                return [core.Exit(scope.loops[-1][isinstance(node, ast.Continue)])]
            case ast.Return(value):
                return [core.Return(lower(value) if value else Constant(None), scope.place(node))]
            case ast.Assert(test, message):
                failure = core.Raise(AssertionError, self._message(message), scope.place(node))
                return [core.If(self.condition(test), [], [failure])]
            case ast.Raise(raised):
                return [self._raise(node, raised)]
            case ast.Match():
                return [self._match(node)]
            case ast.Try(finalbody=[]):
                return [self._try(node)]
            case ast.FunctionDef(name, decorator_list=[]):
                return [scope.write(node, name, self.closure(node))]
            case ast.Import() | ast.ImportFrom():
                return self._import(node)
            case ast.With([ast.withitem(ast.Call(context))], inside) if self._is_errstate(context):
                return self._block(inside)  # compiled arithmetic never warns
        return self._refused(node)

    def _refused(self, node: ast.stmt) -> list[Statement]:
        what, advice = _REFUSED.get(type(node), ("this statement", "do it outside the decoder"))
        refusal = self.scope.refuse(node, f"{what} cannot be compiled", advice)
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            return [self.scope.write(node, node.name, refusal)]
        inside = self._block(node.body) if isinstance(node, ast.Try | ast.With) else []
        return [core.Evaluate(refusal), *inside]  # which may have obstacles of its own

    def _is_errstate(self, node: ast.expr) -> bool:
        found = self.expression(node)
        return isinstance(found, Constant) and found.value is np.errstate

    def _yield(self, node: ast.stmt | ast.expr, value: ast.expr | None) -> Statement:
        item = self.expression(value) if value else Constant(None)
        return core.Yield(item, self.scope.place(node))

    def _update(self, node: ast.AugAssign) -> list[Statement]:
        scope, target = self.scope, node.target
        function = getattr(operator, f"i{OPERATORS[type(node.op)]}")

        def updated(old: Expression) -> Expression:
            return scope.call(node, function, old, self.expression(node.value))

        if isinstance(target, ast.Name):
            return self.assignment(target, updated(scope.read(target)))
        body: list[Statement] = []
        owner = scope.keep(node, self.expression(target.value), body)
        if isinstance(target, ast.Attribute):
            name = Constant(scope.attribute_name(target.attr))
            new = updated(scope.call(node, getattr, owner, name))
            return [*body, core.Evaluate(scope.call(node, setattr, owner, name, new))]
        index = scope.keep(node, self.expression(target.slice), body)
        new = updated(scope.call(node, operator.getitem, owner, index))
        return [*body, core.Evaluate(scope.call(node, syntax.put, new, owner, index))]

    def _deletion(self, target: ast.expr) -> Statement:
        scope = self.scope
        if isinstance(target, ast.Name):
            return scope.write(target, target.id, Constant(syntax.UNBOUND))
        if isinstance(target, ast.Subscript):
            owner, index = self.expression(target.value), self.expression(target.slice)
            return core.Evaluate(scope.call(target, operator.delitem, owner, index))
        return core.Evaluate(scope.refuse(target, "this cannot be deleted", "set it to None"))

    def _loop(self, node: ast.For | ast.While) -> Statement:
        scope, place = self.scope, self.scope.place(node)
        whole, one_pass = core.Block(scope.temporary("loop")), core.Block(scope.temporary("pass"))
        scope.loops.append((whole, one_pass))
        one_pass.body = self._block(node.body)
        scope.loops.pop()
        if isinstance(node, ast.While):
            ending = [*self._block(node.orelse), core.Exit(whole)]
            whole.body = [
                core.Loop([core.If(self.condition(node.test), [], ending), one_pass], place)
            ]
            return whole
        name = scope.temporary("item")
        start = self.assignment(node.target, core.Name(name, place))
        loop = core.Loop([*start, one_pass], place, name, self.expression(node.iter))
        whole.body = [loop, *self._block(node.orelse)]
        return whole

    def _match(self, node: ast.Match) -> Statement:
        whole, patterns = core.Block(self.scope.temporary("match")), Patterns(self, node)
        subject = self.scope.keep(node, self.expression(node.subject), whole.body)
        for each in node.cases:
            case = core.Block(self.scope.temporary("case"))
            case.body = patterns.matching(each.pattern, subject, case)
            if each.guard:
                case.body += patterns.require(case, bool, self.condition(each.guard))
            case.body += [*self._block(each.body), core.Exit(whole)]
            whole.body.append(case)
        return whole

    def _try(self, node: ast.Try) -> Statement:
        scope, made = self.scope, core.Try(self._block(node.body), [], [])
        for handler in node.handlers:
            named = handler.type.elts if isinstance(handler.type, ast.Tuple) else [handler.type]
            found = [self.expression(each) if each else Constant(Exception) for each in named]
            errors = tuple(each.value for each in found if isinstance(each, Constant))
            if len(errors) < len(found) or not all(isinstance(each, type) for each in errors):
                problem = "what this try catches is not known"
                return core.Evaluate(scope.refuse(node, problem, "name the classes of the errors"))
            body = self._block(handler.body)
            if handler.name:  # the error can be put into a message, and no more
                body.insert(0, scope.write(node, handler.name, Constant(syntax.CAUGHT_ERROR)))
            made.handlers.append((errors, body))
        made.otherwise = self._block(node.orelse)
        return made

    def _raise(self, node: ast.Raise, raised: ast.expr | None) -> Statement:
        arguments = raised.args if isinstance(raised, ast.Call) else []
        named = raised.func if isinstance(raised, ast.Call) else raised
        found = self.expression(named) if named else None
        error = found.value if isinstance(found, Constant) else None
        if isinstance(error, type) and issubclass(error, Exception):
            message = self._message(arguments[0] if arguments else None)
            return core.Raise(error, message, self.scope.place(node))
        advice = 'write raise ValueError("why")'
        return core.Evaluate(self.scope.refuse(node, "this raise cannot be compiled", advice))

    def _message(self, node: ast.expr | None) -> list[str | tuple[str, Expression]]:
        match node:
            case None:
                return ["the decoder gave up"]
            case ast.Constant(text):
                return [str(text)]
            case ast.JoinedStr(parts):
                return [each for part in parts for each in self._message(part)]
            case ast.FormattedValue(value):
                return [(ast.unparse(value), self.expression(value))]
        return [ast.unparse(node)]

    def _import(self, node: ast.Import | ast.ImportFrom) -> list[Statement]:
        """An import is done now, and its names become constants."""
        imported = self.scope.imported
        namespace = self.scope.origin.function.__globals__
        try:
            for alias in node.names:
                if isinstance(node, ast.ImportFrom):
                    owner = __import__(node.module or "", namespace, {}, [alias.name], node.level)
                    imported[alias.asname or alias.name] = getattr(owner, alias.name)
                elif alias.asname:
                    imported[alias.asname] = importlib.import_module(alias.name)
                else:
                    imported[alias.name.partition(".")[0]] = __import__(alias.name)
        except (ImportError, AttributeError) as error:
            return [core.Evaluate(self.scope.refuse(node, str(error), "correct the import"))]
        return []
