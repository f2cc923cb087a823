"""Tell a backend to give up in the middle of a generation: on Ctrl-C, or out of time."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .interrupts import Interrupts

GRACE_SECONDS = 0.25  # for work that saves an answer after a halt; too short for a user to mind


class HaltRequest:
    """Backends poll `is_set` between pieces of their work, and raise `Halted` if it is."""

    def __init__(self) -> None:
        self.interrupts = Interrupts()
        self._deadline = math.inf
        self._grace_ends = -math.inf

    def is_set(self) -> bool:
        now = time.perf_counter()
        return (self.interrupts.interrupted or now >= self._deadline) and now >= self._grace_ends

    @property
    def seconds_left(self) -> float:
        return 0.0 if self.is_set() else self._deadline - time.perf_counter()

    def set_after(self, seconds: float) -> None:
        self._deadline = time.perf_counter() + seconds

    @contextmanager
    def watching(self, on_terminate: bool) -> Iterator[None]:
        """Be set by Ctrl-C, and with `on_terminate` by SIGTERM. It ends any deadline."""
        try:
            with self.interrupts.catching(on_terminate):
                yield
        finally:
            self._deadline = math.inf

    @contextmanager
    def granting(self, seconds: float = GRACE_SECONDS) -> Iterator[None]:
        """Do not be set for so long, whatever has happened."""
        self._grace_ends = time.perf_counter() + seconds
        try:
            yield
        finally:
            self._grace_ends = -math.inf
