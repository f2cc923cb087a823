"""Time a piece of work."""

import time
from collections.abc import Callable


def timed(work: Callable[[], object]) -> float:
    """Do the work, and return the seconds that it took."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
