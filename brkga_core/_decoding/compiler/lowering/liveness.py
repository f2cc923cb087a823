"""Note in a function's core where each variable may still be read, and what each loop assigns."""

import operator
from collections import Counter
from collections.abc import Iterator

from .. import core
from ..core import Names

Node = core.Statement | core.Expression


def annotate(function: core.Function) -> None:
    survey = _Survey()
    for statement in function.body:
        survey.visit(statement)
    function.is_generator, function.has_loops = survey.yields, survey.has_loops
    function.reread = frozenset(name for name, count in survey.reads.items() if count > 1)
    liveness = _Liveness()
    while not liveness.settled:
        liveness.settled = True
        liveness.before_all(function.body, frozenset())


def _parts(node: Node) -> Iterator[Node]:
    """In the order of their evaluation."""
    match node:
        case core.Call(function, arguments, _, keywords):
            yield from (function, *arguments, *keywords.values())
        case core.Assign(_, value) | core.Evaluate(value) | core.Return(value) | core.Yield(value):
            yield value
        case core.Do(body, result):
            yield from (*body, result)
        case core.If(test, yes, no):
            yield from (test, *yes, *no)
        case core.Block(_, body):
            yield from body
        case core.Try(body, handlers, otherwise):
            yield from (*body, *(each for _, handler in handlers for each in handler), *otherwise)
        case core.Omitted(variables):
            yield from variables
        case core.Raise(_, message):
            yield from (part[1] for part in message if isinstance(part, tuple))


def _is_accumulation(value: core.Expression) -> bool:
    function = value.function if isinstance(value, core.Call) else None
    return isinstance(function, core.Constant) and function.value is operator.iadd


class _Survey:
    def __init__(self) -> None:
        self.reads: Counter[str] = Counter()
        self.yields = self.has_loops = False
        self._loops: list[core.Loop] = []
        self._made_in: dict[str, list[core.Loop]] = {}

    def visit(self, node: Node) -> None:
        if isinstance(node, core.Loop):
            self._visit_loop(node)
            return
        for part in _parts(node):
            self.visit(part)
        match node:
            case core.Name(name):
                self._read(name)
            case core.Closure(function):
                for name in function.captured:
                    self._read(name, times=2)
            case core.Assign(name, value):
                self._assign(name, _is_accumulation(value))
            case core.Yield():
                self.yields = True

    def _visit_loop(self, loop: core.Loop) -> None:
        self.has_loops = True
        if loop.items:
            self.visit(loop.items)
        self._loops.append(loop)
        self._assign(loop.name)
        for statement in loop.body:
            self.visit(statement)
        self._loops.pop()

    def _assign(self, name: str, accumulates: bool = False) -> None:
        self._made_in[name] = list(self._loops)
        for loop in self._loops:
            loop.assigned |= {name}
            if accumulates:
                loop.accumulated |= {name}

    def _read(self, name: str, times: int = 1) -> None:
        in_a_deeper_loop = self._loops and self._loops[-1] not in self._made_in.get(name, [])
        self.reads[name] += 2 if in_a_deeper_loop else times


class _Liveness:
    """Goes backward, from the variables that are live after a node to those live before it."""

    def __init__(self) -> None:
        self.settled = False
        self._if_it_raises: Names = frozenset()  # what the handlers around here may read

    def before_all(self, nodes: list[core.Statement] | list[Node], live: Names) -> Names:
        live |= self._if_it_raises
        for node in reversed(nodes):
            live = self._before(node, live) | self._if_it_raises
        return live

    def _before(self, node: Node, live: Names) -> Names:
        match node:
            case core.Constant():
                return live
            case core.Name(name):
                return live if name in live else live | {name}
            case core.Closure(function):
                return live.union(function.captured)
            case core.Assign(name):
                live -= {name}
            case core.Return() | core.Raise():
                live = frozenset()
            case core.Exit(block):
                return block.live
            case core.Block():
                node.live = live
            case core.If(test, yes, no):
                node.live = live
                return self._before(test, self.before_all(yes, live) | self.before_all(no, live))
            case core.Loop():
                return self._before_loop(node, live)
            case core.Try():
                return self._before_try(node, live)
        return self.before_all(list(_parts(node)), live)

    def _before_try(self, node: core.Try, after: Names) -> Names:
        handled = [self.before_all(handler, after) for _, handler in node.handlers]
        node.live, node.live_in_handlers = after, frozenset().union(*handled)
        live, outer = self.before_all(node.otherwise, after), self._if_it_raises
        self._if_it_raises |= node.live_in_handlers
        live = self.before_all(node.body, live)
        self._if_it_raises = outer
        return live

    def _before_loop(self, loop: core.Loop, after: Names) -> Names:
        live = self.before_all(loop.body, loop.live) - {loop.name}
        if loop.items:
            live |= after
        self.settled &= live == loop.live
        loop.live = live
        return self._before(loop.items, live) if loop.items else live
