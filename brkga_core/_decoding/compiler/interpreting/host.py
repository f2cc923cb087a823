"""Call a decoder with the meaning that it has when compiled."""

from dataclasses import replace
from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from ...outcome import Outcome
from ..capture import function_within
from .resolving import Function, Likeness, Resolver, package_of


def on_host(
    function: Function, likeness: Likeness = Likeness.WIDE_NUMBERS, builds_solutions: bool = True
) -> Any:
    """The rewritten function, which calls rewritten helpers. A number that it gives is Python's."""
    resolver = Resolver(likeness, builds_solutions, package_of(function_within(function)))
    resolved = resolver.resolve(function)

    def call(*given: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return _plain(resolved(*given, **named))

    return call


def _plain(result: Any) -> Any:
    if type(result) is tuple:
        return tuple(map(_plain, result))
    if type(result) is Outcome:
        return replace(result, fitness=_plain(result.fitness), violation=_plain(result.violation))
    return result.item() if isinstance(result, np.generic) else result


def with_wide_genes(function: Function, genes: Array, /, *given: Any, **named: Any) -> Any:
    """Call it with the genes in 64 bits, and keep what it writes to them."""
    own = genes.astype(np.float64 if genes.dtype.kind == "f" else np.int64)
    result = function(own, *given, **named)
    if genes.flags.writeable:
        genes[...] = own
    return result
