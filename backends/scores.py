"""Fitness as the device holds it: an integer that is lower when better, as in kernels/score.h."""

import numpy as np
from numpy.typing import NDArray

from brkga_core._base.goal import Aim, Goal, maximized
from brkga_core._base.keys import Fitness

Scores = NDArray[np.uint64]

# A float's magnitude sorts as its bits do. So a score is this, plus or minus those bits.
_ZERO = np.uint64(1 << 63)
NAN_SCORE = np.uint64(2**64 - 1)


def to_scores(fitness: Fitness, aim: Aim) -> Scores:
    bits = np.abs(fitness).view(np.int64)
    np.negative(bits, out=bits, where=(fitness < 0) != maximized(aim))
    return np.where(np.isnan(fitness), NAN_SCORE, bits.view(np.uint64) ^ _ZERO)


def to_fitness(scores: Scores, aim: Aim) -> Fitness:
    """It works in place on one new array, since a burst's archives may have many scores."""
    bits = (scores ^ _ZERO).view(np.int64)  # a magnitude, or its negative
    if any(aim.maximize) if isinstance(aim, Goal) else aim:
        bits *= np.where(maximized(aim), -1, 1)
    is_negative = bits < 0
    fitness = np.abs(bits, out=bits).view(np.float64)
    return np.negative(fitness, out=fitness, where=is_negative)
