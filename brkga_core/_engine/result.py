"""What a run gives back."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from brkga_core._base.keys import Keys, argsort
from brkga_core._base.public import public

History = np.recarray[Any, Any]


@public("brkga_core")
@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The best chromosome of a run so far, and how the run went.

    stop_reason: the setting that ended the run ("generations", "time_limit", "stall", "target",
        "max_restarts"), or "callback", "interrupted" or "error"; None while it goes on.
    history: a record per generation from 0, with the fields `generation`, `seconds` and
        `fitness`, the best so far.
    solution: for a built-in problem, the decoded answer.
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
    solution: dict[str, Any] | None = field(default=None, repr=False)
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
