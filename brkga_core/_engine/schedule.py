"""What falls due between generations: restarts, and the periodic steps."""

import math
from typing import NamedTuple

from brkga_core._settings.settings import Settings

from .progress import Progress


class _Timer(NamedTuple):
    """It fires whenever it has counted a multiple of its period. A period of 0 never does."""

    period: int
    counted: int

    @property
    def fires(self) -> bool:
        return self.period > 0 and self.counted > 0 and self.counted % self.period == 0

    @property
    def generations_left(self) -> float:
        return self.period - self.counted % self.period if self.period else math.inf


def restart_is_due(settings: Settings, progress: Progress) -> bool:
    return 0 < settings.restart_after <= progress.epoch_stalled_for


def periodic_steps_due(settings: Settings, progress: Progress, improves: bool) -> list[str]:
    """Their names, in the order to take them. `improves` says whether the user gave `improve`."""
    timers = _step_timers(settings, progress, improves)
    return [name for name, timer in timers.items() if timer.fires]


def generations_before_due(settings: Settings, progress: Progress, improves: bool) -> float:
    """How many generations can run before anything could fall due. A gain only puts it off."""
    timers = [
        *_step_timers(settings, progress, improves).values(),
        _Timer(settings.restart_after, progress.epoch_stalled_for),
        _Timer(settings.checkpoint_every or 0, progress.generation),
    ]
    return min(timer.generations_left for timer in timers)


def _step_timers(settings: Settings, progress: Progress, improves: bool) -> dict[str, _Timer]:
    """Checkpoints store these names."""
    return {
        "improve": _Timer(settings.improve_every if improves else 0, progress.generation),
        "relink": _Timer(settings.relink_after, progress.epoch_stalled_for),
        "shake": _Timer(settings.shake_after, progress.epoch_stalled_for),
        "prune": _Timer(settings.prune_every, progress.generation),
    }
