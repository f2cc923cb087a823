"""Turn a function's calls of itself into jumps, since OpenCL has no recursion.

A call saves the variables that are needed afterwards in a frame, in scratch memory, and jumps to
the function's start. A return goes back to the place that the frame names.
"""

from collections.abc import Sequence

from .. import typed
from ..places import Fault
from ..typed import Compute, Field, Literal, Operand, Statement, Variable
from ..types import FLOAT, GREATEST, INT, Layout, Reference, Type, Word
from .flow import Flow

_ZERO, _ONE = Literal(0, Word.INT), Literal(1, Word.INT)
_NOWHERE = Literal(0, Word.ADDRESS)


class Frame:
    """The class of the frames' layout."""


def remove_recursion(function: typed.Function) -> None:
    if function.out_of_scratch:
        _Rewriter(function, function.out_of_scratch).rewrite()


class _Rewriter:
    def __init__(self, function: typed.Function, out_of_scratch: Fault) -> None:
        self._function, self._out_of_scratch = function, out_of_scratch
        self._flow = Flow(function)
        self._layout = Layout(Frame, local=True)
        self._frame, self._spare = Variable(Word.ADDRESS), Variable(Word.ADDRESS)  # two lists
        self._results = [Variable(word.word) for word in function.result.words]
        self._start, self._places = typed.Group(), list[typed.Group]()  # to return to

    def rewrite(self) -> None:
        function = self._function
        own = [each for each in self._flow.first_set if each not in function.parameters]
        cleared = [
            Compute(v, "copy", (Literal(0, v.word),)) for v in (*own, self._frame, self._spare)
        ]
        body = self._rewritten(function.body, [])
        ending = _copies(self._results, function.result.words)
        has_caller, place = Variable(Word.INT), Variable(Word.INT)
        returning: list[Statement] = [self._load(place, "place")]
        for number, group in enumerate(self._places):
            is_it = Variable(Word.INT)
            returning.append(Compute(is_it, "eq", (place, Literal(number, Word.INT))))
            returning.append(typed.If(is_it, [typed.Jump(group)], []))
        ending += [
            Compute(has_caller, "ne", (self._frame, _NOWHERE)),
            typed.If(has_caller, returning, []),
        ]
        function.body = [*cleared, self._start, *body, *ending]
        function.result = function.result._replace(words=tuple(self._results))

    def _rewritten(self, body: list[Statement], loops: list[typed.Loop]) -> list[Statement]:
        new: list[Statement] = []
        for statement in body:
            match statement:
                case typed.Call() if statement.function is self._function:
                    new += self._call(statement, loops)
                case typed.If(test, yes, no):
                    new.append(
                        typed.If(test, self._rewritten(yes, loops), self._rewritten(no, loops))
                    )
                case typed.Loop(inner, carried):
                    inner = self._rewritten(inner, [*loops, statement])
                    new.append(typed.Loop(inner, [*carried, self._frame, self._spare]))
                case typed.Group():
                    statement.body = self._rewritten(statement.body, loops)
                    new.append(statement)
                case _:
                    new.append(statement)
        return new

    def _call(self, call: typed.Call, loops: list[typed.Loop]) -> list[Statement]:
        needed = self._flow.needed_after(call, loops)
        saved = {f"{v.word.value}{at}": v for at, v in enumerate(needed)}
        number, place = Literal(len(self._places), Word.INT), typed.Group()
        self._places.append(place)
        held = [Variable(each.word) for each in call.operands]
        return [
            *self._push(),
            *(self._store(name, value) for name, value in (saved | {"place": number}).items()),
            *_copies(held, call.operands),
            *_copies(self._function.parameters, held),
            typed.Jump(self._start),
            place,
            typed.Perform("forget_passes", ()),  # the call has used the loops' variables
            *(self._load(variable, name) for name, variable in saved.items()),
            *self._move_first(self._frame, self._spare),
            *_copies(call.targets, self._results),
        ]

    def _push(self) -> list[Statement]:
        """Frames are used again, so their memory grows with the depth, and not with the calls."""
        is_empty = Variable(Word.INT)
        made: list[Statement] = [
            typed.Allocate(self._spare, self._layout, _ONE, GREATEST, self._out_of_scratch),
            self._store("next", _NOWHERE, self._spare),
        ]
        test = Compute(is_empty, "eq", (self._spare, _NOWHERE))
        return [test, typed.If(is_empty, made, []), *self._move_first(self._spare, self._frame)]

    def _move_first(self, source: Variable, target: Variable) -> list[Statement]:
        rest = Variable(Word.ADDRESS)
        relinking = [self._load(rest, "next", source), self._store("next", target, source)]
        return [*relinking, *_copies([target, source], [source, rest])]

    def _field(self, name: str, word: Word) -> Field:
        types: dict[Word, Type] = {
            Word.INT: INT,
            Word.FLOAT: FLOAT,
            Word.ADDRESS: Reference(self._layout),
        }
        self._layout.fields[name] = types[word]
        return Field(self._layout, name, 0)

    def _store(self, name: str, value: Operand, frame: Variable | None = None) -> Statement:
        return typed.Store(self._field(name, value.word), frame or self._frame, _ZERO, value)

    def _load(self, target: Variable, name: str, frame: Variable | None = None) -> Statement:
        return typed.Load(target, self._field(name, target.word), frame or self._frame, _ZERO)


def _copies(targets: Sequence[Variable], sources: Sequence[Operand]) -> list[Statement]:
    return [Compute(new, "copy", (old,)) for new, old in zip(targets, sources, strict=True)]
