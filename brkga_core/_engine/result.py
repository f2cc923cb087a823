"""What a run gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Keys, argsort
from brkga_core._base.public import public
from brkga_core._base.warning import warn
from brkga_core._io.plots import draw_convergence, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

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

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the best fitness at each generation. Returns the axes: by default, new ones."""
        if axes is not None and not hasattr(axes, "step"):
            raise InputError(f"axes must be one of Matplotlib's Axes, not {axes!r:.60}")
        axes = new_axes() if axes is None else axes
        draw_convergence(self.history.fitness, axes)
        return axes

    def __str__(self) -> str:
        ending = f"stopped by {self.stop_reason}" if self.stop_reason else "running"
        lines = (
            f"fitness {self.fitness:.15g} after {self.generations:,} generations and "
            f"{self.evaluations:,} evaluations in {self.seconds:.2f} s ({ending})",
            f"backend {self.backend} on {self.device}, seed {self.seed}",
        )
        return "\n".join((*lines, *self.notes))

    def _repr_html_(self) -> str:
        from brkga_core._io.notebook import abridged, html_table  # `html` is slow to import

        solution = [] if self.solution is None else [("solution", abridged(self.solution))]
        rows = [
            ("fitness", f"{self.fitness:.15g}"),
            *solution,
            ("stopped by", self.stop_reason or "(running)"),
            ("generations", f"{self.generations:,}"),
            ("evaluations", f"{self.evaluations:,}"),
            ("seconds", f"{self.seconds:.2f}"),
            ("backend", f"{self.backend} on {self.device}"),
            ("seed", str(self.seed)),
            *(("note", note) for note in self.notes),
        ]
        return html_table(rows)

    def __copy__(self) -> "Result":
        return with_notes(self)

    def __getstate__(self) -> dict[str, Any]:
        """A solution that cannot be pickled is left out, or the whole answer would be lost."""
        from brkga_core._decoding.pickling import fit_for_plain_pickle  # it is slow to import

        try:
            return {**vars(self), "solution": fit_for_plain_pickle(self.solution)}
        except InputError as error:
            note = f"the solution was left out when the result was pickled: {error.__cause__}"
        warn(note)
        return {**vars(self), "solution": None, "notes": (*self.notes, note)}


def _read_solution(result: Result) -> Any:
    solution = vars(result)["solution"]
    if isinstance(solution, Deferred):
        _store_solution(result, solution := solution.build())
    return solution


def _store_solution(result: Result, solution: Any) -> None:
    vars(result)["solution"] = solution


# Within the class, `dataclass` would take the property for the field's default.
Result.solution = property(_read_solution, _store_solution)


def with_notes(result: Result, *notes: str) -> Result:
    """With these added. A deferred solution stays so, which `replace` alone would read."""
    return replace(result, notes=(*result.notes, *notes), solution=vars(result)["solution"])
