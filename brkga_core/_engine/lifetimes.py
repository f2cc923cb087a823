"""The age at which an elite retires, when breeding by moves.

Short lives keep a search wandering, and long ones let it settle. Nobody says when the run will
end, so it goes from short to long over and over, each cycle as long as all before it together.
That follows from the generation alone, so a run that is given more takes the same path.
"""

from typing import NamedTuple

from brkga_core._base.rounding import ceil_div

_FIRST_CYCLE = 128  # generations; a power of two
# From 5 to 100 by a steady factor. Few stages, since a backend queues like generations cheaply.
_LIFETIMES = 5, 7, 9, 12, 16, 22, 30, 40, 54, 74, 100
_USUAL_KEYS = 100  # a longer chromosome has more moves to try, and lives longer in proportion


class Lifetime(NamedTuple):
    generations: int
    holds_for: int  # generations, until the next stage


def lifetime_at(age: int, n: int) -> Lifetime:
    """`age` generations after a restart, for chromosomes of `n` keys."""
    start = 0 if age < _FIRST_CYCLE else 1 << (age.bit_length() - 1)
    length = max(start, _FIRST_CYCLE)
    stage = (age - start) * len(_LIFETIMES) // length
    stage_ends = start + ceil_div((stage + 1) * length, len(_LIFETIMES))
    return Lifetime(_LIFETIMES[stage] * max(n, _USUAL_KEYS) // _USUAL_KEYS, stage_ends - age)
