"""How random draws are addressed; kernels/random.h says the same in C.

A draw is a block of Philox4x64-10. Its key is the seed, and its counter is (position, generation,
population, purpose), with positions from 1. Every row starts at a new block.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from .keys import Array, Keys, from_steps
from .rounding import round_up

GENES_PER_BLOCK = 16  # a block has 256 bits, and a crossover coin takes 16
MOST_PARENTS = 16  # each child takes this many words for its parents, so seeds depend on it


class Purpose(IntEnum):
    """What a draw is for. A new kind takes a new number, so that released seeds hold."""

    FIRST_KEYS = 0  # with the number of restarts in place of the generation
    MUTANTS = 1
    PARENTS = 2
    COINS = 3
    SHAKING = 4
    RELINKING = 5
    MOVES = 6
    CREEPING = 7


@dataclass(frozen=True)
class Draws:
    """The random draws of one population in one generation."""

    seed: int
    generation: int
    population: int

    def stream(self, purpose: Purpose) -> np.random.Philox:
        counter = np.array([0, self.generation, self.population, purpose], np.uint64)
        return np.random.Philox(counter=counter, key=self.seed)


def padded(n: int) -> int:
    """The width of a row of n genes that ends on a block's boundary."""
    return round_up(n, GENES_PER_BLOCK)


def rows_of(stream: np.random.Philox, rows: int, width: int, dtype: type[np.generic]) -> Array:
    """The stream's next bits, as a matrix of unsigned integers of this type."""
    words = rows * width * np.dtype(dtype).itemsize // 8
    return stream.random_raw(words).view(dtype).reshape(rows, width)


def random_keys(stream: np.random.Philox, rows: int, n: int) -> Keys:
    """Each key is the top 24 of 32 bits."""
    return from_steps(rows_of(stream, rows, padded(n), np.uint32)[:, :n] >> 8)


def below(words: Array, bound: int) -> Array:
    """A whole number below the bound from each 64-bit word, by scaling its top 32 bits."""
    return (((words >> 32) * np.uint64(bound)) >> 32).astype(np.int64)
