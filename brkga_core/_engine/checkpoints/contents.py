"""What a checkpoint holds of a search, and how it goes back into one.

There is no random state to store, since every draw follows from the seed and the generation.
A fitness is stored plain, unless there are several objectives or some violation is above 0.
"""

from typing import Any, NamedTuple

import numpy as np

from brkga_core._base.goal import has_violations, widened
from brkga_core._base.keys import Array
from brkga_core._io.files import PathLike
from brkga_core._settings.objectives import goal_for
from brkga_core._settings.settings import FIELDS, OF_OBJECTIVES, Settings
from brkga_core.backend import MovesState, Population

from ..populations import by_slot, joined, picked
from ..progress import Progress
from ..search import Search
from .file import FIRST_VERSION, WITH_A_GOAL, WITH_MOVES, Checkpoint
from .identity import IDENTITY_KEY, Identity

_COUNTS = ("generation", "evaluations", "restarts", "best_at", "epoch_began", "epoch_best_at")
_STEPS_DUE_KEY = "chores"  # beside the counts in the header


class Island(NamedTuple):
    """All that a backend holds of one population."""

    rows: Population
    slots: Array
    state: MovesState | None
    archive: Population | None


def held_islands(search: Search) -> list[Island]:
    islands = search.islands
    states, archives = islands.states_held(), islands.archives_held()
    return [
        Island(islands.read_held(k), islands.slots_held(k), states.get(k), archives.get(k))
        for k in islands.held
    ]


def checkpoint_of(
    search: Search, islands: list[Island], identity: Identity, path: PathLike
) -> Checkpoint:
    """The islands are those of all ranks."""
    progress = search.progress
    counts = {name: getattr(progress, name) for name in _COUNTS}
    header = {
        "n": search.n,
        IDENTITY_KEY: identity,
        "settings": _storable(search.settings),
        "progress": {**counts, _STEPS_DUE_KEY: progress.steps_due},
    }
    arrays = _arrays_of(search, islands)
    of_fitness = {name: array for name, array in arrays.items() if name.endswith("fitness")}
    past, bests = progress.past_standings(), np.array([progress.best, progress.epoch_best])
    if search.goal.objectives or any(map(has_violations, [past, bests, *of_fitness.values()])):
        version = WITH_A_GOAL
    else:
        version = WITH_MOVES if "ages" in arrays else FIRST_VERSION
        arrays |= {name: wide[..., 1] for name, wide in of_fitness.items()}
        past, bests = past[:, 1], bests[:, 1]
    of_format_1 = {  # these come first, in this order, in every format
        "keys": arrays.pop("keys"),
        "fitness": arrays.pop("fitness"),
        "history": np.column_stack([progress.history().seconds, past]),
        # These are not in the header, because JSON has no infinity and no NaN.
        "marks": np.append(bests, search.seconds),
    }
    return Checkpoint(path, header, of_format_1 | arrays, version)


def load_into(search: Search, saved: Checkpoint) -> None:
    """Make a search that has not started the one that was saved."""
    rows, islands = _stored_rows(saved, ""), search.islands
    if rows.fitness.shape[1] != search.goal.width:
        counts = rows.fitness.shape[1] - 1, search.goal.width - 1
        raise saved.error("it has {} objectives, and this decoder {}".format(*counts))
    size, count = search.settings.population_size, search.settings.populations
    slots = saved.arrays.get("slots", np.tile(np.arange(size), (count, 1)))
    ranked = {k: picked(rows, slice(k * size, (k + 1) * size)) for k in islands.held}
    islands.replace({k: by_slot(ranked[k], slots[k]) for k in islands.held})
    islands.wait()
    search.incumbent = (
        picked(rows, slice(count * size, None)) if len(rows.keys) > count * size else None
    )
    if "ages" in saved.arrays:
        _load_states(search, [_stored_state(saved, index) for index in range(count)])
    if "cut_short_keys" in saved.arrays:
        search.cut_short = _stored_rows(saved, "cut_short_")
    search.progress, search.past_seconds = stored_progress(saved)
    if search.hypervolume:
        keys, fitness = _stored_rows(saved, "archive_")
        islands.load_archives({k: Population(keys[k], fitness[k]) for k in islands.held})
        search.hypervolume.restore(saved.arrays["reference_point"], search.progress.best[1] > 0)
    search.started = True


