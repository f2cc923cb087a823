"""What a problem's class may lack or get wrong, and the errors that say so."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from brkga_core._base.errors import InputError

from ._users_code import shown_path, summary, users_place


def kind_of(problem: type) -> str:
    """The problem's name in files and messages."""
    return problem.__name__.lower()


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def mistake(problem: type, message: str) -> InputError:
    """An error to raise, which opens with the class's file and line, and its name."""
    place = ""
    with suppress(OSError, TypeError):  # it has no source
        _, line = inspect.getsourcelines(problem)
        place = f"{shown_path(inspect.getfile(problem))}, line {line}: "
    return InputError(f"{place}{problem.__name__} {message}")


def lacks(problem: type, hook: str, purpose: str) -> InputError:
    return mistake(problem, f"cannot {purpose}: it has no method {hook}")


def check_returned(problem: type, hook: str, value: object, wanted: type) -> None:
    if not isinstance(value, wanted):
        raise mistake(problem, f"must return a {wanted.__name__} from {hook}, not {value!r:.60}")


def check_attributes(instance: object) -> None:
    """An attribute such as `method` would hide what we call by that name."""
    for name in "check", "conventions", "method", "plot", "solve":
        if not callable(getattr(instance, name)):
            raise mistake(type(instance), f"has an attribute {name}, as Problem does: rename it")
    if hasattr(instance, "maximise"):  # it would be ignored, and the run minimise
        raise mistake(type(instance), "has an attribute maximise: spell it maximize")


def require_options(problem: type, parse: Callable[..., Any], given: Mapping[str, Any]) -> None:
    """An option is required if its parameter has no default."""
    _, *parameters = inspect.signature(parse).parameters.values()
    for each in parameters:
        is_single = each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        if is_single and each.default is each.empty and each.name not in given:
            raise InputError(f"{problem.__name__} needs {each.name}: add {flag_of(each.name)}")


@contextmanager
def taking_a_solution(problem: type) -> Iterator[None]:
    """Around a hook that is given a solution, which may have any shape."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        message = f"this is not a {kind_of(problem)} solution"
        if place := users_place(error):
            form = "It comes as plain data: lists, and dicts with strings as keys"
            raise InputError(f"{message}: {summary(error)} ({place}). {form}") from error
        raise InputError(f"{message} ({error!r})") from None
