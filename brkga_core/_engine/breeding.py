"""Turn the settings into a backend's instructions for one generation."""

from brkga_core._settings.settings import Settings
from brkga_core.backend import Breeding


def breeding_at(settings: Settings, age: int) -> Breeding:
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
    )
