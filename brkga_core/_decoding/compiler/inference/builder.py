"""Emit typed statements, and join the paths of branches and loops.

The variables are a stack of frames, one for each inlined call. A frame is never changed, only
replaced, so a branch can share it. Code that cannot be reached ends with `Unreachable`.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from .. import core, typed
from ..core import Names
from ..library.syntax import UNBOUND
from ..places import Fault, Mismatch, Obstacle, Place, Refusal, verbatim
from ..typed import Literal, Operand, Statement, Value, Variable
from ..types import (
    BOOL,
    COUNT,
    DEEPEST_TYPE,
    NEVER,
    UNKNOWN,
    Composite,
    Kind,
    Layout,
    Number,
    Static,
    Type,
    Union,
    Word,
    depth_of,
    describe,
    family,
    join,
    join_all,
    loosened,
    members_of,
    words_of,
)
from .program import NONE, Finding, Program, Walk, known, literal

Frames = list[dict[str, Value]]
Slot = tuple[int, str]  # a frame's depth, and a variable's name
Carried = dict[Slot, Type]  # the variables that change from pass to pass of a loop

NO_VALUE = Value(Static(UNBOUND))
ZERO, ONE, FALSE, TRUE = literal(0), literal(1), literal(False), literal(True)


class Unreachable(Exception):
    """No path goes on from here."""


class Live(NamedTuple):
    """The variables of one frame that may still be read."""

    depth: int
    names: Names


@dataclass(eq=False)
class Junction:
    """Where paths meet."""

    depth: int  # the frames above it end there
    live: Live | None
    first_arrival: int
    group: typed.Group = field(default_factory=typed.Group)


Handlers = tuple[tuple[tuple[type[BaseException], ...], Junction], ...]  # from the innermost


class _Arrival(NamedTuple):
    junction: Junction
    frames: Frames
    value: Value
    moves: list[Statement]  # filled in when all arrivals are known


class Builder:
    def __init__(self, program: Program, place: Place) -> None:
        self.program = program
        self.place = place  # the user's line that is being translated
        self.walk = Walk()
        self.body: list[Statement] = []
        self.frames: Frames = []
        self.changes = 0  # counts the statements that may change memory
        self.active: tuple[core.Function, ...] = ()  # those whose calls lead to here
        self.handlers: Handlers = ()
        self.is_in_try = False  # whether a caller may catch what this function raises
        self._arrivals: list[_Arrival] = []
        self._splits = 0  # how many unions are being taken apart

    # Statements

    def compute(self, operation: str, word: Word, *operands: Operand) -> Variable:
        target = Variable(word)
        self.body.append(typed.Compute(target, operation, operands))
        return target

    def number(self, operation: str, type: Number, *values: Value) -> Value:
        word = Word.FLOAT if type.kind == Kind.FLOAT else Word.INT
        return Value(type, (self.compute(operation, word, *[value.word for value in values]),))

    def test(self, operation: str, *values: Value) -> Value:
        return self.number(operation, BOOL, *values)

    def fail_if(self, failed: Value, error: type[Exception], message: str, *shown: Value) -> None:
        """A check that stays when checks are off. The message has {} for each shown integer."""
        if known(failed) is False:
            return
        if handler := self.handler_of(error):
            self.branch(failed, lambda: self.jump(handler), lambda: NONE)
            return
        self.walk.errors.add(error)
        fault = Fault(self.place, error, message)
        self.body.append(typed.Check(failed.word, fault, tuple(each.word for each in shown)))

    def handler_of(self, error: type[Exception]) -> Junction | None:
        return next((to for errors, to in self.handlers if issubclass(error, errors)), None)

    @property
    def is_trusted(self) -> bool:
        return bool(self.active) and self.active[-1].is_unchecked

    @property
    def is_checked(self) -> bool:
        """Code that catches errors needs its checks."""
        return self.program.checked or self.is_in_try or bool(self.handlers)

    def check(self, failed: Value, error: type[Exception], message: str, *shown: Value) -> None:
        if self.is_checked and not self.is_trusted:
            self.fail_if(failed, error, message, *shown)

    def fail(self, error: type[Exception], message: str, *shown: Value) -> NoReturn:
        self.fail_if(literal(True), error, message, *shown)
        raise Unreachable

    def rely_on(self, layout: Layout, name: str) -> Any:
        """A field's type, or another fact. If it changes, the function is walked again."""
        fact = self.program.fact(layout, name)
        self.walk.relies_on.setdefault((layout, name), fact)
        return fact

    def note(self, obstacle: Obstacle) -> None:
        if describe(UNKNOWN) in obstacle.problem:
            return  # it only follows from an earlier one
        refusal = Refusal(self.place, obstacle.problem, obstacle.advice)
        self.walk.findings.append(Finding(refusal, isinstance(obstacle, Mismatch)))

    def obstruct(self, obstacle: Obstacle) -> Value:
        """It counts only if it is still there when the types have settled."""
        self.note(obstacle)
        if self.program.seeks_obstacles and not (self._splits and isinstance(obstacle, Mismatch)):
            return Value(UNKNOWN)
        return self.fail(TypeError, verbatim(obstacle.problem))

    # Values

    def assign(self, depth: int, name: str, value: Value) -> None:
        self.frames[depth] = {**self.frames[depth], name: value}

    def convert(self, value: Value, type: Type) -> tuple[Operand, ...]:
        """The words of the value as a type that it has been joined into."""
        old = value.type
        if type is UNKNOWN:
            return ()
        if old is type or old == type:
            return value.words
        if isinstance(type, Union):
            return self._into_union(value, type)
        if isinstance(type, Composite):
            assert isinstance(old, Composite)
            pairs = zip(value.split(old.items), type.items, strict=True)
            return tuple(word for pair in pairs for word in self.convert(*pair))
        if isinstance(type, Number) and type.kind == Kind.FLOAT and value.word.word != Word.FLOAT:
            return (self.compute("to_float", Word.FLOAT, value.word),)
        return value.words

    def _into_union(self, value: Value, type: Union) -> tuple[Operand, ...]:
        members = members_of(value.type)
        given = value.split(members, 1) if len(members) > 1 else [value]
        by_family = {family(each.type): each for each in given}
        families = [family(member) for member in type.members]
        words = [self.new_tag(value, [families.index(each) for each in by_family])]
        for key, member in zip(families, type.members, strict=True):
            absent = tuple(Literal(0, word) for word in words_of(member))
            words += self.convert(by_family[key], member) if key in by_family else absent
        return tuple(words)

    def new_tag(self, value: Value, tags: list[int]) -> Operand:
        """`tags` has the new tag for each of the value's members."""
        if len(tags) > 1 and tags == list(range(len(tags))):
            return value.word
        tag: Operand = Literal(tags[0], Word.INT)
        for old, new in list(enumerate(tags))[1:]:
            is_it = self.compute("eq", Word.INT, value.word, Literal(old, Word.INT))
            tag = self.compute("select", Word.INT, is_it, Literal(new, Word.INT), tag)
        return tag

    def select(self, test: Value, yes: Value, no: Value) -> Value:
        """One of two values that are both at hand, with no branch."""
        if known(test) is not NotImplemented:
            return yes if known(test) else no
        type = join(yes.type, no.type)
        pairs = zip(self.convert(yes, type), self.convert(no, type), strict=True)
        words = [a if a == b else self.compute("select", a.word, test.word, a, b) for a, b in pairs]
        return Value(type, tuple(words))

    def _move(self, targets: Sequence[Operand], sources: Sequence[Operand]) -> None:
        """All at once."""
        pairs = [pair for pair in zip(targets, sources, strict=True) if pair[0] is not pair[1]]
        changed = {target for target, _ in pairs}
        held = [self.compute("copy", s.word, s) if s in changed else s for _, s in pairs]
        for (target, _), source in zip(pairs, held, strict=True):
            assert isinstance(target, Variable)
            self.body.append(typed.Compute(target, "copy", (source,)))

    # Paths

    @contextmanager
    def into(self, body: list[Statement]) -> Iterator[None]:
        outer, self.body = self.body, body
        try:
            yield
        finally:
            self.body = outer

    def placeholder(self) -> list[Statement]:
        """A place here for statements that are not known yet."""
        group = typed.Group()
        self.body.append(group)
        return group.body

    def probe(self, work: Callable[[], Value]) -> Type:
        """The type of its value. Nothing is emitted."""
        frames, arrivals, changes = list(self.frames), len(self._arrivals), self.changes
        type: Type = NEVER
        with self.into([]), suppress(Unreachable):
            type = work().type
        self.frames, self.changes = frames, changes
        del self._arrivals[arrivals:]
        return type

    def junction(self, live: Live | None = None) -> Junction:
        return Junction(len(self.frames), live, len(self._arrivals))

    def is_expected(self, junction: Junction) -> bool:
        """Whether any path has got there."""
        return any(each.junction is junction for each in self._arrivals[junction.first_arrival :])

    def jump(self, junction: Junction, value: Value = NONE) -> NoReturn:
        self._arrive(junction, value)
        self.body.append(typed.Jump(junction.group))
        raise Unreachable

    def block(self, junction: Junction, work: Callable[[], Value]) -> Value:
        """Do work that may jump to the junction, which is at its end."""
        self.body.append(junction.group)
        self._path(junction, junction.group.body, work)
        return self._close(junction)

    def branch(
        self,
        test: Value,
        yes: Callable[[], Value],
        no: Callable[[], Value],
        live: Live | None = None,
    ) -> Value:
        if known(test) is not NotImplemented:
            return yes() if known(test) else no()
        statement = typed.If(test.word if test.words else ZERO.word, [], [])
        self.body.append(statement)
        junction, frames = self.junction(live), list(self.frames)
        self._path(junction, statement.yes, yes)
        self.frames = frames
        self._path(junction, statement.no, no)
        return self._close(junction)

    def split(self, value: Value, work: Callable[[Value], Value]) -> Value:
        """Do the work for each member of a union.

        As long as one member gets through, a mismatch of another is an error at run time. So
        `best < x` compiles where `best` may be None.
        """
        if not isinstance(value.type, Union):
            return work(value)
        junction, frames, findings = self.junction(), list(self.frames), self.walk.findings
        body, excused = self.body, []
        for tag, member in enumerate(value.split(value.type.members, 1)):
            if tag < len(value.type.members) - 1:
                with self.into(body):
                    statement = typed.If(self.test("eq", value, literal(tag)).word, [], [])
                body.append(statement)
                own, body = statement.yes, statement.no
            else:
                own = body
            self.frames, found = list(frames), len(findings)
            if not self._member_path(junction, own, work, member):
                excused += [each for each in findings[found:] if each.is_mismatch]
        if len(self._arrivals) == junction.first_arrival and self.program.seeks_obstacles:
            self.frames = frames
            return Value(UNKNOWN)
        if len(self._arrivals) > junction.first_arrival:
            findings[:] = [each for each in findings if not any(each is e for e in excused)]
        return self._close(junction)

    def _member_path(
        self, junction: Junction, body: list[Statement], work: Callable[..., Value], member: Value
    ) -> bool:
        def guarded() -> Value:
            try:
                return work(member)
            except Obstacle as obstacle:
                return self.obstruct(obstacle)

        arrivals = len(self._arrivals)
        self._splits += 1
        try:
            self._path(junction, body, guarded)
        finally:
            self._splits -= 1
        return len(self._arrivals) > arrivals

    def _path(self, junction: Junction, body: list[Statement], work: Callable[[], Value]) -> None:
        outer, self.body = self.body, body
        try:
            self._arrive(junction, work())
        except Unreachable:
            pass
        finally:
            self.body = outer

    def _arrive(self, junction: Junction, value: Value) -> None:
        frames = self.frames[: junction.depth]
        self._arrivals.append(_Arrival(junction, frames, value, self.placeholder()))

    def _close(self, junction: Junction) -> Value:
        recent = self._arrivals[junction.first_arrival :]
        arrivals = [each for each in recent if each.junction is junction]
        self._arrivals[junction.first_arrival :] = [e for e in recent if e.junction is not junction]
        if not arrivals:
            raise Unreachable
        self.frames = arrivals[0].frames
        if len(arrivals) == 1:
            return arrivals[0].value
        merged = []
        for depth, frames in enumerate(zip(*(each.frames for each in arrivals), strict=True)):
            if all(frame is frames[0] for frame in frames):
                merged.append(frames[0])
                continue
            names = list(dict.fromkeys(name for frame in frames for name in frame))
            if junction.live and junction.live.depth == depth:
                names = [name for name in names if name in junction.live.names]
            columns = {name: [frame.get(name, NO_VALUE) for frame in frames] for name in names}
            merged.append({name: self._merge(arrivals, column) for name, column in columns.items()})
        self.frames = merged
        return self._merge(arrivals, [each.value for each in arrivals])

    def _merge(self, arrivals: list[_Arrival], values: list[Value]) -> Value:
        if all(value is values[0] for value in values):
            return values[0]
        type = join_all(value.type for value in values)
        columns = []
        for arrival, value in zip(arrivals, values, strict=True):
            with self.into(arrival.moves):
                columns.append(self.convert(value, type))
        words = []
        for sources in zip(*columns, strict=True):
            if all(source == sources[0] for source in sources):
                words.append(sources[0])
                continue
            words.append(target := Variable(sources[0].word))
            for arrival, source in zip(arrivals, sources, strict=True):
                arrival.moves.append(typed.Compute(target, "copy", (source,)))
        return Value(type, tuple(words))

    # Loops

    def repeat(self, one_pass: Callable[[], Any], carried: Carried) -> NoReturn:
        """A loop that only a jump leaves.

        `carried` has the variables that change from pass to pass, as far as they are known. The
        pass is walked until it shows no more of them, and their types hold what it gives them.
        If the loop counts its passes, `one_pass` returns how.
        """
        entry, arrivals, findings = list(self.frames), len(self._arrivals), len(self.walk.findings)
        for (depth, name), type in carried.items():
            carried[depth, name] = join(type, entry[depth].get(name, NO_VALUE).type)
        for attempt in itertools.count():
            self.frames = list(entry)
            held = {slot: fresh(type) for slot, type in carried.items()}
            for slot, value in held.items():
                self.assign(*slot, value)
            start, loop = list(self.frames), typed.Loop([], _variables(held))
            with self.into(loop.body), suppress(Unreachable):
                count = one_pass()
                loop.count = count if isinstance(count, typed.Count) else None
                if self._widen(carried, start, entry, widen=attempt > 0):
                    del self._arrivals[arrivals:], self.walk.findings[findings:]
                    continue
                self._carry(held, self.frames)
            break
        self._carry(held, entry)
        self.body.append(loop)
        raise Unreachable

    def _widen(self, carried: Carried, start: Frames, entry: Frames, widen: bool) -> bool:
        """Make `carried` hold what the variables have at the end of a pass. Did it change?"""
        changed = False
        for depth, (before, after) in enumerate(zip(start, self.frames, strict=False)):
            for name, value in () if before is after else after.items():
                if value is before.get(name):
                    continue
                old = carried.get((depth, name))
                first = entry[depth].get(name, NO_VALUE).type
                new = join(old or first, value.type, widen)
                if depth_of(new) > DEEPEST_TYPE:
                    problem = f"{name} is nested more deeply with each pass of this loop"
                    raise Obstacle(problem, "keep the items in a list, or link objects of a class")
                changed |= new != old
                carried[depth, name] = new
        return changed

    def _carry(self, held: dict[Slot, Value], frames: Frames) -> None:
        sources: list[Operand] = []
        for (depth, name), target in held.items():
            # One that is missing has no value yet, or else nothing reads it any more.
            missing = NO_VALUE if NO_VALUE.type in members_of(target.type) else target
            sources += self.convert(frames[depth].get(name, missing), target.type)
        self._move(_variables(held), sources)

    def counted(
        self,
        length: Callable[[], Value],
        one_pass: Callable[[Value], Any],
        carried: Carried,
        live: Live | None = None,
        fills: bool = False,
    ) -> None:
        """A pass for each index below the length, which is asked for again before each."""
        end, counter = self.junction(live), Variable(Word.INT)
        self.body.append(typed.Compute(counter, "copy", ZERO.words))

        def step() -> typed.Count:
            limit = length()
            if known(limit) == 0:
                self.jump(end)
            limit = limit if limit.words else fresh(COUNT)  # after an obstacle
            most = getattr(limit.type, "high", 0)
            type = Number(Kind.INT, 0, max(most - 1, 0))
            index = Value(type, (self.compute("copy", Word.INT, counter),))
            self.branch(self.test("lt", index, limit), lambda: NONE, lambda: self.jump(end))
            exit = self.body[-1]
            assert isinstance(exit, typed.If)
            one_pass(index)
            self.body.append(typed.Compute(counter, "next", (counter,)))
            return typed.Count(counter, limit.word, most, exit, end.group, fills)

        self.block(end, lambda: self.repeat(step, carried))

    def fold(self, count: Value, state: Value, step: Callable[[Value, Value], Value]) -> Value:
        """The state after `step(index, state)` for each index below the count."""
        depth = len(self.frames)
        self.frames.append({"state": state})

        def one_pass(index: Value) -> None:
            self.assign(depth, "state", step(index, self.frames[depth]["state"]))

        self.counted(lambda: count, one_pass, {(depth, "state"): loosened(state.type)})
        return self.frames.pop()["state"]

    def keep_only(self, live: Live) -> None:
        frame = self.frames[live.depth]
        if not frame.keys() <= live.names:
            self.frames[live.depth] = {n: value for n, value in frame.items() if n in live.names}


def fresh(type: Type) -> Value:
    return Value(type, tuple(map(Variable, words_of(type))))


def _variables(held: dict[Slot, Value]) -> list[Variable]:
    return [word for value in held.values() for word in value.variables]
