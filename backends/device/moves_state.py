"""A `MovesState` as the device holds it, which is `brkga_state` in kernels/moves_state.h."""

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._base.moves import CREDITED_MOVES
from brkga_core.backend import MovesState, Population

from ..scores import to_fitness, to_scores
from .job import Job

_HEAD = np.dtype([("count", "u8"), ("best_score", "u8"), ("credits", "u8", CREDITED_MOVES)])
_ELITE = np.dtype([("score", "u8"), ("age", "i4"), ("slot", "i4")])


def state_bytes(job: Job) -> int:
    """Of one population. All zeros are an empty state."""
    return _HEAD.itemsize + job.size * _ELITE.itemsize + 4 * job.stride


def packed_state(state: MovesState, job: Job) -> Array:
    data, count = np.zeros(state_bytes(job), np.uint8), len(state.ages)
    head, elites, best_keys = _parts(data, job)
    head["count"], head["credits"] = count, state.credits
    elites["score"][:count] = to_scores(state.fitness, job.maximize)
    elites["age"][:count] = state.ages
    if count:
        head["best_score"] = to_scores(state.best.fitness, job.maximize)
        best_keys[:] = state.best.keys
    return data


def unpacked_state(data: Array, job: Job) -> MovesState:
    head, elites, best_keys = _parts(data, job)
    count = int(head["count"][0])
    rows = min(count, 1)
    return MovesState(
        fitness=to_fitness(elites["score"][:count], job.maximize),
        ages=elites["age"][:count].astype(np.int64),
        credits=head["credits"][0].astype(np.int64),
        best=Population(
            best_keys[:rows].copy(), to_fitness(head["best_score"][:rows], job.maximize)
        ),
    )


def _parts(data: Array, job: Job) -> tuple[Array, Array, Array]:
    """Views of the head, the elites, and the best keys as one row."""
    head, elites, keys = np.split(data, [_HEAD.itemsize, len(data) - 4 * job.stride])
    return head.view(_HEAD), elites.view(_ELITE), keys.view(np.float32)[None, : job.n]
