"""`brkga check` and `brkga generate`."""

import math
import sys
from argparse import Namespace

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.goal import Value, value_text
from brkga_core._io.files import check_writable
from brkga_core._io.progress import say
from brkga_core._io.text import shown
from brkga_core.decoders import Problem, Verdict
from brkga_core.decoders._mistakes import check_returned, flag_of, lacks
from brkga_core.decoders._problem import can_check, decoder_name, defines
from brkga_core.decoders._recovering import CHANGED, recovered
from brkga_core.decoders._solution_files import Answer

from .output import (
    DONE,
    FAILED,
    conventions_text,
    plain_number,
    print_json,
    print_what_was_read,
    with_instance,
)
from .problems import named_problem, read_instance, read_solution, refuse_two_pipes

_MOST_VIOLATIONS = 10  # to print, so that they fit a screen
_COST_TOLERANCE = 0.01  # files often state a cost to two decimals


def check(options: Namespace) -> int:
    refuse_two_pipes(options.file, options.solution)
    instance = read_instance(options)
    answer, is_independent = read_solution(instance, options.solution), can_check(instance)
    try:
        verdicts = [_verdict_on(instance, point) for point in answer.points]
    except InputError as error:
        raise InputError(f"{shown(options.solution)}: {error}") from None
    verdict = _of_a_front(verdicts) if answer.front else verdicts[0]
    if options.json:
        _print_json(instance, verdict, is_independent, verdicts if answer.front else [])
    else:
        _print_verdict(instance, verdict, is_independent, len(answer.front or ()))
    if not is_independent:
        say(
            f"brkga: {type(instance).__name__} has no verdict method, so the keys were only "
            "decoded again, which cannot find a mistake in the decoder"
        )
    _warn_of_another_cost(instance, answer, verdicts)
    return DONE if verdict.feasible else FAILED


def _verdict_on(instance: Problem, answer: Answer) -> Verdict:
    verdict = (
        instance.check(answer.solution) if can_check(instance) else _redecode(instance, answer)
    )
    check_returned(type(instance), "check", verdict, Verdict)
    cost = tuple(map(float, verdict.cost)) if np.ndim(verdict.cost) else float(verdict.cost)
    return Verdict(cost, verdict.violations)


def _of_a_front(verdicts: list[Verdict]) -> Verdict:
    """The cost of its first point, and the violations of them all."""
    numbered = enumerate(verdicts, start=1)
    return Verdict(
        verdicts[0].cost, [f"point {k}: {v}" for k, own in numbered for v in own.violations]
    )


def _redecode(instance: Problem, answer: Answer) -> Verdict:
    """The decoder's own word, for a problem that has no other."""
    name = decoder_name(instance, answer.decoder)
    found = recovered(instance.method(name), name, answer)
    if found is None:
        raise lacks(type(instance), "verdict(self, solution)", "check a solution without its keys")
    if found.violation > 0 or not np.isfinite(found.fitness).all():
        return Verdict(found.fitness, ["the decoder finds it infeasible"])
    if not found.gives_the_solution:
        return Verdict(found.fitness, [CHANGED])
    if answer.fitness is not None and _differ(answer.fitness, found.fitness):
        return Verdict(found.fitness, ["its keys do not decode to the cost that it states"])
    return Verdict(found.fitness)


def _differ(stated: object, cost: Value) -> bool:
    if isinstance(cost, tuple):
        return isinstance(stated, tuple) and (
            len(stated) != len(cost) or any(map(_differ, stated, cost))
        )
    if isinstance(stated, tuple):  # a verdict may have just one of the objectives
        return all(_differ(each, cost) for each in stated)
    if not isinstance(stated, int | float) or not math.isfinite(cost):
        return False
    return not math.isclose(stated, cost, abs_tol=_COST_TOLERANCE)


def _warn_of_another_cost(instance: Problem, answer: Answer, verdicts: list[Verdict]) -> None:
    """Of a front, only for the first point that has one."""
    for number, (point, verdict) in enumerate(zip(answer.points, verdicts, strict=True), start=1):
        stated = point.fitness
        if stated is None and isinstance(point.solution, dict):
            stated = point.solution.get("cost")
        if _differ(stated, verdict.cost):
            claim = f"the file states a cost of {value_text(stated)}"
            if answer.front:
                claim += f" for point {number}, whose cost is {value_text(verdict.cost)}"
            say(f"brkga: {claim}{_flags_that_may_differ(instance)}")
            return


def _flags_that_may_differ(instance: Problem) -> str:
    names = list(type(instance).options)
    if defines(type(instance), "conventions"):  # the others do not bear on a cost
        names = [name for name in names if name in instance.conventions()]
    flags = " or ".join(map(flag_of, names))
    return f"; was it made with another {flags}?" if flags else ""


def _print_json(
    instance: Problem, verdict: Verdict, is_independent: bool, front: list[Verdict]
) -> None:
    cost = plain_number(verdict.cost)
    found = {"cost": cost, "fitness": cost, "feasible": verdict.feasible}
    if front:
        found["front"] = [
            {"cost": plain_number(own.cost), "feasible": own.feasible} for own in front
        ]
    grounds = {"violations": list(map(str, verdict.violations)), "independent": is_independent}
    print_json(with_instance(found | grounds, instance))


def _print_verdict(instance: Problem, verdict: Verdict, is_independent: bool, points: int) -> None:
    good, bad = ("feasible", "infeasible") if is_independent else ("reproduced", "not reproduced")
    word = good if verdict.feasible else bad
    what = f"a front of {points:,}" if points else f"cost {value_text(verdict.cost)}"
    print(f"{word}, {what}{conventions_text(instance.conventions())}")
    for violation in verdict.violations[:_MOST_VIOLATIONS]:
        print(f"  {violation}")
    if len(verdict.violations) > _MOST_VIOLATIONS:
        print(f"  and {len(verdict.violations) - _MOST_VIOLATIONS} more")
    print_what_was_read(instance)


def generate(options: Namespace) -> int:
    if options.output:
        check_writable(options.output)
    instance = named_problem(options).generate(options.size, options.seed)
    if options.output:
        instance.write(options.output)
    else:
        sys.stdout.write(instance.text())
    return DONE
