"""Shaking, pruning, and a user's own local search on the elites."""

from collections.abc import Callable
from typing import Any

import numpy as np

from brkga_core._base.draws import Purpose, below, random_keys
from brkga_core._base.keys import GRID, Array, Keys, argsort, as_keys, from_steps, reorder
from brkga_core.backend import Halted, Population

from .context import Context

Improver = Callable[[Array], Any]

# By default. A move touches up to four genes, so a shaken elite keeps most of its own.
_GENES_PER_MOVE = 20


def shake(context: Context, population: Population) -> Population:
    """Give each elite some random moves, and redraw the rest."""
    settings, stream = context.settings, context.draws.stream(Purpose.SHAKING)
    size, n = population.keys.shape
    rest = random_keys(stream, size - context.elites, n)
    elites = population.keys[: context.elites]
    swaps = (
        context.permutations if settings.shake_moves == "auto" else settings.shake_moves == "swap"
    )
    move = _swap_keys if swaps else _change_keys
    for _ in range(settings.shake_strength or max(1, n // _GENES_PER_MOVE)):
        context.halt_if_due()
        move(elites, stream.random_raw(3 * len(elites)).reshape(3, -1))
    return context.decode(np.concatenate([elites, rest]))


def _swap_keys(keys: Keys, words: Array) -> None:
    """In each row, swap one key with the next, and then any two. `words` has three for each row."""
    rows, n = np.arange(len(keys)), keys.shape[1]
    first, second, third = below(words, n)
    for one, other in (first, (first + 1) % n), (second, third):
        keys[rows, one], keys[rows, other] = keys[rows, other], keys[rows, one]


def _change_keys(keys: Keys, words: Array) -> None:
    """In each row, mirror one key about 0.5, and redraw another. `words` has three for each row."""
    rows, n = np.arange(len(keys)), keys.shape[1]
    mirrored, redrawn = below(words[:2], n)
    keys[rows, mirrored] = (GRID - 1) / GRID - keys[rows, mirrored]
    keys[rows, redrawn] = from_steps(below(words[2], GRID))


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
    if not demoted:
        return None
    violation = fitness[-1, 0]  # the greatest; and if that is NaN they need NaN, to be behind it
    worst = [violation, *np.where(context.goal.maximize, -np.inf, np.inf)]
    fitness[demoted] = np.nan if np.isnan(violation) else worst
    # Ties rank by slot, so the demoted move to the last slots, behind any that are infeasible.
    order = np.append(np.delete(np.arange(len(keys)), demoted), demoted)
    return Population(keys[order], fitness[order])


def improve(context: Context, population: Population, improver: Improver) -> Population | None:
    """Let the user's function change each elite, and keep the changes that are better."""
    elites = population.keys[: context.elites]
    genes: Array = argsort(elites) if context.permutations else elites.copy()
    for row in genes:
        if context.backend.setup.should_halt():
            with context.granting():  # what it has improved so far may be the run's answer
                _admit(context, population, genes)
            raise Halted(0, None)
        returned = improver(row)
        if returned is not None:
            as_keys(returned, len(row), "what improve returns", context.permutations)  # a check
            row[:] = returned
    with context.granting():
        return _admit(context, population, genes)


def _admit(context: Context, population: Population, genes: Array) -> Population | None:
    """Decode those of the elites' genes that have changed, and keep the ones that are better."""
    keys, fitness = population
    elites = keys[: context.elites]
    if context.permutations:
        offered = reorder(elites, genes)
    else:
        offered = as_keys(genes, genes.shape[1], "what improve leaves", permutations=False)
    changed = np.flatnonzero((offered != elites).any(axis=1))
    if not len(changed):
        return None
    for rank, new_keys, new_fitness in zip(changed, *context.decode(offered[changed]), strict=True):
        if context.beats(new_fitness, fitness[rank]):
            keys[rank], fitness[rank] = new_keys, new_fitness
    return population
