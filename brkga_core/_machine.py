"""What this machine offers: cores, memory, a clock and a cache folder."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ._errors import TooLargeError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def host_memory() -> int:
    """Bytes of memory, or a generous guess on a system that does not tell."""
    limits = [1 << 44]
    with suppress(AttributeError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for file in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limits)


def in_units(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def require_memory(needed: int, available: int, where: str) -> None:
    if needed > available:
        raise TooLargeError(
            f"the populations need {in_units(needed)}, but {where} has {in_units(available)}: "
            "lower population_size or populations"
        )


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def cache_folder() -> Path:
    """Where compiled code and device verdicts are kept. It may not exist, or be writable."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("BRKGA_CACHE") or user_cache_path("brkga-core"))
