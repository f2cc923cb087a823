"""Make chromosomes from random draws. This file defines what every backend must draw."""

from dataclasses import dataclass

import numpy as np

from brkga_core._keys import Array, Keys, from_steps
from brkga_core.backend import Breeding

from ..draws import GENES_PER_BLOCK, Purpose, padded

_CHUNK_KEYS = 1 << 16  # made at a time, so that the temporary arrays stay in cache


@dataclass(frozen=True)
class Draws:
    """The random draws of one population in one generation."""

    seed: int
    generation: int
    population: int

    def stream(self, purpose: Purpose) -> np.random.Philox:
        counter = np.array([0, self.generation, self.population, purpose], np.uint64)
        return np.random.Philox(counter=counter, key=self.seed)


def draw_keys(stream: np.random.Philox, out: Keys) -> None:
    """Each key is the top 24 of 32 bits."""
    n = out.shape[1]
    for rows in _chunks(out):
        bits = _rows_of(stream, len(out[rows]), padded(n), np.uint32)
        out[rows] = from_steps(bits[:, :n] >> 8)


def breed(draws: Draws, breeding: Breeding, keys: Keys, ranks: Array, out: Keys) -> None:
    """Fill `out` with the generation after `keys`, whose slots from best to worst are `ranks`."""
    elites, first_mutant = breeding.elites, len(keys) - breeding.mutants
    out[:elites] = keys[ranks[:elites]]
    parents = _pick_parents(draws.stream(Purpose.PARENTS), breeding, len(keys))
    children = out[elites:first_mutant]
    _cross(draws.stream(Purpose.COINS), breeding.threshold, keys, ranks[parents], children)
    draw_keys(draws.stream(Purpose.MUTANTS), out[first_mutant:])


def _pick_parents(stream: np.random.Philox, breeding: Breeding, size: int) -> Array:
    """The ranks of each child's two parents, the favoured one first."""
    elites = breeding.elites
    words = _rows_of(stream, size - elites - breeding.mutants, 4, np.uint64)[:, :2]
    if breeding.selection == "brkga":
        first, second = _below(words[:, 0], elites), _below(words[:, 1], size - elites)
        return np.stack([first, elites + second], axis=1)
    picks = _below(words, size)
    return np.sort(picks, axis=1) if breeding.selection == "rkga-star" else picks


def _cross(stream: np.random.Philox, threshold: int, keys: Keys, parents: Array, out: Keys) -> None:
    n = keys.shape[1]
    bits = keys.view(np.uint32)
    for rows in _chunks(out):
        coins = _rows_of(stream, len(out[rows]), padded(n), np.uint16)[:, :n]
        first, second = bits[parents[rows, 0]], bits[parents[rows, 1]]
        # np.where(coins < threshold, first, second), but free of its unpredictable branches.
        first ^= second
        first *= coins < threshold
        np.bitwise_xor(first, second, out=out[rows].view(np.uint32))


def _below(words: Array, bound: int) -> Array:
    return ((words >> 32) * np.uint64(bound) >> 32).astype(np.int64)


def _rows_of(stream: np.random.Philox, rows: int, width: int, dtype: type[np.generic]) -> Array:
    words = rows * width * np.dtype(dtype).itemsize // 8
    return stream.random_raw(words).view(dtype).reshape(rows, width)


def _chunks(matrix: Keys) -> list[slice]:
    step = max(1, _CHUNK_KEYS // max(matrix.shape[1], GENES_PER_BLOCK))
    return [slice(start, start + step) for start in range(0, len(matrix), step)]
