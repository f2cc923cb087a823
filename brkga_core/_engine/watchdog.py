"""End the process after a double Ctrl-C that the main thread does not act on.

Python runs a handler only between its own instructions, so never while it waits for a kernel that
does not end. But it tells a socket of each signal at once, and another thread can listen to that.
"""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from socket import socket

THREAD_NAME = "brkga watchdog"
_DOUBLE_SECONDS = 2.0
_ECHO_SECONDS = 0.02  # `timeout` and some launchers deliver one signal twice
_PATIENCE_SECONDS = 5.0  # for the search to save its work and end by itself
_EXIT_STATUS = 130  # as a shell reports Ctrl-C


def is_double(earlier: float, later: float) -> bool:
    """Whether presses of Ctrl-C at these times ask to end the program."""
    return _ECHO_SECONDS < later - earlier <= _DOUBLE_SECONDS


class Watchdog:
    """Its thread starts at the first `watching`, and sleeps until a signal or `close`."""

    def __init__(self) -> None:
        self.saw_a_double = False
        self._last_press = -math.inf
        self._has_ended = threading.Event()
        self._sender: socket | None = None
        self._process = 0

    @contextmanager
    def watching(self, last_press: float) -> Iterator[None]:
        """For the main thread. A prompt or a notebook holds work of its own, and is spared."""
        sender = None if hasattr(sys, "ps1") else self._started()
        if sender is None:
            yield
            return
        self._last_press, self._has_ended = last_press, threading.Event()
        before = signal.set_wakeup_fd(sender.fileno(), warn_on_full_buffer=False)
        try:
            if before != -1:  # an event loop needs it more
                signal.set_wakeup_fd(before)
            yield
        finally:
            signal.set_wakeup_fd(before)
            if self._process == os.getpid():
                self._has_ended.set()

    def close(self) -> None:
        if self._sender is not None:
            with self._sender, suppress(OSError):
                if self._process == os.getpid():  # a forked child may hold the socket open
                    self._sender.send(b"\0")
        self._sender = None

    def _started(self) -> "socket | None":
        from socket import socketpair

        if self._sender is None or self._process != os.getpid():
            self.close()
            with suppress(OSError, RuntimeError):  # the system may have no socket or thread left
                receiver, sender = socketpair()
                receiver.settimeout(None)
                sender.setblocking(False)
                threading.Thread(None, self._listen, THREAD_NAME, [receiver], daemon=True).start()
                self._sender, self._process = sender, os.getpid()
        return self._sender

    def _listen(self, receiver: "socket") -> None:
        with receiver:
            while (number := receiver.recv(1)) not in (b"", b"\0"):
                if number[0] == signal.SIGINT:
                    self._on_press()

    def _on_press(self) -> None:
        earlier, self._last_press = self._last_press, time.monotonic()
        if is_double(earlier, self._last_press):
            self.saw_a_double = True
            if not self._has_ended.wait(_PATIENCE_SECONDS):
                _end_the_process()


def _end_the_process() -> None:
    with suppress(Exception):
        print("brkga: the decoder does not stop, so Ctrl-C ends the process", file=sys.stderr)
        sys.stdout.flush()
    os._exit(_EXIT_STATUS)
