"""Translate a decoder and its data into the entry point that the kernels call."""

from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from ..device_code import ENTRY, DeviceCode
from ..forms import Input
from .arrays import laid_out
from .data import on_device
from .kinds import GENES, ArrayOf, Kind, Number, between, describe, element_of
from .printer import Program
from .scope import Caller
from .source import source_of
from .statements import translate


@dataclass(frozen=True)
class Translation:
    code: DeviceCode
    uses_floats: bool


def translate_decoder(
    function: FunctionType, input: Input, n: int, data: dict[str, Any], doubles: bool, checked: bool
) -> Translation:
    """`data` has the `plain` value of every parameter after the genes."""
    dtype = np.dtype(np.float32 if input == "keys" else np.int32)
    untouched = between(Kind.FLOAT, 0, 1) if input == "keys" else between(Kind.INT, 0, n - 1)
    source = source_of(function)
    program = Program(doubles, checked)
    bound = {name: on_device(program, value, False) for name, value in data.items()}
    # The second is for a decoder that writes to its genes. Helpers that never see them are kept.
    for element in untouched, element_of(dtype):
        genes = ArrayOf(dtype, (between(Kind.INT, n),), element, frozenset([GENES]))
        arguments = {function.__code__.co_varnames[0]: laid_out(program, genes, "genes", ["n"])}
        arguments |= bound
        types = {name: value.type for name, value in arguments.items()}
        decoder = translate(program, function, types, Caller())
        if not program.writes_genes:
            break
    if not isinstance(decoder.returns, Number):
        problem = f"{function.__name__} returns {describe(decoder.returns)}"
        raise source.place(source.tree).refusal(problem, "return one number, the fitness")
    bits = "py_fitness_of_float" if decoder.returns.kind == Kind.FLOAT else "brkga_bits_of_i64"
    listed = "".join(f",\n      {value.code}" for value in arguments.values())
    entry = f"{ENTRY} {{\n  return {bits}({decoder.name}(data, scratch, fault{listed}));\n}}\n"
    declarations, functions = program.finish(entry)
    block, faults = program.block, tuple(program.faults)
    text = declarations + functions
    code = DeviceCode(text, input, program.writes_genes, block.pack(), block.scratch_bytes, faults)
    return Translation(code, "py_float" in functions or "PY_FLOAT" in functions)
