"""A decoder bound to an instance, and the way from its chromosomes to solutions and back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Keys, argsort
from brkga_core._base.public import public
from brkga_core._decoding.decoder import Decoder
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.forms import Function
from brkga_core._decoding.portable import Portable
from brkga_core._engine.deferred import Deferred
from brkga_core._engine.failures import attach_result, attached_result, replace_attached_result
from brkga_core._engine.front import Front
from brkga_core._engine.request import Request
from brkga_core._engine.result import Result
from brkga_core._engine.run import Run
from brkga_core._settings.checks import one_or_each, switch
from brkga_core._settings.settings import check_genes, checked

#: Any object. Those of the built-in problems are dicts.
Solution = Any


@public("brkga_core.decoders")
@dataclass(frozen=True)
class Method(Portable):
    """One way to solve an instance: a decoder, or any function of keys, and the number of keys.

    solution: makes the solution of a chromosome's keys. Without it, the solution is that in the
        decoder's `Outcome`; or else {"permutation": genes} or {"keys": keys}.
    defaults: settings that suit the instance, which those of the user override.
    keys: makes a chromosome of a solution, to start from.
    """

    decoder: Decoder | Function
    n: int
    solution: Callable[[Keys], Solution] | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    keys: Callable[[Solution], ArrayLike] | None = None


def completed(method: Method, maximize: bool | Sequence[bool]) -> Method:
    """What a problem's `make_method` returned, checked, and with the problem's direction."""
    for name in "solution", "keys":
        if not (getattr(method, name) is None or callable(getattr(method, name))):
            raise InputError(f"its {name} must be a function; give settings as defaults=")
    defaults, maximize = checked(method.defaults), one_or_each(switch)("maximize", maximize)
    if defaults.setdefault("maximize", maximize) != maximize:
        raise InputError("maximize belongs to the class, and not among the defaults")
    decoder, n = as_runnable(method.decoder), check_genes(method.n)
    return replace(method, decoder=decoder, n=n, defaults=defaults)


def run(method: Method, request: Request) -> Result:
    """Search to the end. The result has its solution, as has the one on an exception."""
    try:
        result = Run(as_runnable(method.decoder), method.n, request).to_the_end()
    except BaseException as error:
        if so_far := attached_result(error):
            replace_attached_result(error, _with_solution(so_far, method))
        raise
    return _with_solution(result, method)


def solution_of(method: Method, keys: Keys, decoded: Solution) -> Solution:
    """`decoded` is the solution that the decoder itself gave for these keys, or None."""
    if method.solution:
        return method.solution(keys)
    return _genes_as_solution(method, keys) if decoded is None else decoded


def genes_in(solution: Solution) -> ArrayLike | None:
    """The chromosome, if that is all that the solution is."""
    if isinstance(solution, dict) and solution.keys() in ({"permutation"}, {"keys"}):
        genes: ArrayLike = next(iter(solution.values()))
        return genes
    return None


def _genes_as_solution(method: Method, keys: Keys) -> Solution:
    if as_runnable(method.decoder).input == "permutation":
        return {"permutation": argsort(keys).tolist()}
    return {"keys": keys.tolist()}


def _with_solution(result: Result, method: Method) -> Result:
    if not np.isfinite(result.fitness).all():
        return replace(result, solution=None)
    if front := result.front:
        solutions: Any = Deferred(partial(_solutions_of, method, front))
        result = replace(result, front=replace(front, solutions=solutions))
    try:
        solution = solution_of(method, result.keys, result.solution)
    except Exception as error:  # a bug in the user's function must not cost them the search
        bare = replace(result, solution=_genes_as_solution(method, result.keys))
        if front:
            genes = [_genes_as_solution(method, keys) for keys in front.keys]
            bare = replace(bare, front=replace(front, solutions=genes))
        attach_result(error, bare, saved_in=None)
        raise
    return replace(result, solution=solution)


def _solutions_of(method: Method, front: Front) -> list[Solution]:
    pairs = zip(front.keys, front.solutions, strict=True)
    return [solution_of(method, keys, decoded) for keys, decoded in pairs]
