"""Walk the call of the decoder itself."""

from typing import Any

import numpy as np

from brkga_core._base.keys import Array

from ...forms import Input
from ..capture import first_line
from ..places import Obstacle
from ..typed import Value, Variable
from ..types import GENES, INT, ArrayOf, Kind, Word, between, element_of
from . import intrinsics, mathematics
from .builder import ONE
from .numpy import reductions, shapes
from .program import Program, Walk
from .returning import NO_FITNESS, wide_fitness
from .walker import Walker

# Importing these, and so the rest, fills the table of primitives.
__all__ = ["infer", "intrinsics", "mathematics", "reductions", "shapes"]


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
            return wide_fitness(walker, returned)
        except Obstacle as obstacle:
            return walker.obstruct(obstacle)

    walk = walker.finish("decoder", [parameters], call)
    assert walk.function is not None
    if not walk.returns:  # it always raises
        walk.function.result = NO_FITNESS
    return walk


def _own_keys(keys: Array) -> Array:
    return keys.astype(np.float64)


def _own_order(order: Array) -> Array:
    return order.astype(np.int64)
