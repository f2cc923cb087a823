"""`brkga check` and `brkga generate`."""

import math
import sys
from argparse import Namespace

from .._errors import InputError
from .._files import check_writable
from .._problem import Problem, problem_class
from .output import DONE, FAILED, plain_number, print_json, say

_MOST_VIOLATIONS = 10  # to print


def read_instance(options: Namespace) -> Problem:
    problem = problem_class(options.problem)
    given = {name: getattr(options, name) for name in problem._options}
    return problem.read(options.file, **{k: v for k, v in given.items() if v is not None})


def check(options: Namespace) -> int:
    instance = read_instance(options)
    solution = instance.read_solution(options.solution)
    try:
        verdict = instance.check(solution)
    except InputError as error:
        raise InputError(f"{options.solution}: {error}") from None
    conventions = instance._conventions()
    if options.json:
        cost = plain_number(verdict.cost)
        found = {"cost": cost, "fitness": cost, "feasible": verdict.feasible}
        print_json({**found, "violations": verdict.violations, **conventions})
    else:
        shown = "".join(f", {name} {value}" for name, value in conventions.items())
        print(
            f"{'feasible' if verdict.feasible else 'infeasible'}, cost {verdict.cost:.15g}{shown}"
        )
        hidden = len(verdict.violations) - _MOST_VIOLATIONS
        for line in verdict.violations[:_MOST_VIOLATIONS] + [f"and {hidden} more"] * (hidden > 0):
            print(f"  {line}")
    stated = solution.get("cost")
    if isinstance(stated, float) and not math.isclose(stated, verdict.cost, abs_tol=0.01):
        say(f"brkga: the file states a cost of {stated:.15g}; is --rounding as it was there?")
    return DONE if verdict.feasible else FAILED


def generate(options: Namespace) -> int:
    if options.output:
        check_writable(options.output)
    instance = problem_class(options.problem).generate(options.size, options.seed)
    if options.output:
        instance.write(options.output)
    else:
        sys.stdout.write(instance._text())
    return DONE
