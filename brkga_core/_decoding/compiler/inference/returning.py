"""What a decoder returns, as its entry point needs it: the violation, and then each objective."""

import operator
from functools import partial

from brkga_core._base.errors import InputError

from ...outcome import Outcome
from ..library import lists
from ..places import Mismatch, Obstacle
from ..typed import Value
from ..types import UNKNOWN, ArrayOf, Composite, Number, Union, describe, is_tuple
from .attributes import attribute
from .builder import ZERO
from .classes import own_class
from .context import Context, items_of, tuple_of
from .program import literal

_WHAT_TO_RETURN = (
    "return the fitness: one number, or with the objectives setting a tuple of numbers; or "
    "brkga.Outcome(fitness, solution=...), which also takes a violation="
)
_ONE_VIOLATION = "give one number; for several constraints, add up by how much each is broken"

NO_FITNESS = tuple_of([ZERO, ZERO])


class NeedsACount(Exception):
    """It returns a sequence whose type has no length, such as a list or `tuple(costs)`."""


def wide_fitness(context: Context, returned: Value) -> Value:
    """A pair: the violation, and a number or a tuple of numbers."""
    pair = context.split(returned, partial(_with_violation, context))
    if isinstance(pair.type, Composite) and isinstance(pair.type.items[1], Union):
        raise Obstacle(
            f"the decoder returns {describe(pair.type.items[1])}",
            "return as many objectives in every case",
        )
    return pair


def objective_count(pair: Value) -> int:
    """0 for a number."""
    fitness = items_of(pair)[1]
    return len(fitness.words) if is_tuple(fitness.type) else 0


def has_violation(pair: Value) -> bool:
    """It goes by the code, and not by bounds that may follow from the data."""
    violation = items_of(pair)[0].type
    return not (isinstance(violation, Number) and violation.literal and violation.high <= 0)


def _with_violation(context: Context, returned: Value) -> Value:
    fitness, violation = returned, ZERO
    if issubclass(own_class(returned.type), Outcome):
        context.program.returns_outcomes = True
        fitness = attribute(context, returned, "fitness")
        given = attribute(context, returned, "violation")
        violation = context.split(given, partial(_number, "the violation is", _ONE_VIOLATION))
    return tuple_of([violation, context.split(fitness, partial(_fitness, context))])


def _fitness(context: Context, fitness: Value) -> Value:
    fitness = context.forced(fitness)
    if is_tuple(fitness.type) and items_of(fitness):
        items = items_of(fitness)
    elif _is_a_sequence(fitness):
        items = _unpacked(context, fitness)
    else:
        return _number("the decoder returns", _WHAT_TO_RETURN, fitness)
    objective = partial(_number, "an objective is", _WHAT_TO_RETURN)
    return tuple_of([context.split(each, objective) for each in items])


def _is_a_sequence(value: Value) -> bool:
    if isinstance(value.type, ArrayOf):
        return len(value.type.shape) == 1
    return issubclass(own_class(value.type), lists.Stored)


def _unpacked(context: Context, sequence: Value) -> list[Value]:
    count = context.program.objectives
    if count is None:
        raise NeedsACount
    length = context.apply(len, sequence)
    problem = f"a decoder must always return as many objectives: {count}, not {{}}"
    context.fail_if(context.test("ne", length, literal(count)), InputError, problem, length)
    return [context.apply(operator.getitem, sequence, literal(at)) for at in range(count)]


def _number(what: str, advice: str, value: Value) -> Value:
    if not isinstance(value.type, Number) and value.type is not UNKNOWN:
        raise Mismatch(f"{what} {describe(value.type)}", advice)
    return value
