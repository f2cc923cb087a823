"""What runs inside a worker process, and what it shares with its parent."""

import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.sharedctypes import RawArray
from typing import NoReturn, cast

import cloudpickle
import numpy as np

from brkga_core._base.errors import BackendError
from brkga_core._base.goal import Goal, shape_of
from brkga_core._base.keys import Array, Fitness, Keys

from .rows import decode_rows

PARENTS_SIGNALS = signal.SIGINT, signal.SIGTERM  # workers leave these to it: it may save the run


class SharedRows:
    """Rows in shared memory that has no name, and so cannot outlive the processes."""

    def __init__(self, capacity: int, n: int, permutations: bool, goal: Goal | None) -> None:
        self._n = n
        self._fitness_shape = capacity, *shape_of(goal)
        self._keys = RawArray("f", capacity * n)
        self._orders = RawArray("i", (capacity if permutations else 1) * n)
        self._fitness = RawArray("d", math.prod(self._fitness_shape))
        self._halted = RawArray("b", 1)

    def arrays(self) -> tuple[Keys, Array, Fitness]:
        """Views of the keys, the permutations and the fitness."""
        keys = np.ctypeslib.as_array(self._keys).reshape(-1, self._n)
        orders = np.ctypeslib.as_array(self._orders).reshape(-1, self._n)
        return keys, orders, np.ctypeslib.as_array(self._fitness).reshape(self._fitness_shape)

    def load(self, keys: Keys, orders: Array | None) -> None:
        """Put rows in place for the workers, with NaN for their fitness."""
        shared_keys, shared_orders, fitness = self.arrays()
        shared_keys[: len(keys)] = keys
        if orders is not None:
            shared_orders[: len(keys)] = orders
        fitness[:] = np.nan
        self._halted[0] = False

    def halt(self) -> None:
        self._halted[0] = True

    @property
    def halted(self) -> bool:
        return bool(self._halted[0])


class WorkerTraceback(Exception):
    """The traceback from a worker, shown as the cause of the error raised here."""


class Failure:
    """An exception on its way from a worker to the parent."""

    def __init__(self, error: BaseException) -> None:
        self._traceback = "\n" + "".join(traceback.format_exception(error))
        self._summary = f"{type(error).__name__}: {error}"
        self._pickled = self._pickled_parts = b""
        with suppress(Exception):
            self._pickled = cloudpickle.dumps(error)
            self._pickled_parts = cloudpickle.dumps((type(error), error.args, vars(error)))

    def throw(self) -> NoReturn:
        """Raise the worker's exception here, with its traceback as the cause."""
        raise self._rebuilt() from WorkerTraceback(self._traceback)

    def _rebuilt(self) -> BaseException:
        with suppress(Exception):
            return cast(BaseException, pickle.loads(self._pickled))
        with suppress(Exception):  # pickle calls the constructor with `args`, which it may not take
            kind, args, attributes = pickle.loads(self._pickled_parts)
            error: BaseException = kind.__new__(kind)
            error.args = args
            vars(error).update(attributes)
            return error
        return BackendError(f"the decoder raised {self._summary}")


def serve(pipe: Connection, shared: SharedRows) -> None:
    """Say hello, take the decoder, then decode shares of rows until the pipe closes."""
    for number in PARENTS_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":  # or programs that the decoder starts would inherit the block
        signal.pthread_sigmask(signal.SIG_UNBLOCK, PARENTS_SIGNALS)
    threading.Thread(target=_leave_with_the_parent, daemon=True).start()
    keys, orders, fitness = shared.arrays()
    with suppress(EOFError, OSError):
        pipe.send(None)
        pickled_code = pipe.recv()
        try:
            code = pickle.loads(pickled_code)
        except Exception as error:
            advice = f"a worker process cannot load the decoder ({error!r}): set workers=1"
            pipe.send(Failure(BackendError(advice)))
            return
        reply: object = None
        while True:
            pipe.send(reply)
            rows, has_orders = pipe.recv()
            try:
                known = orders[rows] if has_orders else None
                decode_rows(code, keys[rows], known, fitness[rows], lambda: shared.halted)
                reply = rows, code.returns.outcomes
            except Exception as error:
                reply = Failure(error)


def _leave_with_the_parent() -> None:
    """It may be killed while this worker is deep in a decoder, and not looking at the pipe."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
