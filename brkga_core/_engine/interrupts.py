"""Catch Ctrl-C and SIGTERM during a search.

One Ctrl-C asks the search to stop. Another breaks into the code that is running, and if it comes
within two seconds of the last, in this search or an earlier one, it ends the program too.
"""

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import ClassVar

from .watchdog import Watchdog, is_double


class Interrupts:
    """What has been caught, since `catching` last began."""

    _last_press: ClassVar[float] = -math.inf  # in this process
    _undo: ClassVar[ExitStack] = ExitStack()  # puts the handlers back

    def __init__(self) -> None:
        self.is_catching = False
        self.interrupted = False
        self.terminated = False
        self.broke_in = False
        self._is_double = False
        self._is_shielded = False
        self._watchdog = Watchdog()

    @property
    def ends_the_program(self) -> bool:
        return self._is_double or self._watchdog.saw_a_double

    @contextmanager
    def catching(self, on_terminate: bool) -> Iterator[None]:
        self.interrupted = self.terminated = self.broke_in = self._is_double = False
        self._watchdog.saw_a_double = False
        with ExitStack() as undo:
            self.is_catching = True
            undo.callback(setattr, self, "is_catching", False)
            for number in _signals_to_catch(on_terminate):
                _undo_in_forked_children()
                Interrupts._undo = undo
                undo.callback(signal.signal, number, signal.signal(number, self._on_signal))
                if number == signal.SIGINT:
                    undo.enter_context(self._watchdog.watching(Interrupts._last_press))
            yield

    @contextmanager
    def shielding(self) -> Iterator[None]:
        """Keep one Ctrl-C from breaking in, while the work so far is saved."""
        self._is_shielded = True
        try:
            yield
        finally:
            self._is_shielded = False

    def close(self) -> None:
        self._watchdog.close()

    def _on_signal(self, number: int, _frame: object) -> None:
        is_first, self.interrupted = not self.interrupted, True
        if number != signal.SIGINT:
            self.terminated = True
            return
        earlier, Interrupts._last_press = Interrupts._last_press, time.monotonic()
        self._is_double |= is_double(earlier, Interrupts._last_press)
        if is_first and not self._is_double:
            return
        if self._is_shielded:
            self._is_shielded = False
            return
        self.broke_in = True
        raise KeyboardInterrupt

    @classmethod
    def stop_catching(cls) -> None:
        cls._undo.close()


@cache
def _undo_in_forked_children() -> None:
    """A decoder may fork, and its children must die of the signals that we catch."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=Interrupts.stop_catching)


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
