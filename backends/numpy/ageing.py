"""Choose the elites of breeding by moves. This file defines what every backend must choose."""

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._base.moves import CREDITED_MOVES, FADING, SUCCESS, Move
from brkga_core.backend import Breeding, MovesState, Population, ranking

from ..scores import to_scores
from .moves import Lottery


def choose_elites(
    rows: Population,
    before: MovesState,
    breeding: Breeding,
    lottery: Lottery | None,
    maximize: bool,
) -> tuple[Array, MovesState]:
    """Their slots, best first, and the new state. `lottery` bred `rows`, if moves did."""
    # Of equal rows the last slot comes first, so a child displaces a parent that is no better.
    ranked = len(rows.fitness) - 1 - ranking(rows.fitness[::-1], maximize)
    scores, old_scores = (
        to_scores(rows.fitness[ranked], maximize),
        to_scores(before.fitness, maximize),
    )
    ages = _ages(scores, old_scores, before.ages)
    ranks = _elite_ranks(scores, ages < breeding.lifetime, breeding.elites)
    slots = ranked[ranks]
    credits = before.credits - before.credits // FADING
    if lottery:
        newcomers = ranks[(ages[ranks] == 0) & (slots >= len(old_scores))]
        parents, moves = lottery.parents[ranked[newcomers]], lottery.moves[ranked[newcomers]]
        successes = moves[scores[newcomers] < old_scores[parents]]
        credits += SUCCESS * np.bincount(successes, minlength=len(Move))[:CREDITED_MOVES]
    best = _best_ever(rows, before.best, maximize)
    return slots, MovesState(rows.fitness[slots], ages[ranks] + 1, credits, best)


def _ages(scores: Array, old_scores: Array, old_ages: Array) -> Array:
    """An age belongs to a value, and a value that was no elite's has none."""
    if not len(old_scores):
        return np.zeros(len(scores), np.int64)
    at = np.minimum(np.searchsorted(old_scores, scores), len(old_scores) - 1)
    return np.where(old_scores[at] == scores, old_ages[at], 0)


def _elite_ranks(scores: Array, is_young: Array, count: int) -> Array:
    """The first row of each young value; and if those are too few, the best of the others."""
    is_chosen = is_young.copy()
    is_chosen[1:] &= scores[1:] != scores[:-1]
    shortfall = count - np.count_nonzero(is_chosen)
    if shortfall > 0:
        is_chosen[np.flatnonzero(~is_chosen)[:shortfall]] = True
    return np.flatnonzero(is_chosen)[:count]


def _best_ever(rows: Population, kept: Population, maximize: bool) -> Population:
    """The kept row wins a tie, and then the first slot."""
    winner = ranking(np.concatenate([kept.fitness, rows.fitness]), maximize)[0] - len(kept.fitness)
    return kept if winner < 0 else Population(rows.keys[[winner]], rows.fitness[[winner]])
