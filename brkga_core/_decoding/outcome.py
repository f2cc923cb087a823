"""What a decoder returns to give a violation or its solution as well as its fitness."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from brkga_core._base.public import public


@public("brkga_core")
@dataclass(frozen=True, slots=True)
class Outcome:
    """What a decoder may return in the place of its fitness.

    fitness: a number, or with the `objectives` setting a tuple. From a batch decoder, one for each
        row.
    violation: by how much the solution breaks the constraints; 0 or less if it is feasible. Less
        violation ranks first, whatever the fitness. From a batch decoder, one for each row.
    solution: any object. The best chromosome's becomes `result.solution`. From a batch decoder, a
        list or an array with one for each row. In a compiled decoder this argument may be any
        Python, since the search neither compiles nor evaluates it.
    """

    fitness: Any
    _: KW_ONLY
    violation: Any = 0
    solution: Any = None


def fitness_and_violation(returned: Any) -> tuple[Any, Any]:
    """From whichever a decoder has returned: an `Outcome`, or the fitness alone."""
    if isinstance(returned, Outcome):
        return returned.fitness, returned.violation
    return returned, 0
