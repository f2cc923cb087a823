"""Walk a function's statements and expressions."""

import enum
import operator
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ...outcome import Outcome
from .. import core, typed
from ..library import primitives, syntax
from ..places import Mismatch, Obstacle, Place, out_of_scratch, verbatim
from ..typed import Value
from ..types import (
    DEEPEST_TYPE,
    UNKNOWN,
    Composite,
    Kind,
    Number,
    Reference,
    Static,
    Type,
    Union,
    depth_of,
    describe,
    join,
    members_of,
    unbounded,
)
from .builder import NO_VALUE, Carried, Handlers, Junction, Live, Unreachable, fresh
from .calls import Calls, is_lazy
from .classes import Generator, is_one_shot, is_record, is_sequence, method_of, refuse_unusable
from .context import Keywords, composite, items_of, without
from .numbers import truth
from .numpy.views import forced
from .outcomes import check_omitted
from .program import NONE, Finding, NotARecord, Program, Recursion, Walk, known, with_literals

Consumer = Callable[[Value], Value]

_NEVER_LAZY = Number, Static
_QUESTIONS = bool, operator.not_, operator.is_, operator.is_not, isinstance


@dataclass
class _Activation:
    """One inlined call."""

    function: core.Function
    depth: int  # of its frame
    returns: Junction
    consumer: Consumer | None  # the body of the loop that a generator feeds
    blocks: dict[core.Block, Junction] = field(default_factory=dict)

    def live(self, names: core.Names) -> Live:
        return Live(self.depth, names)


