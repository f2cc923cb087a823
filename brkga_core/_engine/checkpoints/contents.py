"""What a checkpoint holds of a search, and how it goes back into one.

There is no random state to store, since every draw follows from the seed and the generation.
"""

from typing import Any, NamedTuple

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._io.files import PathLike
from brkga_core._settings.settings import FIELDS, Settings
from brkga_core.backend import MovesState, Population

from ..populations import by_slot, joined
from ..progress import RECORD, Progress
from ..search import Search
from .file import FIRST_VERSION, VERSION, Checkpoint
from .identity import IDENTITY_KEY, Identity

_COUNTS = ("generation", "evaluations", "restarts", "best_at", "epoch_began", "epoch_best_at")
_STEPS_DUE_KEY = "chores"  # beside the counts in the header


class Island(NamedTuple):
    """All that a backend holds of one population."""

    rows: Population
    slots: Array
    state: MovesState | None


def held_islands(search: Search) -> list[Island]:
    islands = search.islands
    states = islands.states_held()
    return [
        Island(islands.read_held(k), islands.slots_held(k), states.get(k)) for k in islands.held
    ]


def checkpoint_of(
    search: Search, islands: list[Island], identity: Identity, path: PathLike
) -> Checkpoint:
    """The islands are those of all ranks. An incumbent is one more row."""
    progress = search.progress
    populations = [island.rows for island in islands]
    states = [island.state for island in islands if island.state]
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
    if states or len(populations) > 1:  # only moves and exchanges let the slots show
        arrays["slots"] = np.array([island.slots for island in islands], np.float64)
    if states:
        arrays |= _arrays_of(states)
    if search.cut_short and progress.beats(search.cut_short.fitness[0], progress.best):
        arrays["cut_short_keys"], arrays["cut_short_fitness"] = search.cut_short
    return Checkpoint(path, header, arrays, VERSION if states else FIRST_VERSION)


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
    if "ages" in saved.arrays:
        _load_states(search, [_stored_state(saved, index) for index in range(count)])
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


def _arrays_of(states: list[MovesState]) -> dict[str, Array]:
    return {
        "elite_fitness": np.array([state.fitness for state in states]),
        "ages": np.array([state.ages for state in states], np.float64),
        "credits": np.array([state.credits for state in states], np.float64),
        "best_keys": np.array([state.best.keys for state in states]),
        "best_fitness": np.array([state.best.fitness for state in states]),
    }


def _stored_state(saved: Checkpoint, population: int) -> MovesState:
    arrays = saved.arrays
    return MovesState(
        fitness=arrays["elite_fitness"][population],
        ages=arrays["ages"][population].astype(np.int64),
        credits=arrays["credits"][population].astype(np.int64),
        best=Population(arrays["best_keys"][population], arrays["best_fitness"][population]),
    )


def _load_states(search: Search, states: list[MovesState]) -> None:
    """A search that goes on by another selection keeps only their best."""
    if search.settings.breeds_by_moves:
        search.islands.load_states({index: states[index] for index in search.islands.held})
    else:
        search.keep_as_incumbent([state.best for state in states if len(state.best.keys)])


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
