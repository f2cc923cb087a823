"""Take the requests in order, and give each the shortest path that any wavelength has free.

Bit w of an arc's word says that wavelength w is free on it, so one search serves 63 wavelengths.
"""

from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array

from .._compiling import built_in_decoder
from .._lists import Lists, entries_of

BITS = 63  # of a signed 64-bit word, which is the integer of compiled code
NONE = -1


class Restrictions(NamedTuple):
    """The paths that each pair may take."""

    hop_limits: Array  # by pair
    paths: Lists  # by pair: those that are listed for it, shortest first
    arcs: Lists  # by path


class Network(NamedTuple):
    """An instance as the decoder sees it, with the choices of one variant."""

    arcs: Array  # the tail and the head of each
    leaving: Lists  # by node: its arcs out
    entering: Lists  # and in
    ends: Array  # the source and the target of each pair; if `restricted`, a pair is a demand
    hops_to: Array  # by target and node: the fewest hops in the empty network
    pair_of: Array  # by request
    turn_of: Array  # by request: lower turns go first, and the keys decide within a turn
    hop_limit: int  # the greatest of any pair
    wavelengths: int
    frugal: bool  # whether a wavelength is opened only when no open one will do
    restricted: bool  # it is settled when the decoder is compiled, so other instances pay nothing
    restrictions: Restrictions


class State(NamedTuple):
    free: Array  # by word and arc
    # What the last search left:
    seen: Array  # by node: the wavelengths that have reached it
    reached: Array  # by hops and node: the wavelengths that first reach it with that many
    visits: Array  # the hops and the node of each entry of `reached` that is set
    filled: Array  # the number of visits


@built_in_decoder("permutation")
def accepted(order: Array, network: Network) -> int:
    """How many requests get a path and a wavelength."""
    return route_all(order, network, np.empty((len(order), 1), np.int32))


def record_routes(order: Array, network: Network, log: Array) -> None:
    """For each request in turn, `log` gets a wavelength and `hop_limit` nodes."""
    route_all(order, network, log.reshape(len(order), network.hop_limit + 1))


def route_all(order: Array, network: Network, log: Array) -> int:
    """`log` gets each accepted request's wavelength and, as far as it has room, its nodes."""
    state = _empty_state(network)
    least = np.empty(len(network.ends), np.int32)  # paths only get longer as arcs fill up
    for pair, (source, target) in enumerate(network.ends):
        least[pair] = network.hops_to[target, source]
    count = 0
    opened = 0 if network.frugal else network.wavelengths
    for request in _by_turn(order, network.turn_of):
        pair = network.pair_of[request]
        wavelength, hops = _shortest(network, state, pair, least[pair], opened)
        if wavelength == NONE and opened < network.wavelengths:
            wavelength, hops = _shortest(network, state, pair, least[pair], opened + 1)
            if wavelength != NONE:
                opened += 1
        if opened == network.wavelengths:
            least[pair] = hops
        if wavelength != NONE:
            if network.restricted and len(entries_of(network.restrictions.paths, pair)):
                _occupy_listed(network, state, pair, wavelength, log[request])
            else:
                _occupy(network, state, network.ends[pair, 1], wavelength, hops, log[request])
            count += 1
    return count


def _empty_state(network: Network) -> State:
    nodes, levels = len(network.hops_to), network.hop_limit + 1
    words = (network.wavelengths + BITS - 1) // BITS
    return State(
        np.full((words, len(network.arcs)), 2**BITS - 1),
        np.zeros(nodes, np.int64),
        np.zeros((levels, nodes), np.int64),
        np.empty((levels * nodes + 1, 2), np.uint32),
        np.zeros(1, np.uint32),
    )


def _by_turn(order: Array, turn_of: Array) -> Array:
    """A stable counting sort. As keys are below 1, this is the order of turn plus key."""
    starts, requests = np.zeros(turn_of.max() + 2, np.uint32), np.empty(len(order), np.uint32)
    for turn in turn_of:
        starts[turn + 1] += 1
    for turn in range(1, len(starts)):
        starts[turn] += starts[turn - 1]
    for request in order:
        requests[starts[turn_of[request]]] = request
        starts[turn_of[request]] += 1
    return requests


