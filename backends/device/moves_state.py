"""A `MovesState` as the device holds it, which is `brkga_state` in kernels/moves_state.h."""

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._base.moves import CREDITED_MOVES
from brkga_core.backend import MovesState, Population

from ..scores import to_fitness, to_scores
from .job import Job

_ELITE = np.dtype([("score", "u8"), ("age", "i4"), ("slot", "i4")])


def state_layout(job: Job) -> np.dtype[np.void]:
    """Of one population. All zeros are an empty state."""
    head = [("count", "u8"), ("best_score", "u8"), ("credits", "u8", CREDITED_MOVES)]
    return np.dtype([*head, ("elites", _ELITE, (job.size,)), ("best_keys", "f4", (job.stride,))])


def packed_state(state: MovesState, job: Job) -> Array:
    """Its bytes."""
    packed, count = np.zeros(1, state_layout(job)), len(state.ages)
    packed["count"], packed["credits"] = count, state.credits
    packed["elites"]["score"][0, :count] = to_scores(state.fitness, job.maximize)
    packed["elites"]["age"][0, :count] = state.ages
    if count:
        packed["best_score"] = to_scores(state.best.fitness, job.maximize)
        packed["best_keys"][:, : job.n] = state.best.keys
    return packed.view(np.uint8)


def unpacked_state(data: Array, job: Job) -> MovesState:
    packed = data.view(state_layout(job))
    elites = packed["elites"][0, : packed["count"][0]]
    best = packed[: min(len(elites), 1)]
    return MovesState(
        fitness=to_fitness(elites["score"], job.maximize),
        ages=elites["age"].astype(np.int64),
        credits=packed["credits"][0].astype(np.int64),
        best=Population(
            best["best_keys"][:, : job.n].copy(), to_fitness(best["best_score"], job.maximize)
        ),
    )
