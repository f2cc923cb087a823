"""Read a chromosome's fitness from what a host decoder has returned, or say what is wrong."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from brkga_core._base.errors import InputError
from brkga_core._base.goal import TUPLE_NEEDS_OBJECTIVES, Goal, NeedsAGoal
from brkga_core._base.keys import Array, Fitness

from ..forms import HostCode
from ..outcome import Outcome, fitness_and_violation

_NUMERIC = "biuf"  # the kinds of NumPy's types


def plain_number(code: HostCode, returned: Any) -> float:
    try:
        if not isinstance(returned, str | bytes):
            return float(returned)
    except TypeError:  # an Outcome is looked for only now, so that numbers do not pay for it
        if isinstance(returned, Outcome):
            code.returns.outcomes = True
            if not _violation(returned.violation) <= 0:
                raise NeedsAGoal from None
            return plain_number(code, returned.fitness)
    raise _not_one_number(returned)


def wide_row(code: HostCode, returned: Any) -> list[float]:
    assert code.goal is not None
    code.returns.outcomes |= isinstance(returned, Outcome)
    fitness, violation = fitness_and_violation(returned)
    if not code.goal.objectives:
        return [_violation(violation), plain_number(code, fitness)]
    objectives = _objectives(fitness)
    _check_count(len(objectives), code.goal)
    return [_violation(violation), *objectives]


def batch_fitness(code: HostCode, returned: Any, rows: int) -> Fitness:
    """Plain or wide, as the code's goal has it."""
    goal = code.goal
    fitness, violations = _taken_apart(code, returned, rows)
    if goal and goal.objectives:
        values = _objective_matrix(fitness, rows)
        _check_count(values.shape[1], goal)
    else:
        values = _numbers(fitness, rows)
    if violations is None and not goal:
        return values
    violations = _violations(0 if violations is None else violations, rows)
    if goal:
        return np.column_stack([violations, values])
    if not (violations <= 0).all():
        raise NeedsAGoal
    return values


def objective_count(code: HostCode, returned: Any) -> int:
    """For one chromosome, or a batch of one."""
    if code.batch:
        return int(_objective_matrix(_taken_apart(code, returned, 1)[0], 1).shape[1])
    return len(_objectives(fitness_and_violation(returned)[0]))


def tidy(wide: Fitness) -> None:
    """A violation below 0 is none, and a NaN stands for its whole row."""
    wide[wide[:, 0] <= 0, 0] = 0.0
    wide[np.isnan(wide).any(axis=1)] = np.nan


def _not_one_number(returned: Any) -> InputError:
    problem = f"a decoder must return one number, its fitness, not {returned!r:.80}"
    return InputError(f"{problem}. {TUPLE_NEEDS_OBJECTIVES}")


def _number(value: Any) -> float:
    if isinstance(value, str | bytes):
        raise TypeError
    return float(value)


def _violation(given: Any) -> float:
    try:
        return _number(given)
    except TypeError:
        raise InputError(
            f"a violation must be one number, not {given!r:.80}; for several constraints, add up "
            "by how much each is broken"
        ) from None


def _objectives(fitness: Any) -> list[float]:
    try:
        if isinstance(fitness, tuple | list | np.ndarray) and len(fitness):
            return [_number(each) for each in fitness]
    except TypeError:
        pass
    is_infinite = isinstance(fitness, float) and math.isinf(fitness)
    advice = "; where there is no solution, give one for each objective" if is_infinite else ""
    raise InputError(
        f"with the objectives setting, a decoder must return a tuple of numbers, "
        f"not {fitness!r:.80}{advice}"
    )


def _check_count(count: int, goal: Goal) -> None:
    if count != len(goal.maximize):
        raise InputError(
            f"a decoder must always return as many objectives: {len(goal.maximize)}, not {count}"
        )


def _taken_apart(code: HostCode, returned: Any, rows: int) -> tuple[Any, Any]:
    """A batch's fitness, and its violations or None."""
    if isinstance(returned, Outcome):
        _check_solutions(returned.solution, rows)
        code.returns.outcomes = True
        return returned.fitness, returned.violation
    holds_objects = isinstance(returned, Sequence) or getattr(returned, "dtype", None) == np.object_
    types = set(map(type, returned)) if holds_objects and np.iterable(returned) else ()
    if any(issubclass(each, Outcome) for each in types):
        code.returns.outcomes = True
        fitness, violations = zip(*map(fitness_and_violation, returned), strict=True)
        return list(fitness), violations
    return returned, None


def _as_array(values: Any) -> Array:
    try:
        return np.asarray(values)
    except ValueError:  # its rows differ in length
        return np.empty(len(values), object)


def _numbers(fitness: Any, rows: int) -> Array:
    array = _as_array(fitness)
    if array.shape != (rows,) or array.dtype.kind not in _NUMERIC:
        advice = f". {TUPLE_NEEDS_OBJECTIVES}" if array.ndim == 2 else ""
        raise InputError(
            f"a batch decoder must return one number for each of its {rows} rows, "
            f"not {array.dtype} of shape {array.shape}{advice}"
        )
    return array


def _objective_matrix(fitness: Any, rows: int) -> Array:
    """From a row for each chromosome, or from a tuple with an array for each objective."""
    by_objective = isinstance(fitness, tuple) and all(hasattr(each, "shape") for each in fitness)
    array = _as_array(fitness).T if by_objective else _as_array(fitness)
    if array.ndim != 2 or len(array) != rows or not array.size or array.dtype.kind not in _NUMERIC:
        raise InputError(
            "with the objectives setting, a batch decoder must return a tuple with an array for "
            "each objective, or a matrix or list with a row for each chromosome; for a batch of "
            f"{rows}, its {type(fitness).__name__} reads as {array.dtype} of shape {array.shape}"
        )
    return array


def _violations(given: Any, rows: int) -> Array:
    array = _as_array(given)
    is_numeric = array.dtype.kind in _NUMERIC
    # One violation for a whole batch is most likely a sum that lacks its axis.
    suits_all = is_numeric and array.shape == () and (rows == 1 or array <= 0)
    if not (suits_all or (is_numeric and array.shape == (rows,))):
        raise InputError(
            f"a batch decoder's violation must be one number for each of its {rows} rows, "
            f"not {array.dtype} of shape {array.shape}"
        )
    return np.broadcast_to(array, rows)


def _check_solutions(solutions: Any, rows: int) -> None:
    is_sequence = isinstance(solutions, Sequence) or (
        isinstance(solutions, np.ndarray) and solutions.ndim > 0
    )
    if solutions is not None and not (is_sequence and len(solutions) == rows):
        raise InputError(
            f"a batch decoder's solution must be a list or an array with one for each of its "
            f"{rows} rows, not {solutions!r:.80}; or return a list with an Outcome for each row"
        )
