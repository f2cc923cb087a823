"""Default settings that several problems share."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

from brkga_core._base.errors import InputError
from brkga_core._engine.request import Request

#: The benchmark setting of BrkgaCuda 2.0, which the benchmark decoders default to.
CLASSIC = {
    "populations": 3,
    "population_size": 256,
    "elites": 0.1,
    "mutants": 0.1,
    "bias": 0.75,
    "exchange_every": 50,
    "exchange_count": 2,
}

_MOST_KEYS = 1 << 24  # in a default population, whose two generations then take about 130 MB
_LEAST_POPULATION = 20  # so that the usual shares still make a few elites and mutants
_MOST_DOUBLINGS = 12
_FEW_ELITES = 0.15


def affordable(population_size: int, n: int) -> int:
    """This population size, or less if chromosomes of `n` keys would take too much memory."""
    return max(_LEAST_POPULATION, min(population_size, _MOST_KEYS // n))


def with_room(request: Request, n: int, starts: int) -> Request:
    """The defaults give way to the user's elites, mutants, immigrants and starting solutions.

    Those of the `memetic` decoders leave little room: they have few chromosomes, or many elites.
    """
    if not {"population_size", "elites"} <= request.defaults.keys():
        return request  # a subclass has put a method of its own in their place
    size, usual = request.defaults["population_size"], request.defaults["elites"]
    for doublings, elites in product(range(_MOST_DOUBLINGS), (usual, _FEW_ELITES)):
        with suppress(InputError):  # if nothing helps, the run itself reports it
            settings = _with(request, size << doublings, elites).resolve(n)
            if settings.population_size * settings.populations >= starts:
                # A population that has grown only just enough would have hardly any children.
                return _with(request, 2 * size << doublings if doublings else size, elites)
    return request


def _with(request: Request, size: int, elites: float) -> Request:
    return replace(
        request, defaults={**request.defaults, "population_size": size, "elites": elites}
    )


def routing_decoder(names: Sequence[str], is_small: bool) -> str:
    """A small instance does not repay the start of `memetic`. A subclass may have other names."""
    has_both = names[0] == "memetic" and "local-search" in names
    return "local-search" if is_small and has_both else names[0]
