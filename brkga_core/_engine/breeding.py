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


def breedings_from(settings: Settings, age: int, count: int) -> list[Breeding]:
    """For so many generations. Once the shares have stopped adapting, all are one object."""
    adapting = range(age, min(age + count, settings.adapt_over))
    settled = [breeding_at(settings, age + count)] * (count - len(adapting))
    return [breeding_at(settings, each) for each in adapting] + settled
