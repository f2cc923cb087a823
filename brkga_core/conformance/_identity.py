"""Level 2: one seed gives the reference's populations, bit for bit."""

from dataclasses import asdict
from typing import Any
from unittest import SkipTest

from brkga_core._decoding.decoder import Decoder
from brkga_core._engine.api import Brkga
from brkga_core.backend import Population
from brkga_core.backends.registry import backend_class

from ._samples import compiled_order, grid_keys, orders_of_rows, steps_of_rows, tidying
from ._suite import REFERENCE, Subject, check, expect_equal, expect_rows

_USUAL = {
    "seed": 2**63 + 12345,  # its top bit is set, so that a signed type would show
    "populations": 3,
    "population_size": 23,
    "exchange_every": 3,
    "generations": 10,
    "workers": 1,
}


def _outcome(subject: Subject, decoder: Decoder, n: int, settings: dict[str, Any]) -> Any:
    """A run's final populations and front; and its history, counts and best keys in one list."""
    with Brkga(decoder, n, **asdict(subject), **settings) as search:
        if settings.get("shake_after"):
            search.inject(grid_keys(0, 2, n), population=1)
        result = search.run()
        rows: list[Population] = [search.population(k) for k in range(settings["populations"])]
        rows += [Population(result.front.keys, result.front.fitness)] if result.front else []
        return rows, [
            *result.history.fitness.flat,
            result.evaluations,
            result.restarts,
            *result.keys,
        ]


def expect_identical(
    subject: Subject, decoder: Decoder, n: int, like: Decoder | None = None, **settings: Any
) -> None:
    """`like` is an equivalent decoder that is faster on the reference."""
    if backend_class(subject.backend).has_own_generator:
        raise SkipTest("level 2 does not apply: the backend draws from a generator of its own")
    found, account = _outcome(subject, decoder, n, _USUAL | settings)
    wanted, wanted_account = _outcome(REFERENCE, like or decoder, n, _USUAL | settings)
    call = f"n={n}, " + ", ".join(f"{name}={value!r}" for name, value in settings.items())
    for index, (rows, reference) in enumerate(zip(found, wanted, strict=True)):
        expect_rows(rows, reference, f"population {index} with {call}")
    expect_equal(account, wanted_account, f"the history, counts and best keys with {call}")


@check(2)
def same_populations_at_awkward_sizes(subject: Subject) -> None:
    for n in 1, 2, 15, 16, 17, 1025:
        expect_identical(subject, steps_of_rows, n)
        expect_identical(subject, compiled_order, n, like=orders_of_rows)
    smallest = {"population_size": 2, "populations": 1, "exchange_every": 0, "mutants": 0}
    expect_identical(subject, orders_of_rows, 9, like=None, **smallest)
    expect_identical(subject, orders_of_rows, 9, population_size=2051, generations=3)


@check(2)
def same_populations_with_long_chromosomes(subject: Subject) -> None:
    sizes = {"populations": 2, "population_size": 5, "mutants": 1, "generations": 3}
    expect_identical(subject, compiled_order, 70_000, like=orders_of_rows, **sizes)


@check(2)
def same_populations_by_every_selection(subject: Subject) -> None:
    for selection in "brkga", "rkga", "rkga-star", "multistart":
        expect_identical(subject, steps_of_rows, 40, selection=selection, maximize=True)
    for parents, elites in (2, 1), (5, 2), (16, 3), (3, 3):
        mating = {"parents": parents, "elite_parents": elites, "bias_function": "linear"}
        expect_identical(subject, steps_of_rows, 40, like=None, **mating)


@check(2)
def same_populations_with_write_back(subject: Subject) -> None:
    expect_identical(subject, tidying, 12, generations=30, restart_after=4)


@check(2)
def same_generation_at_a_target(subject: Subject) -> None:
    """Though the backend may have run ahead of it."""
    expect_identical(subject, tidying, 16, generations=200, target=30)


@check(2)
def same_populations_with_every_strategy(subject: Subject) -> None:
    periods = {"shake_after": 3, "relink_after": 2, "prune_every": 4, "restart_after": 7}
    usual: dict[str, Any] = {**periods, "adapt_over": 8, "min_distance": 0.1, "generations": 20}
    expect_identical(subject, compiled_order, 7, like=orders_of_rows, **usual)
    expect_identical(subject, steps_of_rows, 5, relink_pairs="random", **usual)
    expect_identical(subject, steps_of_rows, 8, improve=lambda keys: keys[::-1].copy())
