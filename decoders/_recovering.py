"""Find the chromosome of a stored solution, where the problem has no function for that."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Keys, as_keys
from brkga_core._base.warning import warn
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.host.rows import decode_rows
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
    fitness: float
    gives_the_solution: bool


def recovered(method: Method, decoder: str, answer: Answer) -> Recovered | None:
    """The answer's chromosome, decoded again. None if it has none for this decoder."""
    found = None
    if answer.keys is not None and answer.decoder == decoder:
        decoded = _decoded(method, answer.keys, is_an_order=False)
        solution = solution_of(method, decoded.keys, decoded.solution)
        found = Recovered(decoded.keys, decoded.fitness, storable(solution) == answer.solution)
    genes = genes_in(answer.solution)
    if genes is None or method.solution or (found and found.gives_the_solution):
        return found
    decoded = _decoded(method, genes, is_an_order="permutation" in answer.solution)
    # A solution that is only genes may be written by hand.
    return Recovered(decoded.keys, decoded.fitness, True) if decoded.solution is None else found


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


def _decoded(method: Method, genes: ArrayLike, is_an_order: bool) -> Decoded:
    rows = as_keys(genes, method.n, "the solution's chromosome", is_an_order)
    if len(rows) != 1:
        raise InputError(f"the solution's chromosome must be one row of {method.n} numbers")
    code = as_runnable(method.decoder).solution_code(method.n)
    if not code.halts:
        return decode_with_solution(code, rows[0])
    fitness = np.full(1, np.nan)  # it is native code, which gives only a number
    decode_rows(code, rows, None, fitness, lambda: False)
    return Decoded(rows[0], float(fitness[0]), None)
