"""The device backends' segmented sort, on its own."""

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import BackendError, InputError
from brkga_core._base.keys import Array
from brkga_core._base.public import public

from .registry import backend_class, find_device


@public("brkga_core")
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
    # These are slow to import, and `import brkga_core` must not be.
    from .device.backend import DeviceBackend
    from .device.gpu_shape import sort_rows

    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or array.ndim != (2 if offsets is None else 1):
        raise InputError("values must be a matrix of numbers, or a row of them with offsets")
    found, kind = find_device(backend, device), backend_class(backend)
    if not issubclass(kind, DeviceBackend) or not kind.has_driver:
        raise BackendError(f"the {backend} backend has no device to sort on: use opencl or cuda")

    def order_of(rows: Array) -> Array:
        if not rows.size:
            return np.zeros(rows.shape, np.int64)
        return sort_rows(kind.open_runtime(found.index), _sortable_bits(rows)).astype(np.int64)

    if offsets is None:
        order = order_of(array)
        return np.take_along_axis(array, order, axis=1), order
    starts = _checked_offsets(offsets, len(array))
    segments = np.repeat(np.arange(len(starts) - 1, dtype=np.uint32), np.diff(starts))
    # The device sorts rows of one length. So sort all by value, and then, stably, by segment.
    order = order_of(array[None])[0]
    order = order[order_of(segments[order][None])[0]]
    return array[order], order - starts[segments]


def _checked_offsets(offsets: ArrayLike, length: int) -> Array:
    starts = np.asarray(offsets)
    are_integers = starts.ndim == 1 and starts.dtype.kind in "iu" and len(starts) > 0
    if not are_integers or starts[0] or starts[-1] != length or (starts[1:] < starts[:-1]).any():
        raise InputError(f"offsets must be integers that rise from 0 to {length}")
    return starts.astype(np.int64)


def _sortable_bits(rows: Array) -> Array:
    """Unsigned integers in the same order as the numbers."""
    size = 4 if rows.itemsize <= 4 else 8
    kind = "u" if rows.dtype.kind == "b" else rows.dtype.kind
    numbers = np.ascontiguousarray(rows, f"{kind}{size}") + 0  # which makes -0.0 equal 0.0
    bits: Array = numbers.view(f"u{size}")
    sign = bits.dtype.type(1 << (8 * size - 1))
    if kind == "u":
        return bits
    if kind == "i":
        return np.asarray(bits ^ sign)
    # A float is a sign and a magnitude, so the bits of negative ones run the wrong way.
    ordered = np.where(bits & sign, ~bits, bits | sign)
    return np.where(np.isnan(numbers), np.iinfo(bits.dtype).max, ordered)
