"""Tell a backend to give up in the middle of a generation: on Ctrl-C, or out of time."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class HaltRequest:
    """Backends poll `is_set` between pieces of their work, and raise `Halted` if it is."""

    def __init__(self) -> None:
        self.interrupted = False
        self._deadline = math.inf

    def is_set(self) -> bool:
        return self.interrupted or time.perf_counter() >= self._deadline

    @contextmanager
    def watching(self, seconds: float, on_terminate: bool) -> Iterator[None]:
        """Be set after `seconds`, by Ctrl-C, and with `on_terminate` by SIGTERM."""
        self._deadline = time.perf_counter() + seconds
        signals = _signals_to_catch(on_terminate)
        before = {number: signal.signal(number, self._on_signal) for number in signals}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
            self.interrupted = False
            self._deadline = math.inf

    def _on_signal(self, number: int, _frame: object) -> None:
        if self.interrupted and number == signal.SIGINT:
            raise KeyboardInterrupt  # a second Ctrl-C breaks into a decoder that hangs
        self.interrupted = True


def _signals_to_catch(on_terminate: bool) -> list[signal.Signals]:
    """A signal that the user's program handles in its own way is left to it."""
    if threading.current_thread() is not threading.main_thread():
        return []  # Python lets no other thread set a handler
    signals = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is signal.default_int_handler
    ]
    if on_terminate and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signals.append(signal.SIGTERM)
    return signals
