"""The stopping rules."""

import math

from brkga_core._settings.settings import Settings

from .progress import Progress
from .schedule import restart_is_due


def rules_fired(settings: Settings, progress: Progress, seconds: float) -> list[str]:
    """The names of the rules that end the run now. A result reports the first."""
    out_of_restarts = _reached(progress.restarts, settings.max_restarts)
    rules = {
        "target": progress.reaches(progress.best, settings.target),
        "generations": _reached(progress.generation, settings.generations),
        "stall": _reached(progress.stalled_for, settings.stall),
        "max_restarts": out_of_restarts and restart_is_due(settings, progress),
        "time_limit": _reached(seconds, settings.time_limit),
    }
    return [name for name, fired in rules.items() if fired]


def generations_before_stop(settings: Settings, progress: Progress) -> float:
    """How many generations can run before a rule that counts them could fire."""
    return min(
        _left(progress.generation, settings.generations),
        _left(progress.stalled_for, settings.stall),
    )


def share_done(settings: Settings, progress: Progress, seconds: float) -> float | None:
    """How near the run is to its limit of generations or of time, if it has one."""
    limits = (progress.generation, settings.generations), (seconds, settings.time_limit)
    return max((used / limit for used, limit in limits if limit), default=None)


def _reached(used: float, limit: float | None) -> bool:
    return limit is not None and used >= limit


def _left(used: int, limit: int | None) -> float:
    return math.inf if limit is None else limit - used
