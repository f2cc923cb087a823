"""Level 3: the same distributions as the definition or the reference, on seeds of their own.

Each test must show equivalence: the whole 98% interval of an estimate (two one-sided tests at 1%)
lies within a stated margin. The samples are so large that a correct backend is four standard
errors clear of each test's limit, so all of them together raise a false alarm under once in 500.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._decoding.decorator import decoder
from brkga_core.backend import Breeding, Population

from ._samples import steps_of_rows
from ._suite import REFERENCE, Subject, check, expect, read_all

_ALPHA = 0.01  # of each one-sided test
# The sizes of the samples, which give the power that is stated above.
_POPULATIONS, _SIZE, _N, _ROUNDS = 3, 256, 64, 30
_ELITES, _MUTANTS, _BIAS = 50, 30, 0.75
_RUNS = 150
_BINS = 4096  # for the top 12 and for the low 12 of a key's 24 bits


def equivalent(difference: float, error: float, freedom: int, margin: float, what: str) -> str:
    """Two one-sided t-tests that the true difference is within the margin."""
    from scipy.special import stdtrit

    reach = stdtrit(freedom, 1 - _ALPHA) * error
    finding = f"{what} is off by {difference:+.3g} ± {reach:.2g}, and the margin is {margin:.3g}"
    expect(abs(difference) + reach < margin, finding)
    return finding


def mean_is(samples: Array, wanted: float, margin: float, what: str) -> str:
    error = samples.std(ddof=1) / math.sqrt(samples.size)
    return equivalent(samples.mean() - wanted, error, samples.size - 1, margin, what)


def distribution_is(samples: Array, chances: Array, margin: float, what: str) -> str:
    """The cumulative shares are within the margin, by the Dvoretzky-Kiefer-Wolfowitz bound."""
    shares = np.bincount(samples.ravel(), minlength=len(chances)) / samples.size
    gap = np.abs(np.cumsum(shares - chances)).max()
    reach = math.sqrt(math.log(2 / _ALPHA) / (2 * samples.size))
    finding = f"{what} is off by {gap:.3g} ± {reach:.2g}, and the margin is {margin:g}"
    expect(gap + reach < margin, finding)
    return finding


class _Offspring(NamedTuple):
    """By round, population, slot and gene."""

    sources: Array  # the rank that each key of a child came from
    mutants: Array


@cache
def _offspring(subject: Subject, selection: str, weights: tuple[float, ...] = ()) -> _Offspring:
    """Breed from populations in which each key tells the rank of its row."""
    breeding = Breeding(
        elites=_ELITES, mutants=_MUTANTS, bias=_BIAS, selection=selection, weights=weights
    )
    random, rounds = np.random.default_rng(0), []
    constant = decoder(lambda keys: np.full(len(keys), _SIZE), batch=True)  # so ranks are slots
    with subject.open(constant, _N, (_POPULATIONS, _SIZE), seed=777) as backend:
        for generation in range(1, _ROUNDS + 1):
            for index in range(_POPULATIONS):
                ranks = random.permutation(_SIZE)
                keys = np.repeat(ranks[:, None] / _SIZE, _N, axis=1).astype(np.float32)
                backend.load(index, Population(keys, ranks.astype(float)))
            backend.sort()
            backend.evolve(generation, breeding)
            rounds.append([rows.keys for rows in read_all(backend)])
    keys = np.array(rounds)
    sources = (keys[:, :, _ELITES:-_MUTANTS] * _SIZE).astype(np.int64)
    return _Offspring(sources, keys[:, :, -_MUTANTS:])


def _parents(sources: Array) -> tuple[Array, Array]:
    """The parent that gave most of each child's keys, and the other one."""
    first = np.sort(sources, axis=-1)[..., _N // 2]
    return first, sources.min(axis=-1) + sources.max(axis=-1) - first


def _uniform(keys: Array, what: str) -> str:
    high, low = np.divmod((keys * GRID).astype(np.int64), _BINS)
    even = np.full(_BINS, 1 / _BINS)
    distribution_is(low, even, 0.02, "the low bits")
    return distribution_is(high, even, 0.02, what)


@check(3)
def first_keys_are_uniform(subject: Subject) -> str:
    with subject.open(steps_of_rows, 200, (_POPULATIONS, _SIZE), seed=778) as backend:
        backend.init(0)
        return _uniform(np.array([rows.keys for rows in read_all(backend)]), "their distribution")


@check(3)
def mutants_are_uniform(subject: Subject) -> str:
    return _uniform(_offspring(subject, "brkga").mutants, "their distribution")


@check(3)
def inheritance_rate_is_the_bias(subject: Subject) -> str:
    sources = _offspring(subject, "brkga").sources
    return mean_is((sources < _ELITES).mean(axis=-1), _BIAS, 0.005, "the share of elite keys")


@check(3)
def many_parents_give_their_weights(subject: Subject) -> str:
    sources = _offspring(subject, "brkga", (0.5, 0.3, 0.2)).sources
    last = (sources == sources.max(axis=-1, keepdims=True)).mean(axis=-1)
    mean_is(last, 0.2, 0.005, "the third parent's share")
    return mean_is((sources < _ELITES).mean(axis=-1), 0.5, 0.005, "the elite parent's share")


@check(3)
def parents_follow_the_selection(subject: Subject) -> None:
    ranks = np.arange(_SIZE)
    elite, anyone = ranks < _ELITES, np.full(_SIZE, 1 / _SIZE)
    worse = (2 * ranks + 1) / _SIZE**2  # the chance that a rank is the greater of two
    chances = {
        "brkga": (elite / _ELITES, ~elite / (_SIZE - _ELITES)),
        "rkga": (anyone, anyone),
        "rkga-star": (worse[::-1], worse),
    }
    for selection, pair in chances.items():
        parents = _parents(_offspring(subject, selection).sources)
        for name, found, wanted in zip("AB", parents, pair, strict=True):
            distribution_is(found, wanted, 0.035, f"the rank of parent {name} by {selection}")


@check(3)
def streams_are_independent(subject: Subject) -> None:
    """Between generations, populations, slots and genes."""
    sources, mutants = _offspring(subject, "brkga")
    for axis, name in enumerate(("generations", "populations", "slots", "genes")):
        for coins, chance in (sources < _ELITES, _BIAS), (mutants < 0.5, 0.5):
            agree = coins.take(0, axis) == coins.take(1, axis)
            if axis != 1:  # there are enough for more pairs, which share no draws
                count = coins.shape[axis] // 2 * 2
                agree = coins.take(range(0, count, 2), axis) == coins.take(range(1, count, 2), axis)
            mean_is(agree, chance**2 + (1 - chance) ** 2, 0.015, f"the agreement between {name}")


@cache
def _final_fitness(subject: Subject, seeds: range) -> Array:
    """The mean of the populations' bests, in a setting where each operation matters."""
    finals = []
    for seed in seeds:
        with subject.open(steps_of_rows, 24, (4, 12), seed=seed) as backend:
            backend.init(0)
            for generation in range(1, 17):
                backend.sort()
                if generation % 4 == 0:
                    backend.exchange(1)
                    backend.sort()
                backend.evolve(generation, Breeding(elites=2, mutants=3, bias=0.7))
            finals.append(np.mean([rows.fitness[0] for rows in read_all(backend)]))
    return np.array(finals)


@check(3)
def final_fitness_is_equivalent(subject: Subject) -> str:
    reference = _final_fitness(REFERENCE, range(_RUNS))
    found = _final_fitness(subject, range(_RUNS, 2 * _RUNS)) / reference.std(ddof=1)
    error = math.sqrt((found.var(ddof=1) + 1) / _RUNS)
    difference = found.mean() - reference.mean() / reference.std(ddof=1)
    return equivalent(difference, error, 2 * _RUNS - 2, 0.75, "the mean, in standard deviations,")
