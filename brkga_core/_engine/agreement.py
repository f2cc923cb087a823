"""Whether a chromosome that is decoded again has the fitness that it had."""

from contextlib import suppress

import numpy as np

from brkga_core._base.errors import BrkgaError
from brkga_core._base.keys import Array, Fitness

from .search import Search

_OF_DOUBLES = 1e-12  # the last bits of `exp` and its like, which differ between devices
_OF_FLOATS = 1e-5  # seven digits, less what a long sum loses


def agree(search: Search, before: Fitness, now: Fitness, is_strict: bool) -> Array:
    """For each row. Unless `is_strict`, float32 keys excuse a difference in the seventh digit."""
    return np.asarray(_are_close(search, before, now, is_strict).all(axis=-1))


def _are_close(search: Search, before: Fitness, now: Fitness, is_strict: bool) -> Array:
    decoder = search.decoder
    # NumPy's sums depend on the shape of a batch, and keys that are written back are rounded.
    is_rough = bool(decoder.batch) or (decoder.changes_genes and decoder.input == "keys")
    if is_rough or not search.islands.device.doubles:
        return np.isclose(before, now, _OF_FLOATS, _OF_FLOATS * _scale(search), equal_nan=True)
    are_whole = (before == np.round(before)) & (now == np.round(now))
    is_narrow = decoder.has_narrow_keys and not is_strict and not are_whole.all()
    return np.isclose(before, now, _OF_FLOATS if is_narrow else _OF_DOUBLES, 0, equal_nan=True)


def _scale(search: Search) -> Array:
    """Near an optimum of 0, a rounding error is large beside the best, but not beside the worst."""
    size, worst = search.settings.population_size, np.ones(1)
    with suppress(BrkgaError):  # a deferred solution may be read after the search is closed
        if search.started and search.islands.has_backend:
            worst = np.abs(search.islands.backend.read(0, size - 1, size).fitness[0])
    return np.where((worst > 0) & (worst < 1), worst, 1.0)
