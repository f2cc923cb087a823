"""How many cores this process may really use: by its affinity, its quota and its neighbours."""

import math
import os
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from .control_groups import control_groups

# How many ranks are on this machine, as the launchers of Open MPI and MPICH tell each of them.
_LOCAL_RANKS = "OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS"


class Allowance(NamedTuple):
    """The cores that a process may run on, and how many cores' time its control group may take."""

    cores: frozenset[int]
    quota: float = math.inf
    group: str = ""  # the one that sets the quota


def usable_cores() -> int:
    own = allowance()
    # Ranks that are bound to cores of their own have had their share already.
    is_bound = len(own.cores) < (os.cpu_count() or 1)
    return fair_share(own, [own] * (1 if is_bound else _local_ranks()))


def allowance() -> Allowance:
    if hasattr(os, "sched_getaffinity"):
        cores = frozenset(os.sched_getaffinity(0))
    else:
        cores = frozenset(range(os.cpu_count() or 1))
    quotas = [(_quota_of(folder), str(folder)) for folder in control_groups("cpu")]
    return Allowance(cores, *min(quotas, default=(math.inf, "")))


def fair_share(own: Allowance, everyone: Sequence[Allowance]) -> int:
    """A core or a quota is split among all the processes that have it. `everyone` includes us."""
    users = Counter(core for each in everyone for core in each.cores)
    cores = math.floor(sum(Fraction(1, users[core]) for core in own.cores))
    quota = own.quota / sum(each.group == own.group for each in everyone)
    return max(1, math.ceil(min(cores, quota)))


def _local_ranks() -> int:
    told = (os.environ.get(name, "") for name in _LOCAL_RANKS)
    return max([1, *(int(text) for text in told if text.isdecimal())])


def _quota_of(group: Path) -> float:
    for files in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
        with suppress(OSError, ValueError):  # with no quota, version 2 says "max", and 1 says -1
            words = " ".join((group / name).read_text() for name in files).split()
            quota, period = map(int, words)
            if quota > 0:
                return quota / period
    return math.inf
