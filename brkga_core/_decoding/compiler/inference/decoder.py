"""Walk the call of the decoder itself."""

from functools import partial
from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from ...forms import Input
from ...outcome import Outcome
from ..capture import first_line
from ..places import Mismatch, Obstacle
from ..typed import Value, Variable
from ..types import GENES, INT, UNKNOWN, ArrayOf, Kind, Number, Word, between, describe, element_of
from . import intrinsics, mathematics
from .attributes import attribute
from .builder import ONE, ZERO
from .classes import own_class
from .numpy import reductions, shapes
from .program import Program, Walk
from .walker import Walker

# Importing these, and so the rest, fills the table of primitives.
__all__ = ["infer", "intrinsics", "mathematics", "reductions", "shapes"]

_WHAT_TO_RETURN = "return one number, the fitness; or brkga.Outcome(fitness, solution=...)"


def infer(
    program: Program, function: Any, data: dict[str, Any], input: Input, n: int, write_back: bool
) -> Walk:
    """Its parameters are the genes' address and n. Genes that are written may be anything."""
    dtype = np.dtype(np.float32 if input == "keys" else np.int32)
    untouched = between(Kind.FLOAT, 0, 1) if input == "keys" else between(Kind.INT, 0, n - 1)
    element = element_of(dtype) if GENES in program.written else untouched._replace(numpy=True)
    type = ArrayOf(dtype, (between(Kind.INT, n),), element, frozenset([GENES]))
    parameters = Value(INT, (Variable(Word.ADDRESS), Variable(Word.INT)))
    walker = Walker(program, first_line(function))

    def call() -> Value:
        bound = {name: program.constant(value, is_literal=False) for name, value in data.items()}
        genes = Value(type, (*parameters.words, ONE.word))
        try:
            if not write_back:
                copy = _own_keys if input == "keys" else _own_order
                genes = walker.call(program.constant(copy, False), [genes], {})
            returned = walker.call(program.constant(function, False), [genes], bound)
            return walker.split(returned, partial(_fitness, walker))
        except Obstacle as obstacle:
            return walker.obstruct(obstacle)

    walk = walker.finish("decoder", [parameters], call)
    assert walk.function is not None
    if not walk.returns:  # it always raises
        walk.function.result = ZERO
    return walk


def _own_keys(keys: Array) -> Array:
    return keys.astype(np.float64)


def _own_order(order: Array) -> Array:
    return order.astype(np.int64)


def _fitness(walker: Walker, result: Value) -> Value:
    if issubclass(own_class(result.type), Outcome):
        walker.program.returns_outcomes = True
        return walker.split(attribute(walker, result, "fitness"), partial(_fitness, walker))
    if not isinstance(result.type, Number) and result.type is not UNKNOWN:
        raise Mismatch(f"the decoder returns {describe(result.type)}", _WHAT_TO_RETURN)
    return result
