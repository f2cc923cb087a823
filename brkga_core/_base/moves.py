"""The kinds of move, their odds and the rule's other numbers, as in kernels/moves_state.h."""

import math
from enum import IntEnum
from itertools import accumulate

from .keys import Array
from .rounding import ceil_div

SUCCESS = 1 << 12  # the credit for a child that beats its parent and becomes an elite
FADING = 32  # each generation takes one part in so many off every credit
#: Of 10, the parts of the odds that all kinds share equally, so that none dies out.
EQUAL_PARTS = 3


class Move(IntEnum):
    """What makes a child of an elite. docs/moves.md describes each."""

    REDRAW = 0
    SWAP = 1
    REFLECT = 2
    # These reach a random distance, often a short one.
    HOP = 3
    SHIFT = 4
    REFLECT_NEARBY = 5
    # These change values more than their order, so a decoder of permutations does without.
    CREEP = 6
    CROSS = 7
    DIFFERENCE = 8


#: The first so many kinds earn credit. Credit for a cross makes the answers much worse.
CREDITED_MOVES = Move.CREEP.value
#: Below this lifetime the search is meant to wander. Short moves would keep it where it is, so each
#: gives way to the kind three places before it.
SETTLING_LIFETIME = 16
#: With a decoder of keys, half of the children draw one of these.
MOVES_OF_VALUES = Move.CREEP, Move.CROSS, Move.CROSS, Move.DIFFERENCE


_FRACTION_BITS = 52  # of a double
_FEWEST_BITS, _LIFETIME_PER_BIT = 7, 5


def ignored_bits(best: float, lifetime: int) -> int:
    """The low bits of a fitness that do not tell values apart, with a decoder of keys.

    Real values can always be refined a little. If each refinement were a new value, near copies
    of one solution would fill the elites and never age. With a whole `best` there is no such risk.
    """
    if not math.isfinite(best) or best.is_integer():
        return 0
    return max(_FRACTION_BITS - _FEWEST_BITS - lifetime // _LIFETIME_PER_BIT, 0)


def move_thresholds(credits: Array) -> list[int]:
    """A child gets the first kind of move whose threshold is above its 16-bit coin."""
    counted = [credit + 1 for credit in credits.tolist()]
    equal, per_credit = EQUAL_PARTS * sum(counted), (10 - EQUAL_PARTS) * len(counted)
    sums = list(accumulate(equal + per_credit * credit for credit in counted))
    return [ceil_div(each << 16, sums[-1]) for each in sums]
