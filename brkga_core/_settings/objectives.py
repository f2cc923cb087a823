"""The rules between the settings when there are several objectives, and the defaults for fronts."""

from collections.abc import Mapping
from typing import Any

from brkga_core._base.errors import InputError
from brkga_core._base.goal import MOST_OBJECTIVES, Goal

_FOR_EACH_OBJECTIVE = "maximize", "reference_point", "target"
_OF_MANY_PARENTS = "parents", "elite_parents", "bias_function"
#: What makes no sense with a front, and why.
NOT_WITH_FRONTS = {
    "relink_after": "path relinking walks to the best of its steps, and a front has no best",
    "prune_every": "crowding already demotes similar elites",
    "target": "a front has no one best fitness; stop by stall, generations or time_limit",
}


def front_defaults(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """The elites must spread along a front, which random chromosomes would never reach."""
    selection = "moves" if chosen.keys().isdisjoint(_OF_MANY_PARENTS) else "brkga"
    return {"elites": 0.3, "mutants": 0, "selection": selection}


def check_objectives(settings: Mapping[str, Any]) -> None:
    """What can be told before the decoder is seen."""
    for name in "maximize", "target":
        if isinstance(settings[name], tuple) and not settings["objectives"]:
            raise InputError(
                f"{name} has a value for each of several objectives: set objectives to "
                '"lexicographic" or "pareto"'
            )
    for name, reason in NOT_WITH_FRONTS.items():
        is_set = settings[name] is not None if name == "target" else settings[name]
        if is_set and settings["objectives"] == "pareto":
            raise InputError(f'{name} cannot be used with objectives="pareto": {reason}')


def goal_for(settings: Mapping[str, Any], count: int) -> Goal:
    """For a decoder with so many objectives. A target may leave out the last ones."""
    is_pareto = settings["objectives"] == "pareto"
    if count > MOST_OBJECTIVES:
        raise InputError(f"there may be {MOST_OBJECTIVES} objectives, and the decoder has {count}")
    if is_pareto and count < 2:
        raise InputError('objectives="pareto" needs a decoder with two objectives or more')
    for name in _FOR_EACH_OBJECTIVE if settings["objectives"] else ():
        given = len(settings[name]) if isinstance(settings[name], tuple) else count
        if given > count or (given < count and name != "target"):
            raise InputError(f"{name} must have a value for each objective: {count}, not {given}")
    maximize = settings["maximize"]
    flags = maximize if isinstance(maximize, tuple) else (maximize,) * count
    return Goal(flags, settings["objectives"], settings["front_size"] if is_pareto else 0)
