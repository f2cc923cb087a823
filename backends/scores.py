"""Fitness as the device holds it: an integer that is lower when better, as in kernels/score.h."""

import numpy as np
from numpy.typing import NDArray

from brkga_core._base.keys import Fitness

Scores = NDArray[np.uint64]

# A float's magnitude sorts as its bits do. So a score is this, plus or minus those bits.
_ZERO = np.uint64(1 << 63)
NAN_SCORE = np.uint64(2**64 - 1)


def to_scores(fitness: Fitness, maximize: bool) -> Scores:
    magnitude = np.abs(fitness).view(np.uint64)
    scores = np.where((fitness < 0) != maximize, _ZERO - magnitude, _ZERO + magnitude)
    return np.where(np.isnan(fitness), NAN_SCORE, scores)


def to_fitness(scores: Scores, maximize: bool) -> Fitness:
    magnitude = np.where(scores < _ZERO, _ZERO - scores, scores - _ZERO).view(np.float64)
    negative = scores > _ZERO if maximize else scores < _ZERO
    return np.where(negative, -magnitude, magnitude)
