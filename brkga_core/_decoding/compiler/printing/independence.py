"""Find the loops whose passes may run in any order, with the same result to the bit.

Such a loop adds integers up, or stores an array expression. Sums of floats are not among them,
since each order of the additions rounds in its own way.
"""

from .. import typed
from ..typed import Statement, Variable, statements_in
from ..types import Word
from .flow import read_by, set_by

# Among the operands of each operation that keeps it a sum.
_WHERE_A_SUM_MAY_STAND: dict[str, list[tuple[bool, ...]]] = {
    "copy": [(True,)],
    "add": [(True, False), (False, True)],
    "sub": [(True, False)],
    "select": [(False, True, True)],
}


def is_independent(loop: typed.Loop) -> bool:
    """Whether its passes do nothing together but add to the variables that it carries."""
    if loop.count is None:
        return False
    statements = list(statements_in(loop.body))
    if not _makes_every_pass(loop.count, statements):
        return False
    for statement in statements:
        is_own_element = loop.count.fills and isinstance(statement, typed.Store)
        if _has_effects(statement) and not is_own_element:
            return False
    tainted: set[Variable] = set()
    for total in loop.carried:
        partial_sums = _partial_sums(total, statements)
        if partial_sums is None or partial_sums & tainted:
            return False
        tainted |= partial_sums
    return True


def _makes_every_pass(count: typed.Count, statements: list[Statement]) -> bool:
    """Whether the only jump out of the loop is that at the end of its count."""
    inner = {each for each in statements if isinstance(each, typed.Group)}
    exits = [each for each in statements if isinstance(each, typed.Jump) and each.past not in inner]
    goes_on = any(count.counter in set_by(each) for each in statements)
    return goes_on and [each.past for each in exits] == [count.end]


def _has_effects(statement: Statement) -> bool:
    if isinstance(statement, typed.Call):
        called = statements_in(statement.function.body)
        return bool(statement.caught) or any(map(_has_effects, called))
    return isinstance(statement, typed.Store | typed.Allocate | typed.Perform)


def _partial_sums(total: Variable, statements: list[Statement]) -> set[Variable] | None:
    """The variables that follow from the total, if each is the total plus what does not."""
    derived, count = {total}, 0
    while len(derived) > count:
        count = len(derived)
        for statement in statements:
            if not derived.isdisjoint(read_by(statement)):
                derived.update(set_by(statement))
    involved = (s for s in statements if not derived.isdisjoint([*read_by(s), *set_by(s)]))
    only_adds = all(_adds_to(derived, statement) for statement in involved)
    return derived if total.word == Word.INT and only_adds else None


def _adds_to(derived: set[Variable], statement: Statement) -> bool:
    if not isinstance(statement, typed.Compute):
        return False
    marks = tuple(operand in derived for operand in statement.operands)
    return marks in _WHERE_A_SUM_MAY_STAND.get(statement.operation, ())