def stored_settings(saved: Checkpoint) -> Settings:
    stored = saved.header["settings"]
    tuples = {name: tuple(value) for name, value in stored.items() if isinstance(value, list)}
    return Settings(**stored | tuples)  # JSON has none


def stored_progress(saved: Checkpoint) -> tuple[Progress, float]:
    """The progress of the saved search, and the seconds that it had taken."""
    history, marks = saved.arrays["history"], saved.arrays["marks"]
    stored = saved.header["progress"]
    past, bests = history[:, 1:], marks[:-1].reshape(2, -1)
    if saved.version < WITH_A_GOAL:
        past, bests = widened(past[:, 0]), widened(bests[:, 0])
    goal = goal_for(vars(stored_settings(saved)), _wide(saved, "fitness").shape[1] - 1)
    counts = {name: stored[name] for name in _COUNTS}
    progress = Progress(goal, steps_due=list(stored[_STEPS_DUE_KEY]), **counts)
    best, progress.epoch_best = bests.tolist()
    progress.restore(history[:, 0], past, best)
    return progress, float(marks[-1])


def _arrays_of(search: Search, islands: list[Island]) -> dict[str, Array]:
    """An incumbent's rows follow those of the populations."""
    populations = [island.rows for island in islands]
    states = [island.state for island in islands if island.state]
    rows = joined(populations if search.incumbent is None else [*populations, search.incumbent])
    arrays: dict[str, Array] = {"keys": rows.keys, "fitness": rows.fitness}
    # Only moves, exchanges and fronts let the slots show.
    if states or len(populations) > 1 or search.hypervolume:
        arrays["slots"] = np.array([island.slots for island in islands], np.float64)
    if states:
        arrays |= _arrays_of_states(states)
    if search.hypervolume:
        archives = [island.archive for island in islands if island.archive]
        arrays["archive_keys"], arrays["archive_fitness"] = map(
            np.array, zip(*archives, strict=True)
        )
        arrays["reference_point"] = np.array(search.hypervolume.reference_point)
    if search.cut_short and _may_count(search, search.cut_short):
        arrays["cut_short_keys"], arrays["cut_short_fitness"] = search.cut_short
    return arrays


def _may_count(search: Search, rows: Population) -> bool:
    progress = search.progress
    return search.goal.is_pareto or progress.beats(rows.fitness[0].tolist(), progress.best)


def _arrays_of_states(states: list[MovesState]) -> dict[str, Array]:
    return {
        "elite_fitness": np.array([state.fitness for state in states]),
        "ages": np.array([state.ages for state in states], np.float64),
        "credits": np.array([state.credits for state in states], np.float64),
        "best_keys": np.array([state.best.keys for state in states]),
        "best_fitness": np.array([state.best.fitness for state in states]),
    }


def _wide(saved: Checkpoint, name: str) -> Array:
    return saved.arrays[name] if saved.version >= WITH_A_GOAL else widened(saved.arrays[name])


def _stored_rows(saved: Checkpoint, prefix: str) -> Population:
    return Population(saved.arrays[f"{prefix}keys"], _wide(saved, f"{prefix}fitness"))


def _stored_state(saved: Checkpoint, population: int) -> MovesState:
    keys, fitness = _stored_rows(saved, "best_")
    return MovesState(
        fitness=_wide(saved, "elite_fitness")[population],
        ages=saved.arrays["ages"][population].astype(np.int64),
        credits=saved.arrays["credits"][population].astype(np.int64),
        best=Population(keys[population], fitness[population]),
    )


def _load_states(search: Search, states: list[MovesState]) -> None:
    """A search that goes on by another selection keeps only their best, unless it has archives."""
    if search.settings.breeds_by_moves:
        search.islands.load_states({index: states[index] for index in search.islands.held})
    elif not search.goal.is_pareto:
        search.keep_as_incumbent([state.best for state in states if len(state.best.keys)])


def _storable(settings: Settings) -> dict[str, Any]:
    """The settings, less the threads, objects and path that belong to this process alone."""
    left_out = ("threads",) if settings.objectives else ("threads", *OF_OBJECTIVES)
    values = {name: getattr(settings, name) for name in FIELDS if name not in left_out}
    values["cluster"] = None
    values["checkpoint"] = None
    if not isinstance(settings.backend, str):
        values["backend"] = "auto"
    if not isinstance(settings.workers, int):
        values["workers"] = None
    return values
