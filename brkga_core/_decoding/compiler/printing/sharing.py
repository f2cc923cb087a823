"""Let a team of threads share a decoder's independent loops. team.h runs the team.

Only the team's leader runs the decoder. At such a loop it keeps its variables, posts on a board
what the loop reads, and returns: the decoder pauses. Each thread then makes every so-many-th pass,
and the leader calls the decoder again, which jumps to where it has paused. So the decoder itself
has no barrier, which not every compiler could place among its jumps.

A function that is called with no team never pauses, and runs those loops alone.
"""

from collections.abc import Iterator
from typing import NamedTuple

from ...device_code import Sharing
from .. import typed
from ..typed import (
    Call,
    Compute,
    Group,
    If,
    Jump,
    Literal,
    Loop,
    Operand,
    Perform,
    Statement,
    Value,
    Variable,
    statements_in,
)
from ..types import INT, Word
from .flow import Flow, read_by, set_by
from .independence import is_independent

_LEAST_PASSES = 16  # fewer take the leader less time than a pause does
_MOST_WORDS = 64  # that a loop reads, and
_MOST_SUMS = 4  # that it makes: the board is in a group's memory, which many groups share
_ZERO, _ONE = Literal(0, Word.INT), Literal(1, Word.INT)

Site = Loop | Call  # where a function may pause
Sites = dict[Site, list[Loop]]  # each with the loops around it


class Team(NamedTuple):
    worker: typed.Function  # what every thread runs during a pause
    kept_words: int
    sharing: Sharing


class _Part(NamedTuple):
    """A loop as a function: of what it reads, its sums so far, its first pass, and its step."""

    function: typed.Function
    reads: list[Variable]
    sums: list[Variable]


def share_loops(functions: list[typed.Function], allocating: set[Loop]) -> Team | None:
    """Rewrite the functions, of which the last is the entry point. None if there is no sum."""
    finder = _Finder(allocating)
    finder.sites_in(functions[-1])
    pausing = {function: sites for function, sites in finder.found.items() if sites}
    loops = [site for sites in pausing.values() for site in sites if isinstance(site, Loop)]
    if not any(loop.carried for loop in loops):
        return None
    does_every_loop = not _has_other_loops(functions[-1].body, set(loops))
    rewriter = _Rewriter()
    for function, sites in pausing.items():
        rewriter.rewrite(function, sites)
    parts = rewriter.parts
    posted, sums = max(len(part.reads) for part in parts), max(len(part.sums) for part in parts)
    return Team(_worker(parts), rewriter.kept_words, Sharing(posted, sums, does_every_loop))


class _Finder:
    """No pause may fall in a loop that allocates, in a recursion, or where an error is caught."""

    def __init__(self, allocating: set[Loop]) -> None:
        self.found: dict[typed.Function, Sites] = {}
        self._allocating = allocating

    def sites_in(self, function: typed.Function) -> Sites:
        if function.out_of_scratch or function.kept_apart:
            return {}
        if function not in self.found:
            self.found[function] = dict(self._sites(function.body, []))
        return self.found[function]

    def _sites(self, body: list[Statement], loops: list[Loop]) -> Iterator[tuple[Site, list[Loop]]]:
        for statement in body:
            match statement:
                case Call(_, function, _, []) if self.sites_in(function):
                    yield statement, loops
                case Loop() if _is_worth_sharing(statement):
                    yield statement, loops
                case Loop(inner) if statement not in self._allocating:
                    yield from self._sites(inner, [*loops, statement])
                case If(_, yes, no):
                    yield from self._sites(yes + no, loops)
                case Group(inner):
                    yield from self._sites(inner, loops)


def _is_worth_sharing(loop: Loop) -> bool:
    if loop.count is None or loop.count.most < _LEAST_PASSES or not is_independent(loop):
        return False
    has_a_result = bool(loop.carried) or loop.count.fills
    return has_a_result and len(loop.carried) <= _MOST_SUMS and len(_reads(loop)) <= _MOST_WORDS