def _shortest(
    network: Network, state: State, pair: int, least: int, opened: int
) -> tuple[int, int]:
    """The lowest of the open wavelengths with the shortest path, and its hops.

    A search for the fewest hops that are possible is narrow and often enough, so it goes first.
    """
    hop_limit = network.hop_limit
    if network.restricted:
        hop_limit = network.restrictions.hop_limits[pair]
        if least <= hop_limit and len(entries_of(network.restrictions.paths, pair)):
            return _shortest_listed(network, state, pair, opened)
    limit = least
    while limit <= hop_limit:
        best, hops = NONE, limit + 1
        words = (opened + BITS - 1) // BITS
        for word in range(words):
            found, length = _search(network, state, pair, word, _open_in(word, opened), hops - 1)
            if found:
                best, hops = _lowest_in(word, found), length
        if best != NONE:
            if best // BITS != words - 1:  # a later search has replaced its trail
                _search(network, state, pair, best // BITS, 1 << (best % BITS), hops)
            return best, hops
        if limit == hop_limit:
            break
        limit = hop_limit
    return NONE, network.hop_limit + 1


def _open_in(word: int, opened: int) -> int:
    """The bits of this word's open wavelengths."""
    return (1 << min(opened - word * BITS, BITS)) - 1


def _lowest_in(word: int, bits: int) -> int:
    """The lowest wavelength among these bits of this word."""
    return word * BITS + (bits & -bits).bit_length() - 1


def _search(
    network: Network, state: State, pair: int, word: int, wanted: int, limit: int
) -> tuple[int, int]:
    """Breadth first. Returns the wavelengths that reach the target soonest, and their hops."""
    free, seen, reached, visits = state.free[word], state.seen, state.reached, state.visits
    for hops, node in visits[: state.filled[0]]:  # clear only what the last search set
        seen[node] = reached[hops, node] = 0
    source, target = network.ends[pair]
    to_go, arriving = network.hops_to[target], 0
    for arc in entries_of(network.entering, target):
        arriving |= free[arc]
    seen[source] = reached[0, source] = wanted & arriving  # no other can get into the target
    visits[0, 0], visits[0, 1] = 0, source
    done, count = 0, 1
    # Once the target is seen, the nodes one hop before it are finished, and then it stops.
    while done < count and not (seen[target] and reached[visits[done, 0], target]):
        hops, node = visits[done]
        for arc in entries_of(network.leaving, node):
            head = network.arcs[arc, 1]
            new = reached[hops, node] & free[arc] & ~seen[head]
            if (new != 0) & (hops + 1 + to_go[head] <= limit):
                visits[count, 0], visits[count, 1] = hops + 1, head
                count += reached[hops + 1, head] == 0  # else it is queued already
                reached[hops + 1, head] |= new
                seen[head] |= new
        done += 1
    state.filled[0] = count
    return seen[target], visits[count - 1, 0]


def _occupy(
    network: Network, state: State, target: int, wavelength: int, hops: int, log: Array
) -> None:
    """Follow the last search back from the target, and take the wavelength on each arc."""
    free, bit, node = state.free[wavelength // BITS], 1 << (wavelength % BITS), target
    log[0] = wavelength
    for level in range(hops, 0, -1):
        if level < len(log):
            log[level] = node
        for arc in entries_of(network.entering, node):
            if free[arc] & state.reached[level - 1, network.arcs[arc, 0]] & bit:
                free[arc] ^= bit
                node = network.arcs[arc, 0]
                break


def _shortest_listed(network: Network, state: State, pair: int, opened: int) -> tuple[int, int]:
    """As `_shortest`, among the listed paths."""
    best, hops = NONE, network.hop_limit + 1
    for path in entries_of(network.restrictions.paths, pair):
        arcs = entries_of(network.restrictions.arcs, path)
        if len(arcs) > hops:
            break
        for word in range((opened + BITS - 1) // BITS):
            found = _free_along(state.free[word], arcs, _open_in(word, opened))
            if found and (best == NONE or _lowest_in(word, found) < best):
                best, hops = _lowest_in(word, found), len(arcs)
    return best, hops


def _free_along(free: Array, arcs: Array, wanted: int) -> int:
    for arc in arcs:
        wanted &= free[arc]
    return wanted


def _occupy_listed(network: Network, state: State, pair: int, wavelength: int, log: Array) -> None:
    """Take the wavelength on the first listed path that has it free, which is the shortest."""
    free, bit = state.free[wavelength // BITS], 1 << (wavelength % BITS)
    log[0] = wavelength
    for path in entries_of(network.restrictions.paths, pair):
        arcs = entries_of(network.restrictions.arcs, path)
        if _free_along(free, arcs, bit):
            for level, arc in enumerate(arcs, 1):
                free[arc] ^= bit
                if level < len(log):
                    log[level] = network.arcs[arc, 1]
            break
