"""Choose the elites of breeding by moves. This file defines what every backend must choose."""

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._base.moves import CREDITED_MOVES, FADING, SUCCESS, Move, ignored_bits
from brkga_core.backend import Breeding, MovesState, Population, Setup, ranking

from ..scores import to_scores
from .moves import Lottery


def choose_elites(
    rows: Population,
    before: MovesState,
    breeding: Breeding,
    lottery: Lottery | None,
    setup: Setup,
) -> tuple[Array, MovesState]:
    """Their slots, best first, and the new state. `lottery` bred `rows`, if moves did."""
    maximize = setup.maximize
    # Of equal rows the last slot comes first, so a child displaces a parent that is no better.
    ranked = len(rows.fitness) - 1 - ranking(rows.fitness[::-1], maximize)
    fitness = rows.fitness[ranked]
    scores, old_scores = to_scores(fitness, maximize), to_scores(before.fitness, maximize)
    takes_keys = setup.decoder.input == "keys"
    ignored = ignored_bits(float(fitness[0]), breeding.lifetime) if takes_keys else 0
    ages = _ages(scores >> ignored, old_scores >> ignored, before.ages)
    ranks = _elite_ranks(scores >> ignored, ages < breeding.lifetime, breeding.elites)
    slots = ranked[ranks]
    credits = before.credits - before.credits // FADING
    if lottery:
        newcomers = ranks[(ages[ranks] == 0) & (slots >= len(old_scores))]
        parents, moves = lottery.parents[ranked[newcomers]], lottery.moves[ranked[newcomers]]
        successes = moves[scores[newcomers] < old_scores[parents]]
        credits += SUCCESS * np.bincount(successes, minlength=len(Move))[:CREDITED_MOVES]
    best = _best_ever(rows, before.best, maximize)
    return slots, MovesState(rows.fitness[slots], ages[ranks] + 1, credits, best)


def _ages(values: Array, old_values: Array, old_ages: Array) -> Array:
    """An age belongs to a value, and a value that was no elite's has none."""
    if not len(old_values):
        return np.zeros(len(values), np.int64)
    at = np.minimum(np.searchsorted(old_values, values), len(old_values) - 1)
    return np.where(old_values[at] == values, old_ages[at], 0)


def _elite_ranks(values: Array, is_young: Array, count: int) -> Array:
    """The first row of each young value; and if those are too few, the best of the others."""
    is_chosen = is_young.copy()
    is_chosen[1:] &= values[1:] != values[:-1]
    shortfall = count - np.count_nonzero(is_chosen)
    if shortfall > 0:
        is_chosen[np.flatnonzero(~is_chosen)[:shortfall]] = True
    return np.flatnonzero(is_chosen)[:count]


def _best_ever(rows: Population, kept: Population, maximize: bool) -> Population:
    """The kept row wins a tie, and then the first slot."""
    winner = ranking(np.concatenate([kept.fitness, rows.fitness]), maximize)[0] - len(kept.fitness)
    return kept if winner < 0 else Population(rows.keys[[winner]], rows.fitness[[winner]])
