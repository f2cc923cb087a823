"""A `MovesState` as the device holds it, which is `brkga_state` in kernels/moves_state.h."""

from functools import cache

import numpy as np

from brkga_core._base.goal import Goal, shape_of
from brkga_core._base.keys import Array
from brkga_core._base.moves import CREDITED_MOVES
from brkga_core.backend import MovesState, Population

from ..scores import to_fitness, to_scores
from .job import Job


def state_bytes(job: Job) -> int:
    """Of one population. All zeros are an empty state."""
    head, elite = _layouts(job.goal)
    return head.itemsize + job.size * elite.itemsize + 4 * job.stride


def packed_state(state: MovesState, job: Job) -> Array:
    data, count = np.zeros(state_bytes(job), np.uint8), len(state.ages)
    head, elites, best_keys = _parts(data, job)
    head["count"], head["credits"] = count, state.credits
    elites["score"][:count] = to_scores(state.fitness, job.aim)
    elites["age"][:count] = state.ages
    if count:
        head["best_score"] = to_scores(state.best.fitness, job.aim)
        best_keys[:] = state.best.keys
    return data


def unpacked_state(data: Array, job: Job) -> MovesState:
    head, elites, best_keys = _parts(data, job)
    count = int(head["count"][0])
    rows = min(count, 1)
    return MovesState(
        fitness=to_fitness(elites["score"][:count], job.aim),
        ages=elites["age"][:count].astype(np.int64),
        credits=head["credits"][0].astype(np.int64),
        best=Population(best_keys[:rows].copy(), to_fitness(head["best_score"][:rows], job.aim)),
    )


def _parts(data: Array, job: Job) -> tuple[Array, Array, Array]:
    """Views of the head, the elites, and the best keys as one row."""
    of_head, of_elite = _layouts(job.goal)
    start, stop = of_head.itemsize, len(data) - 4 * job.stride
    head, elites, keys = data[:start], data[start:stop], data[stop:]
    return head.view(of_head), elites.view(of_elite), keys.view(np.float32)[None, : job.n]


@cache
def _layouts(goal: Goal | None) -> tuple[np.dtype[np.void], np.dtype[np.void]]:
    """Of the head, and of an elite."""
    score = np.dtype(("u8", shape_of(goal)))
    head = np.dtype([("count", "u8"), ("best_score", score), ("credits", "u8", CREDITED_MOVES)])
    return head, np.dtype([("score", score), ("age", "i4"), ("slot", "i4")])
