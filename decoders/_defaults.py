"""Default settings that several problems share."""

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


def affordable(population_size: int, n: int) -> int:
    """This population size, or less if chromosomes of `n` keys would take too much memory."""
    return max(_LEAST_POPULATION, min(population_size, _MOST_KEYS // n))