def _reads(loop: Loop) -> list[Variable]:
    """The variables from before the loop that it leaves as they are."""
    statements = list(statements_in(loop.body))
    own = {variable for statement in statements for variable in set_by(statement)}
    read = dict.fromkeys(operand for statement in statements for operand in read_by(statement))
    return [each for each in read if isinstance(each, Variable) and each not in own]


def _has_other_loops(body: list[Statement], shared: set[Loop]) -> bool:
    for statement in body:
        match statement:
            case Loop() if statement not in shared:
                return True
            case Call(_, function) if function.out_of_scratch:
                return True
            case Call(_, typed.Function(body=inner)) | Group(inner):
                if _has_other_loops(inner, shared):
                    return True
            case If(_, yes, no) if _has_other_loops(yes + no, shared):
                return True
    return False


class _Rewriter:
    def __init__(self) -> None:
        self.parts: list[_Part] = []
        self.kept_words = 0

    def rewrite(self, function: typed.Function, sites: Sites) -> None:
        flow = Flow(function)
        needed = {site: flow.needed_after(site, loops) for site, loops in sites.items()}
        for call in (site for site in sites if isinstance(site, Call)):  # it is made again
            operands = (each for each in call.operands if isinstance(each, Variable))
            needed[call] = list(dict.fromkeys([*needed[call], *operands]))
        pauses = _Pauses(self.kept_words)
        self.kept_words += 1 + max(map(len, needed.values()))
        replacements: dict[Statement, list[Statement]] = {}
        for site, variables in needed.items():
            pause = pauses.pause(variables, sites[site])
            replacements[site] = (
                self._shared(site, pause) if isinstance(site, Loop) else _resumed(site, pause)
            )
        kept = dict.fromkeys(each for variables in needed.values() for each in variables)
        own = (each for each in kept if each not in function.parameters)
        cleared = [Compute(each, "copy", (Literal(0, each.word),)) for each in own]
        for loop, (entrance, jumps) in pauses.loops.items():
            loop.body, replacements[loop] = [*jumps, *loop.body], [entrance, loop]
        function.body = [*cleared, *pauses.going_on(), *_replaced(function.body, replacements)]
        function.has_team = True

    def _shared(self, loop: Loop, pause: list[Statement]) -> list[Statement]:
        """After a fault the leader repeats the loop alone, to meet the first fault in its order."""
        assert loop.count is not None
        header = loop.body[: loop.body.index(loop.count.exit)]
        part, done = _outlined(loop), Group()
        self.parts.append(part)
        posting = [_put("post", at, each) for at, each in enumerate(part.reads)]
        posting.append(Perform("post_part", (_number(len(self.parts)),)))
        adding: list[Statement] = [
            Compute(total, "add_teams_sum", (total, _number(at)))
            for at, total in enumerate(part.sums)
        ]
        together = [*posting, *pause, *_when("team_succeeded", (), [*adding, Jump(done)])]
        if_long = _when("ge", (loop.count.limit, _number(_LEAST_PASSES)), together)
        alone = Call(tuple(part.sums), part.function, (*part.reads, *part.sums, _ZERO, _ONE))
        done.body = [*header, *_when("has_team", (), if_long), alone]
        return [done]


