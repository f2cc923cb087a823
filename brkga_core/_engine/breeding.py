"""Turn the settings into a backend's instructions for one generation."""

import sys

from brkga_core._base.moves import SETTLING_LIFETIME
from brkga_core._settings.settings import Settings
from brkga_core.backend import Breeding

from .lifetimes import Lifetime, lifetime_at


def breeding_at(settings: Settings, n: int, age: int) -> Breeding:
    """`age` is the number of generations since the last restart."""
    elites, mutants = settings.elite_count(age), settings.mutant_count(age)
    if settings.selection == "multistart":  # it has no children, so no rule for their parents
        return Breeding(elites=elites, mutants=mutants, bias=settings.bias)
    return Breeding(
        elites=elites,
        mutants=mutants,
        bias=settings.bias,
        selection=settings.selection,
        elite_parents=settings.elite_parents,
        weights=settings.parent_weights(),
        lifetime=_lifetime(settings, n, age).generations,
    )


def breedings_from(settings: Settings, n: int, age: int, count: int) -> list[Breeding]:
    """For so many generations. Those that are sure to be alike are one object."""
    breedings: list[Breeding] = []
    while left := count - len(breedings):
        at = age + len(breedings)
        breedings += [breeding_at(settings, n, at)] * _alike(settings, n, at, most=left)
    return breedings


def _alike(settings: Settings, n: int, age: int, most: int) -> int:
    """How many generations from this age on have the same breeding."""
    if age < settings.adapt_over:
        return 1
    return min(_lifetime(settings, n, age).holds_for, most)


def _lifetime(settings: Settings, n: int, age: int) -> Lifetime:
    if not settings.breeds_by_moves:
        return Lifetime(0, holds_for=sys.maxsize)
    if settings.objectives == "pareto":  # no elite retires, and so every kind of move is in use
        return Lifetime(SETTLING_LIFETIME, holds_for=sys.maxsize)
    return lifetime_at(age, n)
