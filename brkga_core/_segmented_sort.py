"""The device backends' segmented sort, on its own."""

import numpy as np
from numpy.typing import ArrayLike

from ._errors import BackendError, InputError
from ._keys import Array
from ._registry import backend_class, find_device


def segmented_sort(
    values: ArrayLike,
    offsets: ArrayLike | None = None,
    *,
    backend: str = "opencl",
    device: int | str | None = None,
) -> tuple[Array, Array]:
    """Sort each row of a matrix on a device. The sort is stable, and puts NaN last.

    With `offsets`, the values are one row, and its segment i runs from offsets[i] to
    offsets[i + 1]. Returns the sorted values, and the index that each had in its segment.
    """
    from .backends.device.backend import DeviceBackend
    from .backends.device.gpu_shape import sort_rows

    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or array.ndim != (2 if offsets is None else 1):
        raise InputError("values must be a matrix of numbers, or a row of them with offsets")
    found, kind = find_device(backend, device), backend_class(backend)
    if not issubclass(kind, DeviceBackend):
        raise BackendError(f"the {backend} backend has no device to sort on")

    def order_of(rows: Array) -> Array:
        if not rows.size:
            return np.zeros(rows.shape, np.int64)
        return sort_rows(kind.open_runtime(found.index), _sortable_bits(rows)).astype(np.int64)

    if offsets is None:
        order = order_of(array)
        return np.take_along_axis(array, order, axis=1), order
    starts = np.asarray(offsets)
    whole = starts.ndim == 1 and starts.dtype.kind in "iu" and len(starts)
    if not whole or starts[0] or starts[-1] != len(array) or (starts[1:] < starts[:-1]).any():
        raise InputError(f"offsets must be integers that rise from 0 to {len(array)}")
    segments = np.repeat(np.arange(len(starts) - 1, dtype=np.uint32), np.diff(starts).astype(int))
    order = order_of(array[None])[0]
    order = order[order_of(segments[order][None])[0]]
    return array[order], order - starts[segments].astype(np.int64)


def _sortable_bits(rows: Array) -> Array:
    """Unsigned integers in the same order as the numbers."""
    size = 4 if rows.itemsize <= 4 else 8
    kind = "u" if rows.dtype.kind == "b" else rows.dtype.kind
    numbers = np.ascontiguousarray(rows, f"{kind}{size}") + 0  # which makes -0.0 equal 0.0
    bits, top = numbers.view(f"u{size}"), np.dtype(f"u{size}").type(1 << 8 * size - 1)
    if kind != "f":
        return np.asarray(bits ^ top if kind == "i" else bits)
    ordered = np.where(bits & top, ~bits, bits | top)
    return np.asarray(np.where(np.isnan(numbers), top | ~top, ordered))
