"""Spawned worker processes that decode rows in shared memory."""

import atexit
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any

from brkga_core._base.errors import BackendError
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._base.rounding import ceil_div

from ..forms import HostCode
from ..pickling import pickled
from .worker import PARENTS_SIGNALS, Failure, SharedRows, serve

_POLL_SECONDS = 0.05  # between looks at whether to halt, and whether a worker has died
_GRACE_SECONDS = 0.5  # for a halted worker to finish its row, before it is killed
_SHARES_PER_WORKER = 4  # rows differ in cost, so they are dealt out in several shares


class WorkerPool:
    """Each worker has a pipe, and answers every message on it once.

    It says hello, gets the decoder, and from then on gets slices of the shared rows. `capacity` is
    the most rows that one call of `decode` may have.
    """

    def __init__(self, code: HostCode, workers: int, capacity: int, n: int) -> None:
        self._pickled_code = pickled(code)
        self._returns = code.returns
        self._workers = workers
        self._shares = workers * (1 if code.batch else _SHARES_PER_WORKER)
        self._share_rows = partial(SharedRows, capacity, n, code.input == "permutation", code.goal)
        self._shared = self._share_rows()
        self._parent = os.getpid()
        self._processes: dict[Connection, BaseProcess] = {}
        self._without_decoder: set[Connection] = set()
        self._busy: set[Connection] = set()  # those that owe an answer
        self._spawn()

    def ready(self, wait: bool) -> bool:
        """Whether every worker has started and has loaded the decoder."""
        self._disown_after_a_fork()
        if not self._processes:  # a halt or an error has ended them
            self._spawn()
        with self._closing_on_error():
            while self._busy:
                for pipe, _ in self._replies(_POLL_SECONDS if wait else 0):
                    if pipe in self._without_decoder:
                        self._without_decoder.remove(pipe)
                        self._send(pipe, self._pickled_code)
                if not wait:
                    break
        return not self._busy

    def decode(
        self, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
    ) -> bool:
        """As `decode_rows`, on the workers."""
        self.ready(wait=True)
        self._shared.load(keys, orders)
        shared_keys, _, shared_fitness = self._shared.arrays()
        with self._closing_on_error():
            for rows in self._deal(len(keys), orders is not None, halt):
                keys[rows], fitness[rows] = shared_keys[rows], shared_fitness[rows]
        return not self._shared.halted

    def close(self) -> None:
        """An idle worker leaves when its pipe closes; a busy one is killed."""
        atexit.unregister(self.close)
        self._disown_after_a_fork()
        for pipe, process in self._processes.items():
            pipe.close()
            if pipe in self._busy:
                process.kill()
        for process in self._processes.values():
            process.join(_GRACE_SECONDS)
            process.kill()
            process.join()
        self._processes.clear()
        self._busy.clear()

    def _disown_after_a_fork(self) -> None:
        """The workers and the shared rows stay with the process that made them."""
        if self._parent != os.getpid():
            self._processes, self._busy = {}, set()
            self._shared, self._parent = self._share_rows(), os.getpid()

    def _spawn(self) -> None:
        if multiprocessing.current_process().daemon:
            raise BackendError("a daemon process cannot start workers: set workers=1")
        context = multiprocessing.get_context("spawn")
        with _main_module_hidden(), _signals_blocked():
            for _ in range(self._workers):
                ours, theirs = context.Pipe()
                process = context.Process(target=serve, args=(theirs, self._shared), daemon=True)
                process.start()
                theirs.close()
                self._processes[ours] = process
        atexit.register(self.close)  # they ignore the signal that multiprocessing would send
        self._without_decoder = set(self._processes)
        self._busy = set(self._processes)

    def _deal(self, rows: int, has_orders: bool, halt: Callable[[], bool]) -> Iterator[slice]:
        """Keep the workers busy until they are done or halted. Yields the shares that come back."""
        size = ceil_div(rows, self._shares)
        waiting = [slice(start, min(start + size, rows)) for start in range(0, rows, size)]
        kill_at = float("inf")
        while waiting or self._busy:
            for pipe in self._processes.keys() - self._busy:
                if waiting:
                    self._send(pipe, (waiting.pop(0), has_orders))
            for _, (share, has_outcomes) in self._replies(_POLL_SECONDS):
                self._returns.outcomes |= has_outcomes
                yield share
            if (waiting or self._busy) and not self._shared.halted and halt():
                self._shared.halt()
                waiting.clear()
                kill_at = time.monotonic() + _GRACE_SECONDS
            if time.monotonic() > kill_at:
                self.close()

    def _send(self, pipe: Connection, message: object) -> None:
        self._busy.add(pipe)
        try:
            pipe.send(message)
        except OSError:
            raise self._death(pipe) from None

    def _replies(self, timeout: float) -> Iterator[tuple[Connection, Any]]:
        """The answers that come within the timeout. Raises a decoder's error, or a death."""
        answered = wait(self._busy, timeout)
        for pipe in list(self._busy):
            if pipe not in answered:
                if not self._processes[pipe].is_alive():  # its own child may hold the pipe open
                    raise self._death(pipe)
                continue
            try:
                reply = pipe.recv()
            except (EOFError, OSError):
                raise self._death(pipe) from None
            self._busy.remove(pipe)
            if isinstance(reply, Failure):
                reply.throw()
            yield pipe, reply

    def _death(self, pipe: Connection) -> BackendError:
        process = self._processes[pipe]
        process.join(_GRACE_SECONDS)
        return BackendError(
            f"a worker process died with exit code {process.exitcode}: the decoder crashed, or "
            "the system ran out of memory; set workers=1 to run it in this process"
        )

    @contextmanager
    def _closing_on_error(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.close()
            raise


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep workers from running the user's script again, so that it needs no main guard.

    They can do without it, because cloudpickle sends what the script defines by value.
    """
    main = sys.modules["__main__"]
    sys.modules["__main__"] = ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


@contextmanager
def _signals_blocked() -> Iterator[None]:
    """Workers inherit the block, which covers their imports, until they can ignore the signals."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # the first spawn would start it, and that lifts the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, PARENTS_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
