"""Distances from one chromosome to each of several, from 0 to 1."""

import numpy as np

from brkga_core._base.keys import Array, Keys, argsort

_MOST_TO_COMPARE = 500  # genes; for so few, trying all pairs beats a call of SciPy's merge sort


def hamming(keys: Keys, others: Keys) -> Array:
    """The share of keys that are on opposite sides of 0.5."""
    return np.asarray(np.count_nonzero((others >= 0.5) != (keys >= 0.5), axis=1) / len(keys))


def unequal(keys: Keys, others: Keys) -> Array:
    """The share of keys that differ at all."""
    return np.asarray(np.count_nonzero(others != keys, axis=1) / len(keys))


def kendall(keys: Keys, others: Keys) -> Array:
    """The share of pairs of genes that are in opposite order."""
    pairs = max(len(keys) * (len(keys) - 1) // 2, 1)
    # Each other's order, with every gene named by its place in ours. Its inversions are the pairs.
    ranks = np.argsort(argsort(keys))[argsort(others)]
    if len(keys) <= _MOST_TO_COMPARE:
        later = np.tri(len(keys), dtype=bool)
        counts = [np.count_nonzero((row[:, None] < row) & later) for row in ranks.astype(np.int16)]
        return np.array(counts) / pairs
    from scipy.stats import kendalltau

    taus = np.array([kendalltau(np.arange(len(keys)), row).statistic for row in ranks])
    return np.asarray(np.rint((1 - taus) / 2 * pairs) / pairs)


MEASURES = {"hamming": hamming, "kendall": kendall, "unequal": unequal}
