"""Do steps in another process, so that a driver that crashes or hangs costs only one of them."""

import multiprocessing
import signal
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from .steps import Entry

_MOST_SECONDS = 600.0  # for a step, beyond the time that it is given; most take a few
_MOST_HANGS = 2  # after which the device is given up
_SECONDS_TO_END = 1.0  # for a process to close its driver, before it is killed


class Isolated:
    """For one device. After a failure it starts another process, since a driver may stay broken."""

    def __init__(self, folder: str) -> None:
        """The process keeps its temporary files in the folder, since it may be killed."""
        self._folder = folder
        self._child: tuple[BaseProcess, Connection] | None = None
        self._hangs = 0

    def run(self, step: Callable[[], Entry], seconds: float = 0.0) -> Entry:
        if self._hangs == _MOST_HANGS:
            return {"status": "skipped", "detail": "the device has hung too often"}
        process, pipe = self._child = self._child or _start(self._folder)
        try:
            pipe.send(step)
            entry: Entry = pipe.recv() if pipe.poll(seconds + _MOST_SECONDS) else self._hung()
        except (EOFError, OSError):
            process.join()
            entry = _failure(f"the process ended with status {process.exitcode}")
        if entry["status"] == "failed":
            self.close()
        return entry

    def close(self) -> None:
        if self._child:
            (process, pipe), self._child = self._child, None
            pipe.close()
            process.join(_SECONDS_TO_END)
            process.kill()

    def _hung(self) -> Entry:
        self._hangs += 1
        return _failure(f"it did not end in {_MOST_SECONDS:g} s")


def _start(folder: str) -> tuple[BaseProcess, Connection]:
    context = multiprocessing.get_context("spawn")  # drivers do not survive a fork
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs, folder))
    process.start()
    theirs.close()
    return process, ours


def _serve(pipe: Connection, folder: str) -> None:
    tempfile.tempdir = folder
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C ends
    warnings.simplefilter("ignore")
    with suppress(EOFError, OSError):
        while True:
            pipe.send(_attempted(pipe.recv()))


def _attempted(step: Callable[[], Entry]) -> Entry:
    try:
        return step()
    except Exception as error:
        return _failure(f"{type(error).__name__}: {error}")


def _failure(detail: str) -> Entry:
    return {"status": "failed", "detail": detail}
