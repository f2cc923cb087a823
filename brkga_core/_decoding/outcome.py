"""What a decoder returns to give its solution as well as its fitness."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

from brkga_core._base.public import public


@public("brkga_core")
@dataclass(frozen=True, slots=True)
class Outcome:
    """What a decoder may return in the place of a number.

    fitness: that number. From a batch decoder, one for each row.
    solution: any object. The best chromosome's becomes `result.solution`. From a batch decoder, a
        list or an array with one for each row. In a compiled decoder this argument may be any
        Python, since the search neither compiles nor evaluates it.
    """

    fitness: Any
    _: KW_ONLY
    solution: Any = None


def fitness_of(returned: Any) -> Any:
    """From whichever a decoder has returned: an `Outcome`, or the fitness alone."""
    return returned.fitness if isinstance(returned, Outcome) else returned
