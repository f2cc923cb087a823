"""Many lists of whole numbers in two flat arrays, as compiled decoders can take them."""

from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array

from ._arrays import narrowed


class Lists(NamedTuple):
    """List i is the entries from starts[i] up to starts[i + 1]."""

    starts: Array
    entries: Array


def entries_of(lists: Lists, index: int) -> Array:
    return lists.entries[lists.starts[index] : lists.starts[index + 1]]


def grouped(owners: Array, entries: Array, count: int) -> Lists:
    """A list for each of `count` owners, with its entries in the order given."""
    starts = np.append(0, np.bincount(owners, minlength=count).cumsum())
    return Lists(starts.astype(np.uint32), narrowed(entries[np.argsort(owners, kind="stable")]))
