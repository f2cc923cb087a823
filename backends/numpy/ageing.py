"""Choose the elites of breeding by moves. This file defines what every backend must choose."""

import numpy as np

from brkga_core._base.goal import Aim
from brkga_core._base.keys import Array
from brkga_core._base.moves import CREDITED_MOVES, FADING, SUCCESS, Move, ignored_bits
from brkga_core._base.ranking import ranking
from brkga_core.backend import Breeding, MovesState, Population, Setup, aim_of

from ..scores import Scores, to_scores
from .moves import Lottery


def choose_elites(
    rows: Population,
    before: MovesState,
    breeding: Breeding,
    lottery: Lottery | None,
    setup: Setup,
) -> tuple[Array, MovesState]:
    """Their slots, best first, and the new state. `lottery` bred `rows`, if moves did."""
    aim = aim_of(setup)
    # Of equal rows the last slot comes first, so a child displaces a parent that is no better.
    ranked = len(rows.fitness) - 1 - ranking(rows.fitness[::-1], aim)
    fitness = rows.fitness[ranked]
    scores, old_scores = to_scores(fitness, aim), to_scores(before.fitness, aim)
    takes_keys = setup.decoder.input == "keys"
    ignored = ignored_bits(float(fitness[0].flat[-1]), breeding.lifetime) if takes_keys else 0
    values = _values(scores, ignored)
    ages = _ages(values, _values(old_scores, ignored), before.ages)
    ranks = _elite_ranks(values, ages < breeding.lifetime, breeding.elites)
    slots = ranked[ranks]
    successes = np.empty(0, np.int64)
    if lottery:
        newcomers = ranks[(ages[ranks] == 0) & (slots >= len(old_scores))]
        parents, moves = lottery.parents[ranked[newcomers]], lottery.moves[ranked[newcomers]]
        successes = moves[_values(scores[newcomers]) < _values(old_scores[parents])]
    credits, best = _credited(before, successes), _best_ever(rows, before.best, aim)
    return slots, MovesState(rows.fitness[slots], ages[ranks] + 1, credits, best)


def keep_elites(
    rows: Population, slots: Array, before: MovesState, lottery: Lottery | None
) -> MovesState:
    """With fronts, the elites are the first ranks, and none ages. Any child among them succeeds."""
    successes = lottery.moves[slots[slots >= len(before.ages)]] if lottery else slots[:0]
    ages, top = np.ones(len(slots), np.int64), slots[:1]
    best = Population(rows.keys[top], rows.fitness[top])
    return MovesState(rows.fitness[slots], ages, _credited(before, successes), best)


def _credited(before: MovesState, successes: Array) -> Array:
    """`successes` has the kind of each move that has made a better child."""
    earned = SUCCESS * np.bincount(successes, minlength=len(Move))[:CREDITED_MOVES]
    return np.asarray(before.credits - before.credits // FADING + earned)


def _values(scores: Scores, ignored: int = 0) -> Array:
    """What tells chromosomes apart, and sorts as they rank. Only a last objective loses bits."""
    if scores.ndim == 1:
        return scores >> ignored
    words = np.column_stack([scores[:, :-1], scores[:, -1] >> ignored]).astype(">u8", order="C")
    return words.view(f"S{8 * words.shape[1]}")[:, 0]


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


def _best_ever(rows: Population, kept: Population, aim: Aim) -> Population:
    """The kept row wins a tie, and then the first slot."""
    winner = ranking(np.concatenate([kept.fitness, rows.fitness]), aim)[0] - len(kept.fitness)
    return kept if winner < 0 else Population(rows.keys[[winner]], rows.fitness[[winner]])
