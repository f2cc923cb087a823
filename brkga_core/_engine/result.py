"""What a run gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from brkga_core._base.keys import Keys, argsort
from brkga_core._base.public import public

History = np.recarray[Any, Any]


class Deferred(NamedTuple):
    """Stands for a result's solution until that is read."""

    build: Callable[[], Any]


@public("brkga_core")
@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best chromosome of a run so far, and how the run went.

    stop_reason: the setting that ended the run ("generations", "time_limit", "stall", "target",
        "max_restarts"), or "callback", "interrupted" or "error"; None while it goes on.
    history: a record per generation from 0, with the fields `generation`, `seconds` and
        `fitness`, the best so far.
    solution: the best chromosome's, if the decoder returns an `Outcome` or is a problem's.
    profile: with profile=True, the mean seconds that a generation spends to breed, sort, decode
        and rank, and those that a plain copy of the populations takes.
    notes: what the user may want to know, such as why `auto` passed a backend over.
    """

    fitness: float
    keys: Keys = field(repr=False)
    generations: int
    evaluations: int
    restarts: int
    seconds: float
    setup_seconds: float
    stop_reason: str | None
    backend: str
    device: str
    seed: int
    history: History = field(repr=False)
    solution: Any = field(default=None, repr=False)
    profile: dict[str, float] | None = field(default=None, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    @property
    def permutation(self) -> NDArray[np.int64]:
        """The genes in rising order of their keys."""
        return argsort(self.keys)

    def __str__(self) -> str:
        ending = f"stopped by {self.stop_reason}" if self.stop_reason else "running"
        lines = (
            f"fitness {self.fitness:.15g} after {self.generations:,} generations and "
            f"{self.evaluations:,} evaluations in {self.seconds:.2f} s ({ending})",
            f"backend {self.backend} on {self.device}, seed {self.seed}",
        )
        return "\n".join((*lines, *self.notes))

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "solution": self.solution}


def _read_solution(result: Result) -> Any:
    solution = vars(result)["solution"]
    if isinstance(solution, Deferred):
        _store_solution(result, solution := solution.build())
    return solution


def _store_solution(result: Result, solution: Any) -> None:
    vars(result)["solution"] = solution


# Within the class, `dataclass` would take the property for the field's default.
Result.solution = property(_read_solution, _store_solution)  # type: ignore[misc]


def with_notes(result: Result, *notes: str) -> Result:
    """With these added. A deferred solution stays so, which `replace` alone would read."""
    return replace(result, notes=(*result.notes, *notes), solution=vars(result)["solution"])
