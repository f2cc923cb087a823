"""Run launches on threads of our own, while this thread listens for a reason to stop them."""

import ctypes
import os
import sys
import time
import weakref
from collections.abc import Callable
from functools import cache
from pathlib import Path
from textwrap import shorten
from typing import NamedTuple

import numpy as np

from brkga_core._base.errors import BackendError
from brkga_core._base.keys import Array

from .compiler import HOW_TO_GET_ONE, Compiler, CompilerError, compilers
from .kernels import LAUNCH_WORDS
from .library import compiled, loaded

_POLL_MILLISECONDS = 20
# Once told to halt, a batch first gets time to end by itself, which loses nothing.
_SECONDS_TO_END = 0.05
# Then the groups in hand get time to end, and after that we break into them.
_SECONDS_TO_STOP = 0.25
_SECONDS_TO_STOP_FIRST = 3.0  # while none has ever ended: without one, a run has no answer at all


class Stop(NamedTuple):
    """Where a batch was given up: the index of a launch, and which of its groups were finished."""

    launch: int
    finished: Array


class ThreadPool:
    """The threads start with the first batch, sleep between batches, and end at `close`."""

    def __init__(self, library: bytes, threads: int) -> None:
        self._functions = _functions(library)
        self._threads = threads
        self._pool: ctypes.c_void_p | None = None
        self._process = 0
        self._end: Callable[[], object] = lambda: None
        #: Where the last batch was given up, if it was; also when `run` has raised.
        self.stop: Stop | None = None
        #: The address of 32 bits that stop a batch as soon as a stoppable kernel sets any of them.
        self.alarm: int | None = None

    def run(self, launches: bytes, should_halt: Callable[[], bool], first: bool = False) -> None:
        """Wait for the launches. `first` says that the caller has no result yet."""
        functions, pool = self._functions, self._open()
        self.stop = None
        try:
            count = ctypes.c_int64(len(launches) // 8 // LAUNCH_WORDS)
            functions.pool_begin(pool, launches, count, ctypes.c_void_p(self.alarm))
            if self._ends_before(should_halt) or self._ends_within(_SECONDS_TO_END):
                return
            functions.pool_stop(pool)
            self._ends_within(_SECONDS_TO_STOP_FIRST if first else _SECONDS_TO_STOP)
        except KeyboardInterrupt:
            if not should_halt():  # a second Ctrl-C only ends the wait, and the work so far stands
                raise
        finally:  # on Ctrl-C too: no thread may outlast the call, whose arrays it writes to
            if not functions.pool_wait(pool, 0):
                functions.pool_break(pool)
            self.stop = self._where_stopped(launches)

    def close(self) -> None:
        self._end()
        self._pool = None

    def _open(self) -> ctypes.c_void_p:
        """A forked child has its parent's memory without its threads, so it starts its own."""
        if self._pool is None or self._process != os.getpid():
            pool = ctypes.c_void_p(self._functions.pool_open(self._threads))
            if not pool:
                cure = "set fewer, or raise the ulimit on memory or on processes"
                raise BackendError(f"the system will not start {self._threads} threads: {cure}")
            self._pool, self._process = pool, os.getpid()
            finalizer = weakref.finalize(self, _close, self._functions, pool, self._process)
            finalizer.atexit = False  # a daemon thread may still be waiting for a batch
            self._end = finalizer
        return self._pool

    def _ends_before(self, condition: Callable[[], bool]) -> bool:
        """Python runs signal handlers between the waits, which release the GIL."""
        while not self._functions.pool_wait(self._pool, _POLL_MILLISECONDS):
            if condition():
                return False
        return True

    def _ends_within(self, seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        return self._ends_before(lambda: time.monotonic() >= deadline)

    def _where_stopped(self, launches: bytes) -> Stop | None:
        index = self._functions.pool_stopped_at(self._pool)
        if index < 0:
            return None
        groups = np.frombuffer(launches, np.int64)[index * LAUNCH_WORDS + 1]
        unfinished = np.zeros(groups, np.bool_)
        self._functions.pool_mark_unfinished(self._pool, ctypes.c_void_p(unfinished.ctypes.data))
        return Stop(index, ~unfinished)


def pool_source(windows: bool = sys.platform == "win32") -> str:
    names = "threads_windows.h" if windows else "threads_posix.h", "thread_pool.c"
    return "".join(Path(__file__).with_name(name).read_text(encoding="utf-8") for name in names)


def pool_library(compiler: Compiler) -> bytes:
    return compiled(compiler, pool_source(), portable=True)


def working_compiler() -> Compiler:
    """The first that can make the pool's library; one may lack a linker or C's headers."""
    failures = []
    for compiler in compilers():
        try:
            loaded(pool_library(compiler))
        except (CompilerError, BackendError) as error:
            failures.append(f"{compiler.program} does not work ({shorten(str(error), 400)})")
        else:
            return compiler
    cure = f"correct or unset CC, or {HOW_TO_GET_ONE}" if os.environ.get("CC") else HOW_TO_GET_ONE
    raise BackendError(f"{'; '.join(failures)}: {cure}")


@cache
def _functions(library: bytes) -> ctypes.CDLL:
    functions = loaded(library)
    functions.pool_open.restype = ctypes.c_void_p
    functions.pool_stopped_at.restype = ctypes.c_int64
    return functions


def _close(functions: ctypes.CDLL, pool: ctypes.c_void_p, process: int) -> None:
    if os.getpid() == process:
        functions.pool_close(pool)
