"""What a checkpoint holds of a search, and how it goes back into one.

There is no random state to store, since every draw follows from the seed and the generation.
"""

from typing import Any

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._io.files import PathLike
from brkga_core._settings.settings import FIELDS, Settings
from brkga_core.backend import Population

from ..populations import by_slot, joined
from ..progress import RECORD, Progress
from ..search import Search
from .file import Checkpoint
from .identity import IDENTITY_KEY, Identity

_COUNTS = ("generation", "evaluations", "restarts", "best_at", "epoch_began", "epoch_best_at")
_STEPS_DUE_KEY = "chores"  # beside the counts in the header


def checkpoint_of(
    search: Search,
    populations: list[Population],
    slots: list[Array],
    identity: Identity,
    path: PathLike,
) -> Checkpoint:
    """The populations and their slots are those of all ranks. An incumbent is one more row."""
    progress = search.progress
    counts = {name: getattr(progress, name) for name in _COUNTS}
    header = {
        "n": search.n,
        IDENTITY_KEY: identity,
        "settings": _storable(search.settings),
        "progress": {**counts, _STEPS_DUE_KEY: progress.steps_due},
    }
    rows = joined(populations if search.incumbent is None else [*populations, search.incumbent])
    history = progress.history()
    arrays: dict[str, Array] = {
        "keys": rows.keys,
        "fitness": rows.fitness,
        "history": np.column_stack([history.seconds, history.fitness]),
        # These are not in the header, because JSON has no infinity and no NaN.
        "marks": np.array([progress.best, progress.epoch_best, search.seconds]),
    }
    if len(populations) > 1:  # only an exchange lets the slots show
        arrays["slots"] = np.array(slots, np.float64)
    if search.cut_short and progress.beats(search.cut_short.fitness[0], progress.best):
        arrays["cut_short_keys"], arrays["cut_short_fitness"] = search.cut_short
    return Checkpoint(path, header, arrays)


def load_into(search: Search, saved: Checkpoint) -> None:
    """Make a search that has not started the one that was saved."""
    keys, fitness = saved.arrays["keys"], saved.arrays["fitness"]
    size, count = search.settings.population_size, search.settings.populations
    parts = [
        Population(keys[start : start + size], fitness[start : start + size])
        for start in range(0, len(keys), size)
    ]
    slots = saved.arrays.get("slots", np.tile(np.arange(size), (count, 1)))
    search.islands.replace({k: by_slot(parts[k], slots[k]) for k in search.islands.held})
    search.islands.wait()
    search.incumbent = parts[count] if len(parts) > count else None
    if "cut_short_keys" in saved.arrays:
        search.cut_short = Population(
            saved.arrays["cut_short_keys"], saved.arrays["cut_short_fitness"]
        )
    search.progress, search.past_seconds = stored_progress(saved)
    search.started = True


def stored_progress(saved: Checkpoint) -> tuple[Progress, float]:
    """The progress of the saved search, and the seconds that it had taken."""
    history = saved.arrays["history"]
    records = np.zeros(len(history), RECORD)
    records["generation"] = np.arange(len(history))
    records["seconds"], records["fitness"] = history.T
    best, epoch_best, seconds = saved.arrays["marks"].tolist()
    stored = saved.header["progress"]
    progress = Progress(
        maximize=saved.header["settings"]["maximize"],
        best=best,
        epoch_best=epoch_best,
        steps_due=list(stored[_STEPS_DUE_KEY]),
        records=records,
        **{name: stored[name] for name in _COUNTS},
    )
    return progress, seconds


def _storable(settings: Settings) -> dict[str, Any]:
    """The settings, less the threads, objects and path that belong to this process alone."""
    values = {name: getattr(settings, name) for name in FIELDS if name != "threads"}
    values["cluster"] = None
    values["checkpoint"] = None
    if not isinstance(settings.backend, str):
        values["backend"] = "auto"
    if not isinstance(settings.workers, int):
        values["workers"] = None
    return values
