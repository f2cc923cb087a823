"""NumPy's functions that join arrays, take them apart and move their elements."""

import itertools
from typing import Any

import numpy as np

from .arrays import converted
from .primitives import each, implements, is_fixed, is_sequence, refuse
from .syntax import places


def unnested(given: tuple[Any, ...]) -> Any:
    """f(2, 3) and f((2, 3)) mean the same."""
    return given[0] if is_fixed(given) and is_sequence(given[0]) else given


def _with_length(shape: tuple[int, ...], axis: int, length: int) -> tuple[int, ...]:
    return each(lambda at: length if at == axis % len(shape) else shape[at], places(len(shape)))


# Joining


@implements(np.concatenate)
def concatenate(arrays: Any, axis: int | None = 0, *, dtype: Any = None) -> Any:
    parts = each(np.ravel if axis is None else np.asarray, arrays)
    along = 0 if axis is None else axis
    if len(parts) == 0:
        raise ValueError("there are no arrays to concatenate")
    # Compiled, an item of a list has the types of them all.
    common = np.result_type(*parts) if is_fixed(parts) else np.result_type(parts[0])
    total = 0
    for part in parts:
        total += part.shape[along]
    shape = _with_length(parts[0].shape, along, total)
    made = np.empty(shape, common if dtype is None else dtype)
    rows, start = np.swapaxes(made, 0, along), 0
    for part in parts:
        count = part.shape[along]
        if part.shape != _with_length(shape, along, count):
            raise ValueError("the arrays to concatenate differ in their other lengths")
        rows[start : start + count] = np.swapaxes(part, 0, along)
        start += count
    return made


@implements(np.append)
def append(arr: Any, values: Any, axis: int | None = None) -> Any:
    return concatenate((arr, values), axis)


@implements(np.atleast_1d)
def at_least_1d(values: Any) -> Any:
    return np.ravel(values) if np.ndim(values) == 0 else np.asarray(values)


@implements(np.atleast_2d)
def at_least_2d(values: Any) -> Any:
    return np.reshape(values, (1, -1)) if np.ndim(values) < 2 else np.asarray(values)


@implements(np.expand_dims)
def expand_dims(a: Any, axis: int) -> Any:
    shape = np.shape(a)
    at = axis % (len(shape) + 1)
    return np.reshape(a, (*shape[:at], 1, *shape[at:]))


@implements(np.stack)
def stack(arrays: Any, axis: int = 0) -> Any:
    return concatenate(each(lambda part: expand_dims(part, axis), arrays), axis)


@implements(np.vstack)
def vstack(tup: Any) -> Any:
    return concatenate(each(at_least_2d, tup))


@implements(np.hstack)
def hstack(tup: Any) -> Any:
    parts = each(at_least_1d, tup)
    return concatenate(parts, 0 if parts[0].ndim == 1 else 1)


@implements(np.column_stack)
def column_stack(tup: Any) -> Any:
    return concatenate(each(lambda a: np.reshape(a, (-1, 1)) if np.ndim(a) < 2 else a, tup), 1)


@implements(np.insert)
def insert(arr: Any, obj: int, values: Any) -> Any:
    flat = np.ravel(arr)
    if not -len(flat) <= obj <= len(flat):
        raise IndexError(f"index {obj} is out of range for a length of {len(flat)}")
    return concatenate((flat[:obj], converted(np.ravel(values), flat.dtype), flat[obj:]))


@implements(np.pad)
def pad(array: Any, pad_width: Any, mode: str = "constant", *, constant_values: Any = 0) -> Any:
    if mode != "constant" or np.ndim(constant_values) > 0:
        refuse("pad compiles only with one constant value", "use np.concatenate")
    shape, axes = np.shape(array), places(np.ndim(array))
    widths = np.broadcast_to(pad_width, (len(shape), 2))
    lengths = each(lambda at: shape[at] + widths[at, 0] + widths[at, 1], axes)
    made = np.full(lengths, constant_values, np.asarray(array).dtype)
    made[each(lambda at: slice(widths[at, 0], widths[at, 0] + shape[at]), axes)] = array
    return made


@implements(np.tile)
def tile(A: Any, reps: Any) -> Any:
    if not is_fixed(reps) or len(reps) == 1:
        array = at_least_1d(A)
        length = array.shape[-1]
        return array[..., np.arange(length * (reps[0] if is_fixed(reps) else reps)) % length]
    rows = tile(at_least_2d(A), reps[1])
    return rows[np.arange(len(rows) * reps[0]) % len(rows)]


@implements(np.repeat)
def repeat(a: Any, repeats: Any, axis: int | None = None) -> Any:
    length = np.size(a) if axis is None else np.shape(a)[axis]
    counts = np.broadcast_to(repeats, length)
    sources, start = np.empty(np.sum(counts), np.int64), 0
    for index, count in enumerate(counts):
        if count < 0:
            raise ValueError("repeats may not be negative")
        sources[start : start + count] = index
        start += count
    return take(a, sources, axis)


# Taking apart


@implements(np.take)
def take(a: Any, indices: Any, axis: int | None = None) -> Any:
    if axis is None:
        return np.ravel(a)[indices]
    return np.asarray(a)[(*each(lambda _: slice(None), places(axis % np.ndim(a))), indices)]


