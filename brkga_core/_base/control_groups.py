"""Linux's control groups, through which containers and Slurm limit a process."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def control_groups(controller: str) -> Iterator[Path]:
    """Ours and all above it, since each may have a limit. In a container, ours may be the top."""
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):  # version 2, or version 1
                own = Path(path.lstrip("/"))
                yield from (_GROUPS / controllers / folder for folder in [own, *own.parents])
