"""`brkga check` and `brkga generate`."""

import math
import sys
from argparse import Namespace

from brkga_core._base.errors import InputError
from brkga_core._io.files import check_writable
from brkga_core._io.progress import say
from brkga_core.decoders import Problem, Verdict
from brkga_core.decoders._registry import problem_class

from .output import DONE, FAILED, conventions_text, plain_number, print_json

_MOST_VIOLATIONS = 10  # to print, so that they fit a screen
_COST_TOLERANCE = 0.01  # files often state a cost to two decimals


def read_instance(options: Namespace) -> Problem:
    """The instance that the command names, read with those of its own flags that were given."""
    problem = problem_class(options.problem)
    given = {name: getattr(options, name) for name in problem.options}
    return problem.read(options.file, **{k: v for k, v in given.items() if v is not None})


def check(options: Namespace) -> int:
    instance = read_instance(options)
    solution = instance.read_solution(options.solution)
    try:
        verdict = instance.check(solution)
    except InputError as error:
        raise InputError(f"{options.solution}: {error}") from None
    if options.json:
        cost = plain_number(verdict.cost)
        found = {"cost": cost, "fitness": cost, "feasible": verdict.feasible}
        print_json({**found, "violations": verdict.violations, **instance.conventions()})
    else:
        _print_verdict(instance, verdict)
    stated = solution.get("cost")
    if isinstance(stated, float) and not math.isclose(
        stated, verdict.cost, abs_tol=_COST_TOLERANCE
    ):
        say(f"brkga: the file states a cost of {stated:.15g}; is --rounding as it was there?")
    return DONE if verdict.feasible else FAILED


def _print_verdict(instance: Problem, verdict: Verdict) -> None:
    word = "feasible" if verdict.feasible else "infeasible"
    print(f"{word}, cost {verdict.cost:.15g}{conventions_text(instance.conventions())}")
    for violation in verdict.violations[:_MOST_VIOLATIONS]:
        print(f"  {violation}")
    if len(verdict.violations) > _MOST_VIOLATIONS:
        print(f"  and {len(verdict.violations) - _MOST_VIOLATIONS} more")


def generate(options: Namespace) -> int:
    if options.output:
        check_writable(options.output)
    instance = problem_class(options.problem).generate(options.size, options.seed)
    if options.output:
        instance.write(options.output)
    else:
        sys.stdout.write(instance.text())
    return DONE
