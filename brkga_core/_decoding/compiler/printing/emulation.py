"""Compute with doubles on a device that has none. A float's word then holds its 64 bits.

It has what the built-in decoders need. soft_doubles.h does the arithmetic, and the printer converts
constants and the elements of float32 arrays.
"""

from .. import typed
from ..typed import Compute, Literal, Operand, statements_in
from ..types import Word

_OF_FLOATS = (
    "eq", "ne", "lt", "le", "gt", "ge", "min", "max", "neg", "fabs", "sqrt", "floor", "ceil",
    "float_add", "float_sub", "float_mul", "float_truediv", "to_integer",
)  # fmt: skip


def emulate_doubles(function: typed.Function) -> None:
    for statement in statements_in(function.body):
        if isinstance(statement, Compute) and _computes_with_floats(statement):
            _emulate(statement)


def _computes_with_floats(statement: Compute) -> bool:
    words = (each.word for each in (statement.target, *statement.operands))
    return statement.operation not in ("copy", "select") and Word.FLOAT in words


def _emulate(statement: Compute) -> None:
    if statement.operation == "to_float":
        statement.operation = "soft_of_integer"
        return
    operands = tuple(map(_as_float, statement.operands))
    if statement.operation not in _OF_FLOATS or any(each.word != Word.FLOAT for each in operands):
        raise NotImplementedError(f"{statement.operation} is not emulated for these operands")
    statement.operation = f"soft_{statement.operation.removeprefix('float_')}"
    statement.operands = operands


def _as_float(operand: Operand) -> Operand:
    """C would convert the 0 of `x != 0` by itself."""
    return Literal(operand.value, Word.FLOAT) if isinstance(operand, Literal) else operand
