"""An `Outcome` in compiled code, which holds only its fitness and its violation."""

from collections.abc import Iterable
from types import FunctionType

from ...outcome import Outcome
from ..library import dicts, iterators, syntax
from ..places import Mismatch, Place
from ..typed import Value
from ..types import Composite, Reference, Static, Type, members_of
from .builder import ZERO
from .classes import is_one_shot, method_of, own_class
from .context import Context, composite, primitive


class FeedsTheSearch(Exception):
    """An omitted statement may do more than feed the solution, so the translation starts again."""

    def __init__(self, place: Place) -> None:
        self.place = place


@primitive(Outcome, splits=False)
def _outcome(context: Context, /, *given: Value, **named: Value) -> Value:
    fitness = [*given, *(value for name, value in named.items() if name == "fitness")]
    if len(fitness) != 1 or not named.keys() <= {"fitness", "violation", "solution"}:
        advice = "write Outcome(fitness, solution=...), with any violation= by its name too"
        raise Mismatch("the arguments do not fit Outcome", advice)
    context.program.makes_outcomes = True
    return composite(Outcome, [*fitness, named.get("violation", ZERO)], ["fitness", "violation"])


def check_omitted(variables: Iterable[Value], place: Place) -> None:
    """`variables` are those that an omitted statement reads."""
    if any(_acts_when_read(each) for value in variables for each in members_of(value.type)):
        raise FeedsTheSearch(place)


def _acts_when_read(type: Type) -> bool:
    if isinstance(type, Static):
        return isinstance(type.value, FunctionType)
    if not isinstance(type, Composite | Reference):
        return False
    acting = FunctionType, syntax.Method, syntax.Cell, iterators.Cursor, dicts.DefaultDict
    return is_one_shot(type) or own_class(type) in acting or bool(method_of(type, "__next__"))
