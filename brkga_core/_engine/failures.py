"""What an exception that ends a search tells of it, and what it takes to the user."""

from typing import TypeVar

from brkga_core._base.goal import fitness_text
from brkga_core.backend import FINISHED_ROWS, Halted

from .result import Result

Error = TypeVar("Error", bound=BaseException)

_RESULT = "brkga_result"


def leaves_populations_whole(error: BaseException) -> bool:
    """For one from a backend's `init` or `evolve`. A signal's handler may raise anywhere."""
    return isinstance(error, Exception) or FINISHED_ROWS in vars(error)


def finished_rows(error: BaseException) -> Halted:
    """What had been decoded of the work that it cut short."""
    if isinstance(error, Halted):
        return error
    rows: Halted = vars(error).pop(FINISHED_ROWS, Halted(0, None))
    return rows


def attach_result(error: Error, result: Result, saved_in: str | None) -> Error:
    vars(error)[_RESULT] = result
    fitness = fitness_text(result.fitness, result.violation)
    saved = f"; the search is saved in {saved_in}" if saved_in else ""
    error.add_note(
        f"brkga: the best so far, with the fitness {fitness} at generation "
        f"{result.generations:,}, is this exception's {_RESULT}{saved}"
    )
    return error


def attached_result(error: BaseException) -> Result | None:
    result: Result | None = vars(error).get(_RESULT)
    return result


def replace_attached_result(error: BaseException, result: Result) -> None:
    vars(error)[_RESULT] = result
