"""Elements, views and scratch memory."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..device_code import c_type
from . import operators
from .kinds import BOUND, GENES, INT, ArrayOf, DType, Kind, Number, Value, describe, element_of
from .printer import Body, Program

_UNKNOWN_LENGTH = 2**31 - 1  # a bound this high comes from a storage type, and not from the data


class Slice(NamedTuple):
    start: Value | None
    stop: Value | None
    step: Value | None


Index = Value | Slice


def array_type(body: Body, value: Value) -> ArrayOf:
    if not isinstance(value.type, ArrayOf):
        advice = "pass a NumPy array, or make one with np.zeros before it is used"
        raise body.refuse(f"an array is needed here, not {describe(value.type)}", advice)
    return value.type


def shape(body: Body, array: Value) -> list[Value]:
    lengths, code = array_type(body, array).shape, body.simple(array).code
    return [Value(f"{code}.n{axis}", length) for axis, length in enumerate(lengths)]


def position(body: Body, index: Value, length: Value) -> str:
    """The checked position of an index, which may count from the end."""
    number, index = body.integer(index), body.simple(index)
    at = index
    if number.low < 0:
        at = body.let(Value(f"py_index({index.code}, {length.code})", INT))
    if not _always_within(body, number, body.number(length)):
        outside = f"(u64){at.code} >= (u64){length.code}"
        message = "index {} is out of range for a length of {}"
        body.check(outside, IndexError, message, index.code, length.code)
    return at.code


def _always_within(body: Body, index: Number, length: Number) -> bool:
    """Ranges are worked out in doubles, so on a device without them they prove nothing."""
    return body.program.doubles and -length.low <= index.low and index.high < length.low


def locate(body: Body, array: Value, indices: Sequence[Index], trusted: bool = False) -> Value:
    """A view; or an element as a place in memory, for `load` or `store`."""
    type, array = array_type(body, array), body.simple(array)
    lengths = shape(body, array)
    if len(indices) > len(lengths):
        raise body.refuse(f"{len(indices)} indices for {describe(type)}", "use one for each axis")
    offsets: list[str] = []
    axes: list[tuple[Value, str]] = []  # the length and the step of each axis that stays
    for axis, length in enumerate(lengths):
        step = "1" if type.dense and axis == len(lengths) - 1 else f"{array.code}.s{axis}"
        index = indices[axis] if axis < len(indices) else Slice(None, None, None)
        if isinstance(index, Slice):
            start, length, factor = _cut(body, index, length)
            axes.append((length, _times(factor, step)))
        elif body.number(index).kind == Kind.BOOL:
            raise body.refuse("NumPy takes a bool index for a mask", "write int() around it")
        else:
            start = index.code if trusted else position(body, index, length)
        offsets += [] if start == "0" else [_times(start, step)]
    offset = " + ".join(offsets) or "0"
    if not axes:
        return Value(f"{array.code}.at[{offset}]", type.element)
    kept = tuple(body.number(length) for length, _ in axes)
    fields = [f"{array.code}.at + ({offset})", *(f"{n.code}, {step}" for n, step in axes)]
    return body.let(body.program.build(replace(type, shape=kept, dense=axes[-1][1] == "1"), fields))


def load(body: Body, located: Value) -> Value:
    return body.let(located) if isinstance(located.type, Number) else located


def store(body: Body, array: ArrayOf, located: Value, value: Value) -> None:
    """Assign to an element of `array`, or to all of a view, which must not overlap the value."""
    if BOUND in array.origins:
        advice = "all chromosomes share it, so write to a copy: own = shared.copy()"
        raise body.refuse("a bound or global array cannot be changed", advice)
    body.program.writes_genes |= GENES in array.origins
    if isinstance(located.type, Number):
        body.lines.append(f"{located.code} = {_stored(body, array.dtype, value)};")
        return
    value, lengths = body.simple(value), shape(body, located)
    given = shape(body, value) if isinstance(value.type, ArrayOf) else []
    paired = len(given) >= len(lengths)
    if paired:
        sizes = given[0].code, lengths[0].code
        body.check(" != ".join(sizes), ValueError, "cannot put {} values into {} places", *sizes)
    with body.count_to(lengths[0]) as index:
        part = load(body, locate(body, value, [index], trusted=True)) if paired else value
        store(body, array, locate(body, located, [index], trusted=True), part)


def allocate(body: Body, site: Hashable, dtype: DType, lengths: Sequence[Value]) -> Value:
    """An array in the scratch memory that belongs to this `site` in the code."""
    if not 1 <= len(lengths) <= 3:
        raise body.refuse(f"an array of {len(lengths)} dimensions", "use one to three")
    most = [max(body.integer(length).high, 0) for length in lengths]
    if max(most) >= _UNKNOWN_LENGTH:
        problem = "the size of this array does not follow from n and the bound data"
        raise body.refuse(problem, "make it as long as it can ever need to be, and slice it")
    program, item = body.program, body.program.storage(dtype).itemsize
    slot = program.slot(site, int(math.prod(most)) * item)
    codes = [body.simple(length).code for length in lengths]
    body.fail(" || ".join(f"{n} < 0" for n in codes), ValueError, "negative array length")
    body.fail(f"(i64){' * '.join(codes)} * {item} > {slot}_SIZE", MemoryError, "array too large")
    least = [max(body.integer(length).low, 0) for length in lengths]
    bounds = tuple(Number(Kind.INT, *ends) for ends in zip(least, most, strict=True))
    type = ArrayOf(dtype, bounds, element_of(dtype), frozenset([site]))
    return body.let(laid_out(program, type, slot, codes))


def laid_out(program: Program, type: ArrayOf, start: str, lengths: Sequence[str]) -> Value:
    """The array that lies row by row from `start`."""
    steps = [" * ".join(["(i64)1", *lengths[axis + 1 :]]) for axis in range(len(lengths))]
    pointer = f"(GLOBAL {c_type(program.storage(type.dtype))} *){start}"
    return program.build(type, [pointer, *map(", ".join, zip(lengths, steps, strict=True))])


def _times(factor: str, step: str) -> str:
    return factor if step == "1" else step if factor == "1" else f"{factor} * {step}"


def _cut(body: Body, cut: Slice, length: Value) -> tuple[str, Value, str]:
    """The start, length and step of a slice."""
    if cut == (None, None, None):
        return "0", length, "1"
    step = nonzero_step(body, cut.step).code

    def end(given: Value | None, forward: str, backward: str) -> str:
        if given is None:
            return forward if step == "1" else f"({step} > 0 ? {forward} : {backward})"
        body.integer(given)
        return body.let(Value(f"py_slice_end({given.code}, {length.code}, {step})", INT)).code

    start, stop = end(cut.start, "0", f"{length.code} - 1"), end(cut.stop, length.code, "-1")
    type = body.number(length)._replace(low=0)
    return start, Value(f"py_range_length({start}, {stop}, {step})", type), step


def nonzero_step(body: Body, step: Value | None) -> Value:
    if step is None:
        return body.program.literal(1)
    body.integer(step)
    step = body.let(step)
    body.check(f"{step.code} == 0", ValueError, "a step cannot be zero")
    return step


def _stored(body: Body, dtype: DType, value: Value) -> str:
    if dtype.kind == "b":
        return operators.truth(body, value).code
    if dtype.kind == "f":
        return operators.to_float(body, value).code
    code = operators.to_integer(body, value).code
    if dtype.itemsize < 8 and body.program.checked:
        code, limits = body.let(Value(code, INT)).code, np.iinfo(dtype)
        message = f"{{}} does not fit an array of {dtype}"
        body.check(f"{code} < {limits.min} || {code} > {limits.max}", OverflowError, message, code)
    return code
