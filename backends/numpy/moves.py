"""Make children by moves. This file defines what every backend must draw.

Each slot has a block of eight 32-bit words, so that a device can draw its children in any order.
Moves are worked out in steps of the grid, where they are exact.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from brkga_core._base.draws import Draws, Purpose, rows_of
from brkga_core._base.keys import GRID, Array, Keys, from_steps
from brkga_core._base.moves import MOVES_OF_VALUES, SETTLING_LIFETIME, Move, move_thresholds
from brkga_core.backend import Breeding, MovesState

from .breeding import chunks


class Words(NamedTuple):
    """What each word of a block decides."""

    parent: Array
    move: Array
    gene: Array
    other_gene: Array
    value: Array
    other_value: Array
    scale: Array
    mate: Array


class Lottery(NamedTuple):
    """For each slot of a generation: its words, its parent among the elites, and its move."""

    words: Array
    parents: Array
    moves: Array


def draw_lottery(draws: Draws, size: int, state: MovesState, takes_keys: bool) -> Lottery:
    """`state` is the one in which this generation's elites have been chosen."""
    blocks = rows_of(draws.stream(Purpose.MOVES), size, len(Words._fields), np.uint32)
    words = blocks.T.astype(np.int64)
    named = Words(*words)
    moves = np.searchsorted(move_thresholds(state.credits), named.move >> 16, side="right")
    if takes_keys:
        moves = np.where(named.move & 4, np.array(MOVES_OF_VALUES)[named.move & 3], moves)
    return Lottery(words, _below(named.parent, len(state.ages)), moves)


def make_children(lottery: Lottery, breeding: Breeding, keys: Keys) -> None:
    """Fill the slots after the elites."""
    elites, threshold = breeding.elites, breeding.thresholds[0]
    moves = lottery.moves[elites:]
    if breeding.lifetime < SETTLING_LIFETIME:
        moves = np.where(moves < Move.CREEP, moves % Move.HOP, moves)
    for move, apply in _MOVES.items():
        slots = elites + np.flatnonzero(moves == move)
        for chunk in chunks(len(slots), keys.shape[1]):
            part = slots[chunk]
            steps = _steps(keys[lottery.parents[part]])
            litter = _Litter(steps, Words(*lottery.words[:, part]), keys[:elites], threshold)
            keys[part] = from_steps(apply(litter))


class _Litter(NamedTuple):
    """Children with one kind of move. A move may change `steps`, the copies of their parents."""

    steps: Array
    words: Words
    elites: Keys
    threshold: int  # in a cross, a coin below it keeps the parent's key

    def place(self, words: Array) -> tuple[Array, Array]:
        """The index of one gene in each child."""
        return np.arange(len(self.steps)), _below(words, self.steps.shape[1])

    def key(self, words: Array) -> Array:
        return np.asarray(self.steps[self.place(words)])

    def elite(self, words: Array) -> Array:
        return _steps(self.elites[_below(words, len(self.elites))])

    def nearby(self) -> Array:
        """A value beside the first gene's: as likely a few places away in the order as many."""
        words, scales = self.words, max(self.steps.shape[1].bit_length() - 1, 1)
        span = (GRID // 2 + (words.value >> 9)) >> (1 + _below(words.scale, scales))
        value = np.abs(self.key(words.gene) + np.where(words.other_value & 1, span, -span))
        return np.asarray(np.minimum(value, 2 * GRID - 1 - value), np.int32)  # off the ends

    def with_key(self, value: Array) -> Array:
        self.steps[self.place(self.words.gene)] = value
        return self.steps


def _redraw(litter: _Litter) -> Array:
    return litter.with_key(litter.words.value >> 8)


def _swap(litter: _Litter) -> Array:
    steps, words = litter.steps, litter.words
    one, other = litter.place(words.gene), litter.place(words.other_gene)
    steps[one], steps[other] = steps[other], steps[one]
    return steps


def _reflect(litter: _Litter) -> Array:
    words = litter.words
    return _reflected(litter.steps, litter.key(words.gene), litter.key(words.other_gene))


def _hop(litter: _Litter) -> Array:
    return litter.with_key(litter.nearby())


def _reflect_nearby(litter: _Litter) -> Array:
    return _reflected(litter.steps, litter.key(litter.words.gene), litter.nearby())


def _shift(litter: _Litter) -> Array:
    """The keys from `low` to `middle` trade places with those from there to `high`."""
    steps, words = litter.steps, litter.words
    cuts = [litter.key(words.gene), litter.key(words.other_gene), litter.nearby()]
    low, middle, high = np.sort(cuts, axis=0)[:, :, None]
    is_lower, is_upper = (low <= steps) & (steps < middle), (middle <= steps) & (steps < high)
    return np.asarray(steps + is_lower * (high - middle) - is_upper * (middle - low))


def _creep(litter: _Litter) -> Array:
    words = litter.words
    difference = (words.value >> 8) - (words.other_value >> 8)
    change = np.sign(difference) * (np.abs(difference) // 5 >> (words.scale >> 28))
    return litter.with_key(np.clip(litter.key(words.gene) + change, 0, GRID - 1))


def _cross(litter: _Litter) -> Array:
    coins = _coins(litter.words.value, litter.steps.shape[1])
    return np.where(coins < litter.threshold, litter.steps, litter.elite(litter.words.mate))


def _difference(litter: _Litter) -> Array:
    """Differential evolution's move, which follows a valley that runs askew to the axes."""
    words = litter.words
    apart = litter.elite(words.gene) - litter.elite(words.other_gene)
    change = apart * (words.value >> 8)[:, None] >> 24
    return np.asarray(np.clip(litter.steps + change, 0, GRID - 1))


_MOVES: dict[Move, Callable[[_Litter], Array]] = {
    Move.REDRAW: _redraw,
    Move.SWAP: _swap,
    Move.REFLECT: _reflect,
    Move.HOP: _hop,
    Move.SHIFT: _shift,
    Move.REFLECT_NEARBY: _reflect_nearby,
    Move.CREEP: _creep,
    Move.CROSS: _cross,
    Move.DIFFERENCE: _difference,
}


def _reflected(steps: Array, one: Array, other: Array) -> Array:
    low, high = np.minimum(one, other)[:, None], np.maximum(one, other)[:, None]
    return np.asarray(steps + ((low <= steps) & (steps <= high)) * (low + high - 2 * steps))


def _coins(words: Array, n: int) -> Array:
    """16 bits for each gene, by MurmurHash3's finaliser, so that one word serves a whole child."""
    bits = words.astype(np.uint32)[:, None] + np.arange(n, dtype=np.uint32) * 0x9E3779B9
    bits = (bits ^ bits >> 16) * 0x85EBCA6B
    bits = (bits ^ bits >> 13) * 0xC2B2AE35
    return np.asarray(bits >> 16, np.int32)


def _steps(keys: Keys) -> Array:
    return np.asarray(keys * GRID, np.int32)


def _below(words: Array, bound: int) -> Array:
    return np.asarray(words * bound >> 32)
