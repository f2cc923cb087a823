"""Make chromosomes from random draws. This file defines what every backend must draw."""

import numpy as np

from brkga_core._base.draws import (
    GENES_PER_BLOCK,
    MOST_PARENTS,
    Draws,
    Purpose,
    below,
    padded,
    random_keys,
    rows_of,
)
from brkga_core._base.keys import GRID, Array, Keys, from_steps
from brkga_core.backend import Breeding

_CHUNK_KEYS = 1 << 16  # made at a time, so that the temporary arrays stay in cache


def draw_keys(stream: np.random.Philox, out: Keys) -> None:
    """Fill `out` with random keys."""
    for rows in chunks(*out.shape):
        out[rows] = random_keys(stream, *out[rows].shape)


def breed(draws: Draws, breeding: Breeding, keys: Keys, ranks: Array, out: Keys) -> None:
    """Fill `out` with the generation after `keys`, whose slots from best to worst are `ranks`."""
    elites, first_mutant = breeding.elites, len(keys) - breeding.mutants
    out[:elites] = keys[ranks[:elites]]
    pick = _pick_many_parents if breeding.weights else _pick_parents
    parents = pick(draws.stream(Purpose.PARENTS), breeding, len(keys))
    children = out[elites:first_mutant]
    _cross(draws.stream(Purpose.COINS), breeding.thresholds, keys, ranks[parents], children)
    draw_keys(draws.stream(Purpose.MUTANTS), out[first_mutant:])


def creep(draws: Draws, children: Keys) -> None:
    """Nudge one key of each child on average. Crossover alone would never refine a real value.

    A child has four words, and each word has a chance of one in four to move a key.
    """
    for words in rows_of(draws.stream(Purpose.CREEPING), len(children), 4, np.uint64).T:
        rows = np.flatnonzero(words & 3 == 0)
        words = words[rows]
        genes = (words >> 40).astype(np.int64) * children.shape[1] >> 24
        one, other = (((words >> shift) & 0x7FFFF).astype(np.int64) for shift in (2, 21))
        change = np.sign(one - other) * (np.abs(one - other) * 32 // 5)  # under a fifth of GRID
        steps = (children[rows, genes] * GRID).astype(np.int64) + change
        children[rows, genes] = from_steps(np.clip(steps, 0, GRID - 1))


def _pick_parents(stream: np.random.Philox, breeding: Breeding, size: int) -> Array:
    """The ranks of each child's two parents, the favoured one first."""
    elites = breeding.elites
    # Each child has a block of four words to itself, so that a device can draw them in any order.
    words = rows_of(stream, size - elites - breeding.mutants, 4, np.uint64)[:, :2]
    if breeding.selection == "brkga":
        first, second = below(words[:, 0], elites), below(words[:, 1], size - elites)
        return np.stack([first, elites + second], axis=1)
    picks = below(words, size)
    return np.sort(picks, axis=1) if breeding.selection == "rkga-star" else picks


def _pick_many_parents(stream: np.random.Philox, breeding: Breeding, size: int) -> Array:
    """The ranks of each child's distinct parents, best first."""
    elites, split = breeding.elites, breeding.elite_parents
    words = rows_of(stream, size - elites - breeding.mutants, MOST_PARENTS, np.uint64)
    others = _distinct(words[:, split : len(breeding.weights)], size - elites)
    return np.hstack([_distinct(words[:, :split], elites), elites + others])


def _distinct(words: Array, bound: int) -> Array:
    """Each word picks among the numbers that those before it in its row have left."""
    picks = np.empty(words.shape, np.int64)
    for taken in range(words.shape[1]):
        picks[:, taken] = below(words[:, taken], bound - taken)
        for earlier in range(taken):
            picks[:, taken] += picks[:, earlier] <= picks[:, taken]  # step over one that is taken
        picks[:, : taken + 1].sort(axis=1)
    return picks


def _cross(
    stream: np.random.Philox, thresholds: list[int], keys: Keys, parents: Array, out: Keys
) -> None:
    """Uniform crossover: each key is the first parent's whose threshold is above its coin."""
    n = keys.shape[1]
    bits = keys.view(np.uint32)
    for rows in chunks(*out.shape):
        coins = rows_of(stream, len(out[rows]), padded(n), np.uint16)[:, :n]
        child = bits[parents[rows, -1]]
        for parent in reversed(range(len(thresholds) - 1)):
            # np.where(coins < threshold, parent, child), but free of its unpredictable branches.
            difference = bits[parents[rows, parent]]
            difference ^= child
            if thresholds[parent] < 2**16:  # with a number that no coin can hold, NumPy 2.0 crashes
                difference *= coins < thresholds[parent]
            child ^= difference
        out[rows] = child.view(np.float32)


def chunks(rows: int, n: int) -> list[slice]:
    step = max(1, _CHUNK_KEYS // max(n, GENES_PER_BLOCK))
    return [slice(start, start + step) for start in range(0, rows, step)]
