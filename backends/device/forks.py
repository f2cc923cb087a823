"""A forked child has a driver's memory without its threads, and would wait for them for ever."""

import os

from brkga_core._base.errors import BackendError

_loaded_in: dict[str, int] = {}  # by a driver's name, the process that loaded it


def claim_driver(name: str) -> None:
    """Before each use of it. Raises if this process has only inherited it."""
    _loaded_in.setdefault(name, os.getpid())
    if is_inherited(name):
        raise BackendError(
            f"{name} was in use before this process was forked, and does not survive a fork: "
            'start processes with multiprocessing.get_context("spawn"), or use another backend'
        )


def is_inherited(name: str) -> bool:
    return _loaded_in.get(name, os.getpid()) != os.getpid()
