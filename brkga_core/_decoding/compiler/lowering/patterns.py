"""Lower the patterns of `match` to tests and assignments."""

import ast
import operator
from typing import Any

from .. import core
from ..core import Constant, Expression, Statement
from ..library import syntax
from .expressions import Expressions


class Patterns:
    """A pattern becomes statements that bind its names, or else leave the block of its case."""

    def __init__(self, expressions: Expressions, node: ast.stmt) -> None:
        self._lowering, self._scope, self._node = expressions, expressions.scope, node

    def matching(
        self, pattern: ast.pattern, value: Expression, case: core.Block
    ) -> list[Statement]:
        match pattern:
            case ast.MatchValue(wanted):
                return self.require(case, operator.eq, value, self._lowering.expression(wanted))
            case ast.MatchSingleton(wanted):
                return self.require(case, operator.is_, value, Constant(wanted))
            case ast.MatchAs(inner, name):
                body = self.matching(inner, value, case) if inner else []
                return [*body, self._scope.write(self._node, name, value)] if name else body
            case ast.MatchStar(name):
                return self.matching(ast.MatchAs(None, name), value, case)
            case ast.MatchOr(choices):
                return [self._any_of(choices, value, case)]
            case ast.MatchSequence(parts):
                return self._sequence(parts, value, case)
            case ast.MatchClass(cls, unnamed, names, named):
                body = self.require(case, isinstance, value, self._lowering.expression(cls))
                for at, part in enumerate(unnamed):
                    body += self._part(part, case, syntax.matched_part, value, Constant(at))
                for name, part in zip(names, named, strict=True):
                    body += self._part(part, case, getattr, value, Constant(name))
                return body
        problem = "a pattern for a dict cannot be compiled"
        return [core.Evaluate(self._scope.refuse(self._node, problem, "use if and elif"))]

    def require(self, case: core.Block, test: Any, *arguments: Expression) -> list[Statement]:
        holds = self._scope.call(self._node, bool, self._scope.call(self._node, test, *arguments))
        return [core.If(holds, [], [core.Exit(case)])]

    def _any_of(self, choices: list[ast.pattern], value: Expression, case: core.Block) -> Statement:
        found = core.Block(self._scope.temporary("found"))
        for choice in choices:
            attempt = core.Block(self._scope.temporary("choice"))
            attempt.body = [*self.matching(choice, value, attempt), core.Exit(found)]
            found.body.append(attempt)
        found.body.append(core.Exit(case))
        return found

    def _sequence(
        self, parts: list[ast.pattern], value: Expression, case: core.Block
    ) -> list[Statement]:
        star = next((at for at, part in enumerate(parts) if isinstance(part, ast.MatchStar)), None)
        shape = Constant(len(parts)), Constant(star)
        body = self.require(case, syntax.can_unpack, value, *shape)
        items = self._scope.keep(
            self._node, self._scope.call(self._node, syntax.unpack, value, *shape), body
        )
        for at, part in enumerate(parts):
            body += self._part(part, case, operator.getitem, items, Constant(at))
        return body

    def _part(
        self, pattern: ast.pattern, case: core.Block, get: Any, *given: Expression
    ) -> list[Statement]:
        body: list[Statement] = []
        part = self._scope.keep(self._node, self._scope.call(self._node, get, *given), body)
        return body + self.matching(pattern, part, case)
