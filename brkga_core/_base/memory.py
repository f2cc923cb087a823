"""How much memory this process may take: by the machine, its control groups and `ulimit`."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from .control_groups import control_groups
from .errors import TooLargeError

UNLIMITED = 1 << 44  # 16 TiB, so that a system that does not tell refuses nothing
_GROUP_LIMITS = "memory.max", "memory.limit_in_bytes"  # in versions 2 and 1
_STATUS = Path("/proc/self/status")
_POPULATIONS = "the populations need"


def host_memory() -> int:
    """Bytes of memory: the machine's, or its control group's if that is less."""
    limits = [UNLIMITED, *_group_limits()]
    with suppress(AttributeError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits)


def available_memory() -> int:
    """Bytes that this process may still take."""
    return max(0, min(host_memory() - _in_use("RssAnon"), address_room()))


def address_room() -> int:
    """Bytes that `ulimit -v` and `ulimit -d` still let us map, even if we never touch them."""
    if sys.platform == "win32":
        return UNLIMITED
    import resource

    room = UNLIMITED
    for kind, measure in (resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData"):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            room = min(room, max(0, limit - _in_use(measure)))
    return room


def in_units(size: float) -> str:
    """A number of bytes as a message shows it."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.1f} MB"


def require_memory(needed: int, available: int, where: str, what: str = _POPULATIONS) -> None:
    """Refuse populations that need more bytes than the place named `where` has."""
    if needed > available:
        raise TooLargeError(
            f"{what} {in_units(needed)} of memory, but {where} has "
            f"{in_units(available)}: lower population_size or populations"
        )


def require_host_memory(needed: int, reserved: int = 0, what: str = _POPULATIONS) -> None:
    """As `require_memory`, naming the limit. Some address space may be `reserved` for a driver."""
    room = max(address_room() - reserved, 0)
    require_memory(needed, room, "this process, under its ulimit,", what)
    if needed > (available := available_memory()):  # only then, as the groups are slow to read
        is_limited = min(_group_limits(), default=UNLIMITED) == host_memory()
        where = "this job or container" if is_limited else "this machine"
        require_memory(needed, available, where, what)


def _group_limits() -> Iterator[int]:
    for group in control_groups("memory"):
        for name in _GROUP_LIMITS:
            with suppress(OSError, ValueError):  # with no limit, version 2 says "max"
                yield int((group / name).read_text())


def _in_use(measure: str) -> int:
    """One of the sizes that Linux reports of this process, in bytes; or 0 on another system."""
    with suppress(OSError):
        if found := re.search(rf"{measure}:\s*(\d+) kB", _STATUS.read_text(errors="replace")):
            return 1024 * int(found[1])
    return 0