@implements(np.take_along_axis)
def take_along_axis(arr: Any, indices: Any, axis: int = -1) -> Any:
    grids = index_grids(*each(np.arange, np.shape(arr)))
    return arr[each(lambda at: indices if at == axis % arr.ndim else grids[at], places(arr.ndim))]


@implements(np.ix_)
def index_grids(*indices: Any) -> tuple[Any, ...]:
    def along(axis: int) -> Any:
        given = np.asarray(indices[axis])
        chosen = np.flatnonzero(given) if given.dtype is np.result_type(bool) else given
        return chosen[each(lambda at: slice(None) if at == axis else None, places(len(indices)))]

    return each(along, places(len(indices)))


@implements(np.meshgrid)
def meshgrid(x: Any, y: Any, *, indexing: str = "xy") -> tuple[Any, Any]:
    one, other = index_grids(x, y) if indexing == "ij" else index_grids(y, x)[::-1]
    return one + np.zeros_like(other, bool), other + np.zeros_like(one, bool)


@implements(np.delete)
def delete(arr: Any, obj: Any, axis: int | None = None) -> Any:
    kept = np.ones(np.size(arr) if axis is None else np.shape(arr)[axis], bool)
    kept[obj] = False
    return take(arr, np.flatnonzero(kept), axis)


@implements(np.array_split)
def array_split(ary: Any, indices_or_sections: Any) -> list[Any]:
    array = np.asarray(ary)
    if np.ndim(indices_or_sections) > 0:
        cuts = [0, *indices_or_sections, len(array)]
    else:
        size, rest = divmod(len(array), indices_or_sections)
        cuts = [part * size + min(part, rest) for part in range(indices_or_sections + 1)]
    return [array[cuts[at] : cuts[at + 1]] for at in range(len(cuts) - 1)]


@implements(np.split)
def split(ary: Any, indices_or_sections: Any) -> list[Any]:
    if np.ndim(indices_or_sections) == 0 and len(ary) % indices_or_sections:
        raise ValueError("the array cannot be split into equal parts")
    return array_split(ary, indices_or_sections)


@implements(np.unravel_index)
def unravel_index(indices: Any, shape: tuple[int, ...]) -> tuple[Any, ...]:
    if len(shape) == 1:
        return (indices,)
    return (*unravel_index(indices // shape[-1], shape[:-1]), indices % shape[-1])


@implements(np.ndindex)
def all_indices(*shape: Any) -> Any:
    return itertools.product(*each(range, unnested(shape)))


@implements(np.ndenumerate)
def with_indices(arr: Any) -> Any:
    array = np.asarray(arr)
    return ((index, array[index]) for index in all_indices(array.shape))


def to_list(array: Any) -> Any:
    if np.ndim(array) == 0:
        return to_number(array)
    return [to_list(row) for row in array]


def to_number(array: Any) -> Any:
    """Python's number for NumPy's, or for the one element of an array."""
    if np.ndim(array) > 0:
        if array.size != 1:
            raise ValueError(f"an array of {array.size} elements is not one number")
        return to_number(np.ravel(array)[0])
    if isinstance(array, np.bool_ | bool):
        return bool(array)
    return float(array) if isinstance(array, float) else int(array)


# Moving


@implements(np.roll)
def roll(a: Any, shift: int, axis: int | None = None) -> Any:
    if axis is None:
        return roll(np.ravel(a), shift, 0).reshape(np.shape(a))
    made = np.empty_like(a)
    old, new = np.swapaxes(a, 0, axis), np.swapaxes(made, 0, axis)
    cut = -shift % max(len(old), 1)
    new[: len(old) - cut] = old[cut:]
    new[len(old) - cut :] = old[:cut]
    return made


@implements(np.flip)
def flip(m: Any, axis: int | None = None) -> Any:
    if axis is None:
        return np.asarray(m)[each(lambda _: slice(None, None, -1), np.shape(m))]
    return np.swapaxes(np.swapaxes(m, 0, axis)[::-1], 0, axis)


# Diagonals and triangles


@implements(np.diagonal)
def diagonal(a: Any) -> Any:
    steps = np.arange(min(a.shape[0], a.shape[1]))
    return a[steps, steps]


@implements(np.diag)
def diag(v: Any) -> Any:
    if np.ndim(v) == 2:
        return diagonal(v)
    made = np.zeros((len(v), len(v)), np.asarray(v).dtype)
    fill_diagonal(made, v)
    return made


@implements(np.trace)
def trace(a: Any) -> Any:
    return np.sum(diagonal(a))


@implements(np.fill_diagonal)
def fill_diagonal(a: Any, val: Any) -> None:
    steps = np.arange(min(a.shape[0], a.shape[1]))
    a[steps, steps] = val


@implements(np.triu)
def upper_triangle(m: Any, k: int = 0) -> Any:
    return np.where(np.arange(m.shape[0])[:, None] + k <= np.arange(m.shape[1]), m, False)


@implements(np.tril)
def lower_triangle(m: Any, k: int = 0) -> Any:
    return np.where(np.arange(m.shape[0])[:, None] + k >= np.arange(m.shape[1]), m, False)


@implements(np.triu_indices)
def upper_indices(n: int, k: int = 0) -> Any:
    return np.nonzero(np.arange(n)[:, None] + k <= np.arange(n))


@implements(np.tril_indices)
def lower_indices(n: int, k: int = 0) -> Any:
    return np.nonzero(np.arange(n)[:, None] + k >= np.arange(n))
