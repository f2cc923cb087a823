"""Implicit path relinking (Andrade, Toso, Gonçalves and Resende 2021).

Good chromosomes often lie between two good ones. A walk splits the genes into blocks, and at each
step tries every block that still differs, takes the one that decodes best, and goes on from there.
"""

import math
from itertools import product

import numpy as np

from brkga_core._base.draws import Purpose, below
from brkga_core._base.keys import Array, Keys, argsort, reorder
from brkga_core._base.rounding import ceil_div
from brkga_core.backend import Population

from .context import Context

# To look at, for one that is far enough apart. It bounds the cost once a search has converged.
_MOST_PAIRS = 100
_DEFAULT_BLOCKS = 64  # a walk decodes up to half the square of this


def relink(context: Context, population: Population, guides: Keys) -> Population | None:
    """Walk between one of the population's elites and one of the guides, and admit the best."""
    keys, fitness = population
    elites = keys[: context.elites]
    ends = _distant_pair(context, elites, guides)
    found = walk(context, *ends) if ends else None
    if found is None:
        return None
    is_best = context.beats(found.fitness[0], fitness[0])
    is_elite = context.beats(found.fitness[0], fitness[context.elites - 1])
    if not (is_best or (is_elite and context.far_from(found.keys[0], elites))):
        return None
    keys[-1], fitness[-1] = found.keys[0], found.fitness[0]
    return population


def _distant_pair(context: Context, elites: Keys, guides: Keys) -> tuple[Keys, Keys] | None:
    for base, guide in _pairs_to_try(context):
        if context.far_from(elites[base], guides[[guide]]):
            return elites[base], guides[guide]
    return None


def _pairs_to_try(context: Context) -> list[tuple[int, int]]:
    """Ranks of an elite and a guide: at random, or from the least sum of the two."""
    if context.settings.relink_pairs == "random":
        words = context.draws.stream(Purpose.RELINKING).random_raw(2 * _MOST_PAIRS)
        pairs = below(words, context.elites).reshape(-1, 2).tolist()
        return [(base, guide) for base, guide in pairs]
    # About r * r / 2 pairs have a sum below r, so no deeper rank can be among the first.
    ranks = range(min(context.elites, math.isqrt(2 * _MOST_PAIRS)))
    return sorted(product(ranks, ranks), key=sum)[:_MOST_PAIRS]


def walk(context: Context, base: Keys, guide: Keys) -> Population | None:
    """The best point on the path. The two ends take turns to step towards each other."""
    settings, n = context.settings, len(base)
    by_order = _walks_by_order(context)
    step_towards = _swapped if by_order else _copied
    size = settings.relink_block or ceil_div(n, _DEFAULT_BLOCKS)
    unused = [slice(start, start + size) for start in range(0, n, size)]
    active, other = base, guide
    best = None
    for _ in range(math.ceil(settings.relink_share * len(unused))):
        genes, wanted = (argsort(active), argsort(other)) if by_order else (active, other)
        unused = [block for block in unused if (genes[block] != wanted[block]).any()]
        if len(unused) < 2:  # the next step would arrive at the other end
            break
        context.halt_if_due()
        steps = np.array([step_towards(genes, wanted, block) for block in unused])
        candidates = reorder(np.tile(active, (len(steps), 1)), steps) if by_order else steps
        keys, fitness = context.decode(candidates)
        chosen = context.best_first(fitness)[0]
        if best is None or context.beats(fitness[chosen], best.fitness[0]):
            best = Population(keys[[chosen]], fitness[[chosen]])
        # The walk goes on from the candidate as it was, without the decoder's write-back.
        active, other = other, candidates[chosen]
        del unused[chosen]
    return best


def _walks_by_order(context: Context) -> bool:
    """Whether a step moves genes within the order, rather than copying keys."""
    if context.settings.relink_walk == "auto":
        return context.permutations
    return context.settings.relink_walk == "permutation"


def _copied(keys: Array, wanted: Array, block: slice) -> Array:
    """The keys, with the wanted ones in the block."""
    step = keys.copy()
    step[block] = wanted[block]
    return step


def _swapped(order: Array, wanted: Array, block: slice) -> Array:
    """Swap genes until the order has the wanted ones at the block's positions."""
    step, position = order.copy(), np.empty_like(order)
    position[order] = np.arange(len(order))
    for at in range(*block.indices(len(order))):
        there, displaced = position[wanted[at]], step[at]
        step[at], step[there] = wanted[at], displaced
        position[displaced] = there
    return step
