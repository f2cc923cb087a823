"""When a run ends: the stopping rules, and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ._progress import Progress
from ._schedule import restart_is_due
from ._settings import Settings


def rules_fired(settings: Settings, progress: Progress, seconds: float) -> list[str]:
    out_of_restarts = _reached(progress.restarts, settings.max_restarts)
    rules = {
        "target": progress.reaches(progress.best, settings.target),
        "generations": _reached(progress.generation, settings.generations),
        "stall": _reached(progress.stalled_for, settings.stall),
        "max_restarts": out_of_restarts and restart_is_due(settings, progress),
        "time_limit": _reached(seconds, settings.time_limit),
    }
    return [name for name, fired in rules.items() if fired]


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
    def armed(self, seconds: float, on_terminate: bool) -> Iterator[None]:
        """Ring after `seconds` or on Ctrl-C. A second Ctrl-C breaks into a decoder that hangs.

        A signal that the user's program handles in its own way is left to it.
        """
        usual: dict[int, list[object]] = {
            signal.SIGINT: [signal.default_int_handler],
            signal.SIGTERM: [signal.default_int_handler, *[signal.SIG_DFL] * on_terminate],
        }
        in_main_thread = threading.current_thread() is threading.main_thread()
        ours = [each for each in usual if in_main_thread and signal.getsignal(each) in usual[each]]
        self.deadline = time.perf_counter() + seconds
        before = {each: signal.signal(each, self._on_interrupt) for each in ours}
        try:
            yield
        finally:
            for each, handler in before.items():
                signal.signal(each, handler)
            self.interrupted, self.deadline = False, math.inf

    def _on_interrupt(self, number: int, _: object) -> None:
        if self.interrupted and number == signal.SIGINT:
            raise KeyboardInterrupt
        self.interrupted = True
