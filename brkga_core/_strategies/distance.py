"""Distances from one chromosome to each of several, from 0 to 1."""

import numpy as np

from .._keys import Array, Keys, argsort


def hamming(keys: Keys, others: Keys) -> Array:
    """The share of keys that are on opposite sides of 0.5."""
    return np.asarray(np.count_nonzero((others >= 0.5) != (keys >= 0.5), axis=1) / len(keys))


def unequal(keys: Keys, others: Keys) -> Array:
    """The share of keys that differ at all."""
    return np.asarray(np.count_nonzero(others != keys, axis=1) / len(keys))


def kendall(keys: Keys, others: Keys) -> Array:
    """The share of pairs of genes that are in opposite order."""
    from scipy.stats import kendalltau

    pairs = len(keys) * (len(keys) - 1) // 2
    if not pairs:
        return np.zeros(len(others))
    ranks = np.argsort(argsort(keys))
    taus = [kendalltau(np.arange(len(keys)), ranks[order]).statistic for order in argsort(others)]
    return np.asarray(np.rint((1 - np.array(taus)) / 2 * pairs) / pairs)


MEASURES = {"hamming": hamming, "kendall": kendall, "unequal": unequal}
