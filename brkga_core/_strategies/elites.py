"""Shaking, pruning, and a user's own local search on the elites."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._draws import Purpose, below, random_keys
from .._keys import GRID, Array, argsort, chromosomes, from_steps, reorder
from ..backend import Population
from .context import Context

Improver = Callable[[Array], Any]


def shake(context: Context, population: Population) -> Population:
    """Give each elite some random moves, and redraw the rest."""
    settings, stream = context.settings, context.draws.stream(Purpose.SHAKING)
    size, n = population.keys.shape
    rest = random_keys(stream, size - context.elites, n)
    keys, rows = population.keys[: context.elites], np.arange(context.elites)
    swaps = settings.shake_moves == "swap" or (
        settings.shake_moves == "auto" and context.permutations
    )
    for _ in range(settings.shake_strength or max(1, n // 20)):
        words = stream.random_raw(3 * len(rows)).reshape(3, -1)
        first, second, third = below(words[0], n), below(words[1], n), below(words[2], n)
        if swaps:
            for one, other in (first, (first + 1) % n), (second, third):
                keys[rows, one], keys[rows, other] = keys[rows, other], keys[rows, one]
        else:
            keys[rows, first] = (GRID - 1) / GRID - keys[rows, first]
            keys[rows, second] = from_steps(below(words[2], GRID))
    return context.decode(np.concatenate([keys, rest]))


def prune(context: Context, population: Population) -> Population | None:
    """Demote, by giving it the worst fitness, each would-be elite that is close to a better one."""
    keys, fitness = population
    kept = [0]
    demoted: list[int] = []
    for rank in range(1, len(keys)):
        if len(kept) == context.elites or len(demoted) == len(keys) - context.elites:
            break
        if context.far_from(keys[rank], keys[kept]):
            kept.append(rank)
        else:
            demoted.append(rank)
    fitness[demoted] = -np.inf if context.settings.maximize else np.inf
    order = np.argsort(np.isin(range(len(keys)), demoted), kind="stable")
    return Population(keys[order], fitness[order]) if demoted else None


def improve(context: Context, population: Population, improver: Improver) -> Population | None:
    """Let the user's function change each elite, and keep the changes that are better."""
    keys, fitness = population
    elites = keys[: context.elites]
    genes: Array = argsort(elites) if context.permutations else elites.copy()
    for row in genes:
        returned = improver(row)
        if returned is not None:
            chromosomes(returned, len(row), "what improve returns", context.permutations)
            row[:] = returned
    offered = reorder(elites, genes) if context.permutations else _as_keys(genes)
    changed = np.flatnonzero((offered != elites).any(axis=1))
    if not len(changed):
        return None
    for rank, new_keys, new_fitness in zip(changed, *context.decode(offered[changed]), strict=True):
        if context.beats(new_fitness, fitness[rank]):
            keys[rank], fitness[rank] = new_keys, new_fitness
    return population


def _as_keys(genes: Array) -> Array:
    return chromosomes(genes, genes.shape[1], "what improve leaves", permutations=False)
