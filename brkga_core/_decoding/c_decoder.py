"""Decoders written in portable C."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from brkga_core._base.errors import InputError, unknown
from brkga_core._base.goal import Goal
from brkga_core._base.keys import Array
from brkga_core._base.public import public

from .decoder import Decoder, RunnableDecoder
from .device_code import C_TYPES, ENTRY, INEXACT_FUNCTIONS, DataBlock, DeviceCode, c_type
from .forms import HostCode, Input

Length = int | Callable[[int], int]

_PLAIN_NAMES = {"short": "i16", "int": "i32", "long": "i64", "float": "f32", "double": "f64"}
_TYPES = C_TYPES | {plain: C_TYPES[sized] for plain, sized in _PLAIN_NAMES.items()}
_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_CALL = re.compile(r"(\w+)\s*\(")
# The type, or a constant with a point or an exponent and with no f.
_DOUBLE = re.compile(r"\b(double|f64)\b|(\b\d+\.\d*|\.\d+|\b\d+(?=[eE]))([eE][-+]?\d+)?(?![\w.])")
_DEFINITION = re.compile(r"\bDEVICE\s+(\w+)\s+decode\s*\(([^)]*)\)\s*\{")


@dataclass(frozen=True)
class _Parameter:
    """Of the user's C function `decode`."""

    name: str
    dtype: np.dtype[np.generic]
    pointer: bool
    const: bool


@public("brkga_core")
def c_decoder(
    source: str, *, input: Input = "keys", scratch: Mapping[str, Length] | None = None
) -> Decoder:
    """Make a decoder of C source that defines `DEVICE type decode(genes, int n, ...)`.

    The further parameters are filled by name, from `.bind` or from `scratch`, which gives the
    length of each work array as a number or a function of n. Unless the genes are `const`, what
    the function writes to them is written back.
    """
    return CDecoder(source, input, dict(scratch or {}))


class CDecoder(RunnableDecoder):
    runs_on_device = True

    def __init__(self, source: str, input: Input, scratch: dict[str, Length]) -> None:
        super().__init__(input, batch=False)
        self._source = source
        self._scratch = scratch
        self._returns, self._genes, self._parameters = _parse_definition(source, input)

    def __call__(self, genes: Any, /, *args: Any, **data: Any) -> Any:
        names = [each.name for each in self._parameters if each.name not in self._scratch]
        bound = self.bind(**dict(zip(names, args, strict=False)), **data)
        fitness = np.empty(1)
        bound.host_code(len(genes)).function(np.asarray(genes)[None], fitness, lambda: False)
        return fitness[0]

    def host_code(self, n: int, goal: Goal | None = None) -> HostCode:
        from .host.c_function import c_host_code  # its imports are slow

        code = self.device_code(n, doubles=True)
        code.require(goal)
        return c_host_code(code, goal)

    def device_code(self, n: int, doubles: bool, for_gpu: bool = False) -> DeviceCode:
        """The user's source, and an entry point that calls its `decode` with the bound data."""
        names = [each.name for each in self._parameters]
        for name in [*self._data, *self._scratch]:
            if name not in names:
                raise unknown("parameter of decode", name, names)
        block = DataBlock()
        arguments = ["genes", "n", *(self._argument(each, n, block) for each in self._parameters)]
        returned_type = c_type(self._returns) if self._returns.kind == "f" else "i64"
        # The #line makes a compiler's errors count the lines of the user's source.
        bits = f"brkga_bits_of_{returned_type}(decode({', '.join(arguments)}))"
        source = (
            f'#line 1 "decoder"\n{self._source}\n{ENTRY} {{\n'
            f"  return brkga_one_number({bits});\n}}\n"
        )
        self.changes_genes = writes_back = not self._genes.const
        text = _COMMENT.sub(" ", self._source)
        inexact = frozenset(filter(_is_inexact, _CALL.findall(text)))
        parts = source, self.input, writes_back, block.pack(), block.scratch_bytes
        return DeviceCode(
            *parts, inexact_functions=inexact, narrows_without_doubles=bool(_DOUBLE.search(text))
        )

    def _argument(self, parameter: _Parameter, n: int, block: DataBlock) -> str:
        """Put a parameter's value in the block, and return the C expression that reaches it."""
        name = parameter.name
        if name in self._scratch:
            given = self._scratch[name]
            length = given(n) if callable(given) else given
            if not parameter.pointer or not isinstance(length, int | np.integer) or length < 0:
                raise InputError(f"scratch {name!r} needs a pointer and a length, not {length!r}")
            return block.scratch(parameter.dtype, int(length))
        if name not in self._data:
            raise InputError(f"decode's parameter {name!r} is neither bound nor named in scratch")
        value = _converted(self._data[name], parameter)
        return block.array(value) if parameter.pointer else block.scalar(value.reshape(1)[0])


def _is_inexact(function: str) -> bool:
    """With those prefixes, OpenCL and CUDA name their fast and rough versions."""
    names = {function, function.removesuffix("f"), function.removeprefix("__").removesuffix("f")}
    return function.startswith(("native_", "half_")) or not names.isdisjoint(INEXACT_FUNCTIONS)


def _converted(given: Any, parameter: _Parameter) -> Array:
    """The bound value in the type that the C declares, unless that would change an integer."""
    value, name = np.asarray(given), parameter.name
    if value.dtype.kind not in "biuf" or parameter.pointer != (value.ndim > 0):
        wanted = "an array of numbers" if parameter.pointer else "a number"
        raise InputError(f"decode's parameter {name!r} must be bound to {wanted}")
    if parameter.pointer and not parameter.const:
        raise InputError(f"all chromosomes share the bound array {name!r}: declare it const")
    with np.errstate(invalid="ignore"):
        converted = value.astype(parameter.dtype, copy=False)
    if parameter.dtype.kind != "f" and not np.array_equal(converted, value):
        raise InputError(f"{name!r} has values that its C type, {parameter.dtype}, cannot hold")
    return converted


def _parse_definition(
    source: str, input: Input
) -> tuple[np.dtype[np.generic], _Parameter, list[_Parameter]]:
    """The type that `decode` returns, its parameter for the genes, and those after n."""
    found = _DEFINITION.search(_COMMENT.sub(" ", source))
    gene = "float" if input == "keys" else "int"
    form = f"DEVICE double decode(GLOBAL const {gene} *{input}, int n, ...)"
    if not found or found[1] not in _TYPES:
        raise InputError(f"the C source must define a function like: {form}")
    parameters = [_parse_parameter(text) for text in found[2].split(",")]
    opening = [(each.dtype, each.pointer) for each in parameters[:2]]
    if opening != [(_TYPES[gene], True), (_TYPES["int"], False)]:
        raise InputError(f"with input={input!r}, decode must begin like: {form}")
    return _TYPES[found[1]], parameters[0], parameters[2:]


def _parse_parameter(text: str) -> _Parameter:
    words = re.findall(r"\w+", text)
    core = [word for word in words if word not in ("GLOBAL", "const", "RESTRICT")]
    pointer = "*" in text
    if len(core) != 2 or core[0] not in _TYPES or pointer != ("GLOBAL" in words):
        raise InputError(
            f"cannot pass {text.strip()!r} to decode: write 'type name' or "
            f"'GLOBAL const type *name', with a type among {', '.join(_TYPES)}"
        )
    const = "const" in re.findall(r"\w+", text.partition("*")[0])
    return _Parameter(core[1], _TYPES[core[0]], pointer, const)
