"""Checks of single values. Each takes a name and a value, and returns it in its plain type."""

import math
import os
from collections.abc import Callable
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from brkga_core._base.errors import InputError, unknown

from .backend_names import backend_names, is_backend_name

Check = Callable[[str, Any], Any]

_LARGEST_WHOLE = 2**62  # leaves room in 64 bits to add to it
_LARGEST_REAL = 1e308  # a Python integer beyond this has no float
_MOST_WORKERS = 1024  # more processes than this are surely a mistake

#: The weight of the parent of each rank from 1, by BRKGA-MP-IPR's names.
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


def plain(value: Any) -> Any:
    """A NumPy scalar as Python's own, whose comparisons cannot overflow."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.floating):
        return float(value)
    return value.item() if isinstance(value, np.generic) else value


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def whole(least: int, most: int = _LARGEST_WHOLE) -> Callable[[str, Any], int]:
    """A check for a whole number in this range. A float such as 1e6 counts as one."""

    def check(name: str, value: Any) -> int:
        value = plain(value)
        if not (_is_number(value) and abs(value) < math.inf and value == int(value)):
            raise _refuse(name, "a whole number", value)
        if value < least:
            raise _refuse(name, f"at least {least}", value)
        if value > most:
            raise _refuse(name, f"at most {most}", value)
        return int(value)

    return check


def real(wanted: str, allowed: Callable[[float], bool]) -> Callable[[str, Any], float]:
    """A check for a number that is `allowed`. `wanted` says which those are."""

    def check(name: str, value: Any) -> float:
        value = plain(value)
        if not _is_number(value) or _LARGEST_REAL < abs(value) < math.inf or not allowed(value):
            raise _refuse(name, wanted, value)
        return float(value)

    return check


fraction = real("between 0 and 1", lambda value: 0 <= value <= 1)


def count_or_fraction(least: int) -> Check:
    """A check for a part of the population, which keeps an integer apart from a float."""
    wanted = "a count (an integer) or a fraction of the population (a float below 1)"
    check_fraction = real(wanted, lambda value: 0 < value < 1 or (value == 0 and least == 0))
    check_count = whole(least)

    def check(name: str, value: Any) -> int | float:
        if isinstance(value, Integral):
            return check_count(name, value)
        return check_fraction(name, value)

    return check


def one_or_each(check: Check) -> Check:
    """A check for one value, or a sequence with one for each objective."""

    def check_all(name: str, value: Any) -> Any:
        if not isinstance(value, list | tuple | np.ndarray):
            return check(name, value)
        if not len(value):
            raise _refuse(name, "one value, or one for each objective", value)
        return tuple(check(f"each value of {name}", plain(each)) for each in value)

    return check_all


def choice(*options: str) -> Check:
    """A check for one of these words, in any letter case."""

    def check(name: str, value: Any) -> str:
        if str(value).lower() not in options:
            raise unknown(name, value, options)
        return str(value).lower()

    return check


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise _refuse(name, "true or false", value)
    return bool(value)


def path(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
        raise _refuse(name, "the path of a file", value)
    return str(value)


def backend(name: str, value: Any) -> Any:
    """A backend's name; or a class, which the registry checks when it loads it."""
    if isinstance(value, type):
        return value
    given = str(value).strip().lower()
    if given != "auto" and not is_backend_name(given):
        raise unknown(name, value, ["auto", *backend_names()])
    return given


def device(name: str, value: Any) -> int | str:
    """An index, or part of a name."""
    if isinstance(value, str):
        return int(value) if value.isdecimal() else value
    return whole(0)(name, value)


def workers(name: str, value: Any) -> Any:
    """A number of processes, or an executor."""
    return value if hasattr(value, "submit") else whole(1, _MOST_WORKERS)(name, value)


def cluster(name: str, value: Any) -> Any:
    """ "mpi", or a communicator."""
    return value if hasattr(value, "allgather") else choice("mpi")(name, value)


def bias_function(name: str, value: Any) -> str | tuple[float, ...]:
    """The name of one, or a weight for each parent."""
    if not isinstance(value, list | tuple | np.ndarray):
        return str(choice(*BIAS_FUNCTIONS)(name, value))
    weight = real("a finite number, 0 or more", lambda number: 0 <= number < math.inf)
    weights = tuple(weight(f"each weight of {name}", each) for each in value)
    if not sum(weights) or any(later > earlier for earlier, later in pairwise(weights)):
        raise _refuse(name, "weights that never rise, and are not all 0", value)
    return weights
