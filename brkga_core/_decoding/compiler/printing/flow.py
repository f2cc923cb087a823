"""Which variables a statement reads and sets, and which must outlast it."""

from collections.abc import Sequence

from .. import typed
from ..typed import Operand, Statement, Variable, statements_in


def read_by(statement: Statement) -> tuple[Operand, ...]:
    match statement:
        case typed.Compute() | typed.Call() | typed.Perform():
            return statement.operands
        case typed.Load():
            return statement.address, statement.index
        case typed.Store():
            return statement.address, statement.index, statement.value
        case typed.Check():
            return statement.failed, *statement.operands
        case typed.Allocate():
            return (statement.count,)
        case typed.If():
            return (statement.test,)
    return ()


def set_by(statement: Statement) -> tuple[Variable, ...]:
    match statement:
        case typed.Compute() | typed.Load() | typed.Allocate():
            return (statement.target,)
        case typed.Call():
            return *statement.targets, *(variable for variable, _ in statement.caught)
    return ()


class Flow:
    """That of a function as it is now. Later changes to the function do not show."""

    def __init__(self, function: typed.Function) -> None:
        self._statements = list(statements_in(function.body))
        self._results = function.result.words
        #: The position of the first statement that sets each variable.
        self.first_set: dict[Variable, int] = dict.fromkeys(function.parameters, -1)
        for at, statement in enumerate(self._statements):
            for target in set_by(statement):
                self.first_set.setdefault(target, at)

    def needed_after(self, statement: Statement, loops: Sequence[typed.Loop]) -> list[Variable]:
        """Those that are set before it; and read later, or in a next pass of a loop around it."""
        statements, at = self._statements, self._statements.index(statement)
        read = {each for later in statements[at + 1 :] for each in read_by(later)}
        read |= set(self._results)
        for loop in loops:
            start = statements.index(loop)
            inside = {each for earlier in statements[start : at + 1] for each in read_by(earlier)}
            read |= {each for each, first in self.first_set.items() if first < start} & inside
            read |= set(loop.carried)
        return [each for each, first in self.first_set.items() if first < at and each in read]