class Walker(Calls):
    def __init__(
        self,
        program: Program,
        place: Place,
        path: tuple[Hashable, ...] = (),
        active: tuple[core.Function, ...] = (),
    ) -> None:
        super().__init__(program, place)
        self.path, self.active = path, active
        # An inner loop starts from what it found during the outer loop's last walk.
        self._carried: dict[Hashable, Carried] = {}

    def forced(self, value: Value) -> Value:
        if not is_lazy(value):
            return value
        if isinstance(value.type, Composite):
            items = list(map(self.forced, items_of(value)))
            return composite(value.type.kind, items, value.type.names)
        return forced(self, value)

    def finish(self, name: str, parameters: list[Value], work: Callable[[], Value]) -> Walk:
        """Make a function of all that the work emits."""
        walk, result = self.walk, NONE
        with suppress(Unreachable):
            result = self.forced(work())
            walk.returns = True
        words = [word for value in parameters for word in value.variables]
        walk.function = typed.Function(name, words, self.body, result)
        walk.changes_memory = self.changes > 0
        return walk

    def specialise(self, function: core.Function, variables: Keywords) -> Walk:
        types = {name: value.type for name, value in variables.items()}
        if function not in self.program.recursive:
            return self._walk(function, types, None)
        found = Recursion(function, list(types.values()))
        while True:
            assumed, found.calls = (found.parameters, found.result), []
            walk = self._walk(function, dict(zip(types, found.parameters, strict=True)), found)
            if assumed == (found.parameters, found.result):
                break
        assert walk.function is not None
        walk.function.out_of_scratch = out_of_scratch(function.place)
        for call in found.calls:
            call.function = walk.function
        return walk

    def _walk(
        self, function: core.Function, types: dict[str, Type], recursion: Recursion | None
    ) -> Walk:
        place = self.place if function.in_library else function.place
        inner = Walker(self.program, place, self.path, self.active)
        inner.is_in_try, inner.recursion = self.is_checked, recursion
        parameters = {name: fresh(type) for name, type in types.items()}

        def work() -> Value:
            own = {name: with_literals(value) for name, value in parameters.items()}
            result = inner.forced(inner.inline(function, own))
            if recursion is None:
                return result
            recursion.result = join(recursion.result, result.type, widen=True)
            if depth_of(recursion.result) > DEEPEST_TYPE:
                recursion.result = UNKNOWN
                inner.obstruct(Obstacle("this gives ever deeper tuples", "link objects instead"))
            return Value(recursion.result, inner.convert(result, recursion.result))

        walk = inner.finish(function.name, list(parameters.values()), work)
        assert walk.function is not None
        walk.parameters = list(types.values())
        walk.function.in_library, walk.function.kept_apart = (
            function.in_library,
            function.kept_apart,
        )
        return walk

    def inline(
        self, function: core.Function, variables: Keywords, consumer: Consumer | None = None
    ) -> Value:
        call = _Activation(function, len(self.frames), self.junction(), consumer)
        self.frames.append(variables)
        *first, last = function.body or [core.Return(core.Constant(None), function.place)]

        def run() -> Value:
            self._statements(call, first)
            if not isinstance(last, core.Return):
                return self._statements(call, [last])
            result = self._expression(call, last.value)
            is_only_return = not self.is_expected(call.returns)
            return result if is_only_return and function.in_library else self.forced(result)

        return self.block(call.returns, run)

    # Statements

    def _statements(self, call: _Activation, body: list[core.Statement]) -> Value:
        for statement in body:
            self._statement(call, statement)
        return NONE

    def _statement(self, call: _Activation, statement: core.Statement) -> None:
        match statement:
            case core.Assign(name, expression):
                value = self._expression(call, expression)
                if is_lazy(value) or is_one_shot(value.type):
                    given = value
                    value = self._at(call, statement, lambda: self.kept(call.function, name, given))
                self.assign(call.depth, name, value)
            case core.Evaluate(expression):
                self._expression(call, expression)
            case core.If():
                self._if(call, statement)
            case core.Block(_, body, live):
                junction = call.blocks[statement] = self.junction(call.live(live))
                self.block(junction, lambda: self._statements(call, body))
            case core.Exit(block):
                self.jump(call.blocks[block])
            case core.Loop():
                self._at(call, statement, lambda: self._loop(call, statement))
            case core.Try():
                self._try(call, statement)
            case core.Return(expression):
                self.jump(call.returns, self.forced(self._expression(call, expression)))
            case core.Yield(expression):
                assert call.consumer is not None
                item = self.forced(self._expression(call, expression))
                self._at(call, statement, partial(call.consumer, item))
            case core.Raise():
                self._at(call, statement, lambda: self._raise(call, statement))
            case core.Omitted(variables, place):
                frame = self.frames[call.depth]
                check_omitted([frame.get(each.name, NO_VALUE) for each in variables], place)

    def _if(self, call: _Activation, statement: core.If) -> None:
        """After a test such as `x is None`, each branch knows more about the variable."""
        name = _asked_about(statement.test)
        value = self.frames[call.depth].get(name, NO_VALUE)
        outcomes = (
            self._outcomes(call, statement.test, name) if isinstance(value.type, Union) else {}
        )

        def side(outcome: bool, body: list[core.Statement]) -> Value:
            narrowed = value
            for member in (each for each in outcomes if outcomes[each] is (not outcome)):
                narrowed = without(self, narrowed, member)
            if narrowed is not value:
                self.assign(call.depth, name, narrowed)
            return self._statements(call, body)

        test, live = self._expression(call, statement.test), call.live(statement.live)
        self.branch(
            test, lambda: side(True, statement.yes), lambda: side(False, statement.no), live
        )

    def _outcomes(self, call: _Activation, test: core.Expression, name: str) -> dict[Type, Any]:
        """The test's value for each member of the variable's type, where that alone decides it."""

        def with_member(member: Type) -> Value:
            self.assign(call.depth, name, with_literals(fresh(member)))
            return self._expression(call, test)

        members, findings = members_of(self.frames[call.depth][name].type), len(self.walk.findings)
        types = {member: self.probe(partial(with_member, member)) for member in members}
        del self.walk.findings[findings:]
        return {member: known(Value(type)) for member, type in types.items()}

    def _try(self, call: _Activation, statement: core.Try) -> None:
        """Each handler follows a block that a failed check jumps to the end of."""
        end, outer = self.junction(call.live(statement.live)), self.handlers

        def attempt(handlers: Handlers, waiting: list[Any]) -> Value:
            if waiting:
                errors, handler = waiting[0]
                raised = self.junction(call.live(statement.live_in_handlers))
                self.block(raised, lambda: attempt((*handlers, (errors, raised)), waiting[1:]))
                self._statements(call, handler)
                self.jump(end)
            self.handlers = (*handlers, *outer)
            try:
                self._statements(call, statement.body)
            finally:
                self.handlers = outer
            self._statements(call, statement.otherwise)
            self.jump(end)

        self.block(end, lambda: attempt((), statement.handlers))

    def _at(self, call: _Activation, node: Any, work: Callable[[], Value]) -> Value:
        """Do the work of a node, which is then to blame for obstacles, unless in the library."""
        place, path, frames = self.place, self.path, list(self.frames)
        self.place = place if call.function.in_library else node.place
        self.path = (*path, node)
        try:
            return work()
        except Obstacle as obstacle:
            self.frames = frames
            return self.obstruct(obstacle)
        finally:
            self.place, self.path = place, path

    def _raise(self, call: _Activation, statement: core.Raise) -> Value:
        message, shown = "", list[Value]()
        for part in statement.message:
            if isinstance(part, str):
                message += verbatim(part)
                continue
            source, expression = part
            value = self._if_it_compiles(call, expression)
            if known(value) not in (NotImplemented, None):
                message += verbatim(str(known(value)))
            elif isinstance(value.type, Number) and value.type.kind == Kind.INT and len(shown) < 2:
                message += "{}"
                shown.append(value)
            else:
                message += verbatim(f"the {source}" if call.function.in_library else f"<{source}>")
        self.fail(statement.error, message, *shown)

    def _if_it_compiles(self, call: _Activation, expression: core.Expression) -> Value:
        findings = len(self.walk.findings)
        type = self.probe(lambda: self._expression(call, expression))
        compiles = len(self.walk.findings) == findings and members_of(type)
        del self.walk.findings[findings:]
        return self._expression(call, expression) if compiles else NONE

    # Loops

    def _loop(self, call: _Activation, loop: core.Loop) -> Value:
        live = call.live(loop.live)

        def one_pass(item: Value = NONE) -> Value:
            if loop.name:
                self.assign(call.depth, loop.name, item)
            self._statements(call, loop.body)
            self.keep_only(live)
            return NONE

        items = self._expression(call, loop.items) if loop.items else None
        self.keep_only(live)
        frame, changing = self.frames[call.depth], {}
        for name in sorted(loop.live & loop.assigned):
            type = frame.get(name, NO_VALUE).type
            # A sum is sure to outgrow its first range, so the walks that would show it are saved.
            changing[call.depth, name] = unbounded(type) if name in loop.accumulated else type
        if items is None:
            self.repeat(one_pass, self._carried_by_this_loop(changing))
        return self._iterate(self.forced(items), one_pass, changing)

    def _carried_by_this_loop(self, changing: Carried) -> Carried:
        return self._carried.setdefault((self.path, len(self.frames)), dict(changing))

    def _iterate(self, items: Value, consumer: Consumer, changing: Carried) -> Value:
        type = items.type
        if isinstance(type, Union):
            return self.split(items, lambda member: self._iterate(member, consumer, changing))
        if isinstance(type, Composite) and isinstance(type.kind, Generator):
            return self._generate(type.kind.function, items, consumer)
        if type is UNKNOWN or is_sequence(type):
            self.counted(
                lambda: self.apply(len, items),
                lambda index: consumer(self.forced(self.apply(primitives.item_at, items, index))),
                self._carried_by_this_loop(changing),
            )
            return NONE
        if isinstance(type, Reference) and is_record(type):
            raise NotARecord(type.layout.keys)
        if (method := method_of(type, "__iter__")) and not method_of(type, "__next__"):
            return self._iterate(self.apply(method, items), consumer, changing)
        if isinstance(known(items), enum.EnumType):
            return self._iterate(self.apply(syntax.members_of_enum, items), consumer, changing)
        refuse_unusable(type)
        advice = "loop over a list, an array, a dict or a generator"
        raise Mismatch(f"a loop cannot run over {describe(type)}", advice)

    def _generate(self, function: core.Function, generator: Value, consumer: Consumer) -> Value:
        """The generator's body is inlined, and the loop's body in the place of each yield."""
        assert isinstance(generator.type, Composite)
        outer = self.active, self.handlers

        def consume(item: Value) -> Value:
            inner, (self.active, self.handlers) = (self.active, self.handlers), outer
            try:
                return consumer(item)
            finally:
                self.active, self.handlers = inner

        with self.entering(function):
            variables = dict(zip(generator.type.names, items_of(generator), strict=True))
            self.inline(function, variables, consume)
        return NONE

    # Expressions

    def _expression(self, call: _Activation, expression: core.Expression) -> Value:
        match expression:
            case core.Constant():
                return self.program.constant(expression.value, expression.literal)
            case core.Call():
                return self._call(call, expression)
            case core.Name():
                value = self.frames[call.depth].get(expression.name, NO_VALUE)
                if isinstance(value.type, Static | Union) and NO_VALUE.type in members_of(
                    value.type
                ):
                    return self._at(
                        call, expression, lambda: self._assigned(expression.name, value)
                    )
                return value
            case core.Do(body, result):
                self._statements(call, body)
                return self._expression(call, result)
            case core.Closure(function):
                frame = self.frames[call.depth]
                captured = [self.forced(frame.get(name, NO_VALUE)) for name in function.captured]
                return composite(function, captured, function.captured)
        self.walk.findings.append(Finding(expression.refusal, is_mismatch=False))
        if not self.program.seeks_obstacles:
            self.fail(TypeError, verbatim(expression.refusal.problem))
        return Value(UNKNOWN)

    def _assigned(self, name: str, value: Value) -> Value:
        message = f"{name.partition('.')[0]} is used before it has a value"
        return without(self, value, NO_VALUE.type, UnboundLocalError, message)

    def _call(self, call: _Activation, node: core.Call) -> Value:
        values, waiting, named = [self._expression(call, node.function)], [], node.keywords
        if known(values[0]) is Outcome and not self.program.keeps_solutions:
            # It came by a variable or an attribute, or its solution would be gone already.
            named = {name: part for name, part in named.items() if name != "solution"}
        if is_lazy(values[0]):
            waiting.append((0, self.placeholder(), self.changes))
        for part in *node.arguments, *named.values():
            values.append(value := self._expression(call, part))
            if not isinstance(value.type, _NEVER_LAZY) and is_lazy(value):
                waiting.append((len(values) - 1, self.placeholder(), self.changes))
        # An array expression must be worked out before a later argument changes what it reads.
        for at, earlier, changes in waiting:
            if changes != self.changes:
                with self.into(earlier):
                    values[at] = self.forced(values[at])
        if (
            known(values[0]) is bool
            and len(values) == 2
            and getattr(values[1].type, "kind", None) is Kind.BOOL
        ):
            return truth(self, values[1])  # every test is such a call, so it is worth a shorter way
        count = 1 + len(node.arguments)
        keywords = dict(zip(named, values[count:], strict=True))
        return self._at(call, node, lambda: self.call(values[0], values[1:count], keywords))


def _asked_about(test: core.Expression) -> str:
    """The variable whose type a test asks about, if there is one."""
    match test:
        case core.Name(name):
            return name
        case core.Call(core.Constant(function), [first, *_]) if any(
            function is q for q in _QUESTIONS
        ):
            return _asked_about(first)
    return ""
