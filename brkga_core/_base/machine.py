"""What this machine offers: memory and a clock."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from .errors import TooLargeError

_GENEROUS_MEMORY = 1 << 44  # 16 TiB, so that a system that does not tell refuses nothing
# Where versions 2 and 1 of Linux's control groups state a container's limit.
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def host_memory() -> int:
    """Bytes of memory: the machine's, or its container's if that is less."""
    limits = [_GENEROUS_MEMORY]
    with suppress(AttributeError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits)


def in_units(size: float) -> str:
    """A number of bytes as a message shows it."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def require_memory(needed: int, available: int, where: str) -> None:
    """Refuse populations that need more bytes than the place named `where` has."""
    if needed > available:
        raise TooLargeError(
            f"the populations need {in_units(needed)}, but {where} has {in_units(available)}: "
            "lower population_size or populations"
        )


def timed(work: Callable[[], object]) -> float:
    """Do the work, and return the seconds that it took."""
    began = time.perf_counter()
    work()
    return time.perf_counter() - began
