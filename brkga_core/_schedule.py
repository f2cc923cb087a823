"""What falls due between generations."""

import math

from ._progress import Progress
from ._settings import Settings


def _counts(settings: Settings, progress: Progress, improves: bool) -> dict[str, tuple[int, int]]:
    """For each chore, in the order that they are done: its period, and the count it follows."""
    stalled, generation = progress.epoch_stalled_for, progress.generation
    return {
        "improve": (settings.improve_every * improves, generation),
        "relink": (settings.relink_after, stalled),
        "shake": (settings.shake_after, stalled),
        "prune": (settings.prune_every, generation),
    }


def restart_is_due(settings: Settings, progress: Progress) -> bool:
    return 0 < settings.restart_after <= progress.epoch_stalled_for


def chores_due(settings: Settings, progress: Progress, improves: bool) -> list[str]:
    counts = _counts(settings, progress, improves).items()
    return [name for name, (period, count) in counts if period and count and count % period == 0]


def generations_before_chore(settings: Settings, progress: Progress, improves: bool) -> float:
    """How many generations can run before anything could fall due. A gain only puts it off."""
    counts = [
        *_counts(settings, progress, improves).values(),
        (settings.restart_after, progress.epoch_stalled_for),
        (settings.checkpoint_every or 0, progress.generation),
    ]
    return min((period - count % period for period, count in counts if period), default=math.inf)
