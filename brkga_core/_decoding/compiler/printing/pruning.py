"""Drop the computations, parameters and calls that nothing uses.

A C compiler would too. But it is faster on less, and data that no code reads is not packed.
"""

from collections import Counter

from .. import typed
from ..typed import Operand, Statement, Variable, statements_in
from .flow import read_by


def functions_under(entry: typed.Function) -> list[typed.Function]:
    """Each one comes after those that it calls."""
    found: dict[typed.Function, None] = {}

    def visit(function: typed.Function) -> None:
        for each in statements_in(function.body):
            if isinstance(each, typed.Call) and each.function not in (function, *found):
                visit(each.function)
        found[function] = None

    visit(entry)
    return list(found)


def prune(functions: list[typed.Function]) -> None:
    """The last is the entry point, which keeps its parameters."""
    kept: dict[typed.Function, list[bool]] = {}
    for function in functions:
        statements = list(statements_in(function.body))
        for call in statements:
            if isinstance(call, typed.Call) and call.function is not function:
                pairs = zip(call.operands, kept[call.function], strict=True)
                call.operands = tuple(operand for operand, is_used in pairs if is_used)
        used = _used(statements, function.result.words)
        if function.out_of_scratch:  # its own calls give it all its parameters
            used.update(function.parameters)
        jumps = Counter(each.past for each in statements if isinstance(each, typed.Jump))
        function.body = _without_unused(function.body, used, jumps)
        kept[function] = [each in used for each in function.parameters]
        if function is not functions[-1]:
            function.parameters = [each for each in function.parameters if each in used]


def _used(statements: list[Statement], results: tuple[Operand, ...]) -> set[Operand]:
    sources: dict[Operand, list[Operand]] = {}
    waiting = list(results)
    for statement in statements:
        if isinstance(statement, typed.Compute | typed.Load):
            sources.setdefault(statement.target, []).extend(read_by(statement))
        else:
            waiting += read_by(statement)
    used: set[Operand] = set()
    while waiting:
        operand = waiting.pop()
        if isinstance(operand, Variable) and operand not in used:
            used.add(operand)
            waiting += sources.get(operand, ())
    return used


def _without_unused(
    body: list[Statement], used: set[Operand], jumps: Counter[typed.Group]
) -> list[Statement]:
    kept: list[Statement] = []
    for statement in body:
        match statement:
            case typed.Compute(target) | typed.Load(target) if target not in used:
                continue
            case typed.Group():
                statement.body = _without_unused(statement.body, used, jumps)
                last = statement.body[-1] if statement.body else None
                if isinstance(last, typed.Jump) and last.past is statement:
                    statement.body.pop()
                    jumps[statement] -= 1
                if not jumps[statement]:
                    kept += statement.body
                    continue
            case typed.If():
                statement.yes = _without_unused(statement.yes, used, jumps)
                statement.no = _without_unused(statement.no, used, jumps)
            case typed.Loop():
                statement.body = _without_unused(statement.body, used, jumps)
                statement.carried = [each for each in statement.carried if each in used]
        kept.append(statement)
    return kept
