"""When a run ends: the stopping rules, and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ._progress import Progress
from ._settings import Settings


def restart_is_due(settings: Settings, progress: Progress) -> bool:
    return 0 < settings.restart_after <= progress.epoch_stalled_for


def stop_reason(settings: Settings, progress: Progress, seconds: float) -> str | None:
    out_of_restarts = _reached(progress.restarts, settings.max_restarts)
    rules = {
        "target": progress.reaches(progress.best, settings.target),
        "generations": _reached(progress.generation, settings.generations),
        "stall": _reached(progress.stalled_for, settings.stall),
        "max_restarts": out_of_restarts and restart_is_due(settings, progress),
        "time_limit": _reached(seconds, settings.time_limit),
    }
    return next((name for name, fired in rules.items() if fired), None)


def generations_before_stop(settings: Settings, progress: Progress) -> float:
    """How many generations can run before a rule that counts them could fire."""
    limits = ((settings.generations, progress.generation), (settings.stall, progress.stalled_for))
    return min((limit - used for limit, used in limits if limit is not None), default=math.inf)


def _reached(used: float, limit: float | None) -> bool:
    return limit is not None and used >= limit


class Alarm:
    """Tells a backend to give up in the middle of a generation: on Ctrl-C, or out of time."""

    def __init__(self) -> None:
        self.interrupted = False
        self.deadline = math.inf

    def is_ringing(self) -> bool:
        return self.interrupted or time.perf_counter() >= self.deadline

    @contextmanager
    def armed(self, seconds: float) -> Iterator[None]:
        """Ring after `seconds` or on Ctrl-C. A second Ctrl-C breaks into a decoder that hangs."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        ours = in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        self.deadline = time.perf_counter() + seconds
        if ours:
            signal.signal(signal.SIGINT, self._on_interrupt)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            self.interrupted, self.deadline = False, math.inf

    def _on_interrupt(self, *_: object) -> None:
        if self.interrupted:
            raise KeyboardInterrupt
        self.interrupted = True
