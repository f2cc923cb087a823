"""Checks of single values. Each takes a name and a value, and returns it in its plain type."""

import math
import os
from collections.abc import Callable
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._errors import InputError, unknown
from .backend import Backend

Check = Callable[[str, Any], Any]

BIAS_FUNCTIONS: dict[str, Callable[[int], float]] = {
    "constant": lambda rank: 1.0,
    "loginverse": lambda rank: 1 / math.log(rank + 1),
    "linear": lambda rank: 1 / rank,
    "quadratic": lambda rank: 1 / rank**2,
    "cubic": lambda rank: 1 / rank**3,
    "exponential": lambda rank: math.exp(-rank),
}


def _refuse(name: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{name} must be {wanted}, not {value!r:.60}")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole(least: int, most: int = 2**62) -> Callable[[str, Any], int]:
    def check(name: str, value: Any) -> int:
        if not (_is_number(value) and abs(value) < math.inf and value == int(value)):
            raise _refuse(name, "a whole number", value)
        if not least <= value <= most:
            raise _refuse(name, f"at least {least}" if value < least else f"at most {most}", value)
        return int(value)

    return check


def real(wanted: str, allowed: Callable[[float], bool]) -> Callable[[str, Any], float]:
    def check(name: str, value: Any) -> float:
        if not _is_number(value) or math.inf > abs(value) > 1e308 or not allowed(value):
            raise _refuse(name, wanted, value)
        return float(value)

    return check


fraction = real("between 0 and 1", lambda value: 0 <= value <= 1)


def share(least: int) -> Check:
    wanted = "a count (an integer) or a fraction of the population (a float below 1)"
    part = real(wanted, lambda value: 0 < value < 1 or value == least == 0)
    count = whole(least)
    return lambda name, value: (count if isinstance(value, Integral) else part)(name, value)


def choice(*options: str) -> Check:
    def check(name: str, value: Any) -> str:
        if str(value).lower() not in options:
            raise unknown(name, value, options)
        return str(value).lower()

    return check


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _refuse(name, "true or false", value)
    return bool(value)


def path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise _refuse(name, "the path of a file", value)
    return str(value)


def backend(name: str, value: Any) -> Any:
    from ._registry import backend_names

    if isinstance(value, type) and issubclass(value, Backend):
        return value
    given = str(value).strip().lower()
    if given != "auto" and given not in backend_names(including=given):
        raise unknown(name, value, ["auto", *backend_names()])
    return given


def device(name: str, value: Any) -> int | str:
    if isinstance(value, str):
        return int(value) if value.isdecimal() else value
    return whole(0)(name, value)


def workers(name: str, value: Any) -> Any:
    return value if hasattr(value, "submit") else whole(1, 1024)(name, value)


def cluster(name: str, value: Any) -> Any:
    return value if hasattr(value, "allgather") else choice("mpi")(name, value)


def bias_function(name: str, value: Any) -> str | tuple[float, ...]:
    if not isinstance(value, list | tuple | np.ndarray):
        return str(choice(*BIAS_FUNCTIONS)(name, value))
    weight = real("a finite number, 0 or more", lambda number: 0 <= number < math.inf)
    weights = tuple(weight(f"each weight of {name}", each) for each in value)
    if not sum(weights) or any(later > earlier for earlier, later in pairwise(weights)):
        raise _refuse(name, "weights that never rise, and are not all 0", value)
    return weights
