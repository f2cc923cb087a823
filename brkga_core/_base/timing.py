"""Time a piece of work."""

import time
from collections.abc import Callable

SHORTEST_SECONDS = 1e-9  # stands in for a time that a coarse clock measures as 0


def timed(work: Callable[[], object]) -> float:
    """Do the work, and return the seconds that it took."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
