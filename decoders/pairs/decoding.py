"""The repair decoder for covering by pairs."""

from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array

from .._columns import record_choice
from .._compiling import built_in_decoder
from .._lists import Lists, entries_of

NONE = -1


class Network(NamedTuple):
    """An instance as the decoder sees it, with columns, pairs and elements counted from 0."""

    costs: Array
    ends: Array  # the two columns of each pair, which may be the same one
    elements_of: Lists  # by pair
    pairs_with: Lists  # by column
    pairs_covering: Lists  # by element
    dearest_first: Array


class Choice(NamedTuple):
    taken: Array
    covers: Array  # for each element, the number of its pairs that are taken


@built_in_decoder("keys")
def repaired_cost(keys: Array, network: Network) -> float:
    """Take the columns with keys from 0.5, add more greedily, and drop those that are needless."""
    elements = len(network.pairs_covering.starts) - 1
    choice = Choice(np.zeros(len(keys), np.bool_), np.zeros(elements, np.int32))
    for column in range(len(keys)):
        if keys[column] >= 0.5:
            _set(network, choice, column, True)
    while not choice.covers.all():
        first = second = _best_column(network, choice)
        if first == NONE:
            first, second = network.ends[_best_pair(network, choice)]
        _set(network, choice, first, True)
        if second != first:
            _set(network, choice, second, True)
    total = 0
    for column in network.dearest_first:
        if choice.taken[column] and not _set(network, choice, column, False):  # it was needed
            _set(network, choice, column, True)
            total += network.costs[column]
    record_choice(keys, choice.taken)
    return total


def _set(network: Network, choice: Choice, column: int, taken: bool) -> bool:
    """Take or drop a column. Returns whether all the elements that it touches are covered."""
    choice.taken[column], covered = True, True
    for pair in entries_of(network.pairs_with, column):
        if choice.taken[network.ends[pair, 0]] & choice.taken[network.ends[pair, 1]]:
            for element in entries_of(network.elements_of, pair):
                choice.covers[element] += 1 if taken else -1
                covered &= choice.covers[element] > 0
    choice.taken[column] = taken
    return covered


def _best_column(network: Network, choice: Choice) -> int:
    """The one that covers the most new elements for its cost, if any covers one."""
    columns = len(choice.taken)
    gain, counted = np.zeros(columns, np.int32), np.full(columns, NONE, np.int32)
    for element, covers in enumerate(choice.covers):
        if covers == 0:
            for pair in entries_of(network.pairs_covering, element):
                first, second = network.ends[pair]
                missing = second if choice.taken[first] else first
                completes = choice.taken[first] | choice.taken[second] | (first == second)
                if completes and counted[missing] != element:
                    counted[missing] = element
                    gain[missing] += 1
    best = NONE
    for column in range(columns):
        if gain[column] and (
            best == NONE or gain[column] * network.costs[best] > gain[best] * network.costs[column]
        ):
            best = column
    return best


def _best_pair(network: Network, choice: Choice) -> int:
    """The pair that covers the most new elements for its cost."""
    gain = np.zeros(len(network.ends), np.int32)
    for element, covers in enumerate(choice.covers):
        if covers == 0:
            for pair in entries_of(network.pairs_covering, element):
                gain[pair] += 1
    best, best_cost = NONE, 0
    for pair, (first, second) in enumerate(network.ends):
        cost = network.costs[first] + network.costs[second]
        if gain[pair] and (best == NONE or gain[pair] * best_cost > gain[best] * cost):
            best, best_cost = pair, cost
    return best
