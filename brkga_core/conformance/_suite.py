"""What is checked, and what a check is."""

import math
import time
import warnings
from bisect import insort
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from unittest import SkipTest

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.public import public
from brkga_core._decoding.decoder import Decoder
from brkga_core.backend import Backend, Population, Setup
from brkga_core.backends.registry import backend_class


@public("brkga_core.conformance")
@dataclass(frozen=True)
class Subject:
    """A backend, by name or class, on one of its devices."""

    backend: str | type[Backend]
    device: int = 0
    launch_shape: str = "auto"

    def open(self, decoder: Decoder, n: int, shape: tuple[int, int], **setup: Any) -> Backend:
        """`shape` is the number of populations and their size."""
        sizes = {"populations": shape[0], "population_size": shape[1]}
        place: dict[str, Any] = {"device": self.device, "launch_shape": self.launch_shape}
        setup = {"seed": 1, "workers": 1, **sizes, **place, **setup}
        return backend_class(self.backend)(Setup(decoder=decoder, n=n, **setup))


REFERENCE = Subject("numpy")


@public("brkga_core.conformance")
@dataclass(frozen=True)
class Outcome:
    """How a check went on one subject."""

    status: str  # "passed", "failed" or "skipped"
    detail: str
    seconds: float


@public("brkga_core.conformance")
@dataclass(frozen=True)
class Check:
    """Level 1 is the contract, 2 identity with the reference, and 3 statistical equivalence."""

    level: int
    name: str
    function: Callable[[Subject], str | None]

    def run(self, subject: Subject) -> Outcome:
        """Never raises: whatever goes wrong in a backend is a failed check."""
        began = time.perf_counter()
        try:
            with warnings.catch_warnings(action="ignore"):
                status, detail = "passed", self.function(subject) or ""
        except SkipTest as reason:
            status, detail = "skipped", str(reason)
        except Exception as error:
            status, detail = "failed", f"{type(error).__name__}: {error}"
        return Outcome(status, detail, time.perf_counter() - began)


CHECKS: list[Check] = []


def check(level: int) -> Callable[[Callable[[Subject], str | None]], Check]:
    """Add a function to `CHECKS`. It fails by raising, and may return what it measured."""

    def register(function: Callable[[Subject], str | None]) -> Check:
        made = Check(level, function.__name__, function)
        insort(CHECKS, made, key=lambda each: each.level)
        return made

    return register


def expect(holds: object, what: str) -> None:
    """Not `assert`, which python -O removes."""
    if not holds:
        raise AssertionError(what)


def expect_equal(found: ArrayLike, wanted: ArrayLike, what: str) -> None:
    """To the bit, except that NaN equals NaN. A failure names the first place that differs."""
    one, other = np.asarray(found), np.asarray(wanted)
    expect(one.shape == other.shape, f"{what}: the shape is {one.shape}, and not {other.shape}")
    both_nan = (one != one) & (other != other)
    differences = np.argwhere((one != other) & ~both_nan)
    if len(differences):
        at = differences[0].tolist()
        raise AssertionError(f"{what}: {one[tuple(at)]} at {at}, and not {other[tuple(at)]}")


def expect_rows(found: Population, wanted: Population, what: str) -> None:
    expect_equal(found.keys, wanted.keys, f"the keys of {what}")
    expect_equal(found.fitness, wanted.fitness, f"the fitness of {what}")


def badness(fitness: float, maximize: bool) -> tuple[bool, float]:
    """What sorts fitness from the best, with NaN last."""
    return (True, 0.0) if math.isnan(fitness) else (False, -fitness if maximize else fitness)


def read_all(backend: Backend) -> list[Population]:
    """Sort, and read every population."""
    backend.sort()
    setup = backend.setup
    return [backend.read(k, 0, setup.population_size) for k in range(setup.populations)]
