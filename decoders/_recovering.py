"""Find the chromosome of a stored solution, where the problem has no function for that."""

from typing import NamedTuple

from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.goal import Goal, Value
from brkga_core._base.keys import Keys, as_keys
from brkga_core._base.warning import warn
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.host.solution import Decoded, decode_with_solution

from ._method import Method, genes_in, solution_of
from ._plain import storable
from ._solution_files import Answer

CHANGED = (
    "the keys in the file decode to another solution than the one in it: that, the instance or "
    "the decoder has changed"
)


class Recovered(NamedTuple):
    keys: Keys
    fitness: Value
    violation: float
    gives_the_solution: bool


def recovered(method: Method, decoder: str, answer: Answer) -> Recovered | None:
    """The answer's chromosome, decoded again. None if it has none for this decoder."""
    found, has_tuples = None, isinstance(answer.fitness, tuple) or "objectives" in method.defaults
    if answer.keys is not None and answer.decoder == decoder:
        decoded = _decoded(method, answer.keys, has_tuples, is_an_order=False)
        solution = solution_of(method, decoded.keys, decoded.solution)
        found = _recovered(decoded, has_tuples, storable(solution) == answer.solution)
    genes = genes_in(answer.solution)
    if genes is None or method.solution or (found and found.gives_the_solution):
        return found
    decoded = _decoded(method, genes, has_tuples, is_an_order="permutation" in answer.solution)
    # A solution that is only genes may be written by hand.
    return _recovered(decoded, has_tuples, True) if decoded.solution is None else found


def starting_keys(method: Method, decoder: str, answer: Answer) -> Keys:
    found = recovered(method, decoder, answer)
    if found is None:
        reason = "its Method has no keys function"
        if answer.decoder:
            reason += f", and the keys in the file are for {answer.decoder}"
        raise InputError(f"this decoder cannot start from given solutions: {reason}")
    if not found.gives_the_solution:
        warn(f"{CHANGED}; the search starts from the keys")
    return found.keys


def _recovered(decoded: Decoded, has_tuples: bool, gives_the_solution: bool) -> Recovered:
    violation, *objectives = decoded.fitness.tolist()
    fitness = tuple(objectives) if has_tuples else objectives[0]
    return Recovered(decoded.keys, fitness, violation, gives_the_solution)


def _decoded(method: Method, genes: ArrayLike, has_tuples: bool, is_an_order: bool) -> Decoded:
    rows = as_keys(genes, method.n, "the solution's chromosome", is_an_order)
    if len(rows) != 1:
        raise InputError(f"the solution's chromosome must be one row of {method.n} numbers")
    decoder, goal = as_runnable(method.decoder), Goal((False,))  # nothing is ranked by it
    if has_tuples:
        goal = Goal((False,) * decoder.objective_count(rows[0]), "lexicographic")
    return decode_with_solution(decoder.solution_code(method.n, goal), rows[0])