class _Pauses:
    """Those of one function. Its first kept word tells at which it is, and its variables follow.

    The way back to a pause enters each loop around it at its start, since OpenCL's compilers need
    not take a jump into the middle of a loop.
    """

    def __init__(self, first_word: int) -> None:
        #: For each such loop: a place before it, and the jumps that go on from its start.
        self.loops: dict[Loop, tuple[Group, list[Statement]]] = {}
        self._first_word = first_word
        self._paused_at = Variable(Word.INT)
        self._first_jumps: list[Statement] = []
        self._count = 0

    def pause(self, variables: list[Variable], loops: list[Loop]) -> list[Statement]:
        self._count += 1
        number, place = _number(self._count), Group()
        ways = [self.loops.setdefault(loop, (Group(), [])) for loop in loops]
        starts = [self._first_jumps, *(jumps for _, jumps in ways)]
        for jumps, target in zip(starts, [*(entrance for entrance, _ in ways), place], strict=True):
            jumps += _when("eq", (self._paused_at, number), [Jump(target)])
        words = list(enumerate(variables, self._first_word + 1))
        return [
            *(_put("keep", at, variable) for at, variable in words),
            _put("keep", self._first_word, number),
            Perform("pause", ()),
            place,
            Compute(self._paused_at, "copy", (_ZERO,)),
            _put("keep", self._first_word, _ZERO),
            *(_get("kept", at, variable) for at, variable in words),
        ]

    def going_on(self) -> list[Statement]:
        """For the function's start: a jump to where it has paused, if it has."""
        asking = _when("has_team", (), [_get("kept", self._first_word, self._paused_at)])
        return [Compute(self._paused_at, "copy", (_ZERO,)), *asking, *self._first_jumps]


def _resumed(call: Call, pause: list[Statement]) -> list[Statement]:
    """If the function that it calls pauses, so does the caller, which then calls it again."""
    call.passes_team, again, done = True, Group(), Group()
    done.body = [again, call, *_when("is_running", (), [Jump(done)]), *pause, Jump(again)]
    return [done]


def _outlined(loop: Loop) -> _Part:
    count, step, end = loop.count, Variable(Word.INT), Group([loop])
    assert count is not None
    reads, sums = _reads(loop), loop.carried
    for statement in statements_in(loop.body):
        if isinstance(statement, Jump) and statement.past is count.end:
            statement.past = end
        elif isinstance(statement, Compute) and statement.target is count.counter:
            statement.operation, statement.operands = "offset", (count.counter, step, _ONE)
    parameters = [*reads, *sums, count.counter, step]
    return _Part(typed.Function("part", parameters, [end], Value(INT, tuple(sums))), reads, sums)


def _worker(parts: list[_Part]) -> typed.Function:
    posted, lane, lanes = Variable(Word.INT), Variable(Word.INT), Variable(Word.INT)
    body: list[Statement] = [
        Compute(posted, "posted_part", ()),
        Compute(lane, "lane", ()),
        Compute(lanes, "lanes", ()),
    ]
    for number, (function, reads, sums) in enumerate(parts, 1):
        work = [
            *(_get("posted", at, variable) for at, variable in enumerate(reads)),
            Call(tuple(sums), function, (*reads, *[_ZERO] * len(sums), lane, lanes)),
            *(Perform("give_sum", (_number(at), total)) for at, total in enumerate(sums)),
        ]
        body += _when("eq", (posted, _number(number)), work)
    return typed.Function("worker", [], body, Value(INT), has_team=True)


def _replaced(body: list[Statement], by: dict[Statement, list[Statement]]) -> list[Statement]:
    new: list[Statement] = []
    for statement in body:
        if isinstance(statement, If):
            statement.yes, statement.no = _replaced(statement.yes, by), _replaced(statement.no, by)
        elif isinstance(statement, Group | Loop):
            statement.body = _replaced(statement.body, by)
        new += by.get(statement, [statement])
    return new


def _when(test: str, operands: tuple[Operand, ...], body: list[Statement]) -> list[Statement]:
    holds = Variable(Word.INT)
    return [Compute(holds, test, operands), If(holds, body, [])]


def _put(operation: str, word: int, value: Operand) -> Statement:
    return Perform(f"{operation}_{value.word.value}", (_number(word), value))


def _get(operation: str, word: int, target: Variable) -> Statement:
    return Compute(target, f"{operation}_{target.word.value}", (_number(word),))


def _number(value: int) -> Literal:
    return Literal(value, Word.INT)
