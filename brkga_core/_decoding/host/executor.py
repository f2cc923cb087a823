"""Decode on a `concurrent.futures` executor or a Dask client that the user owns."""

import os
import pickle
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any

import numpy as np

from brkga_core._base.cores import usable_cores
from brkga_core._base.errors import BackendError
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._base.rounding import ceil_div

from ..forms import HostCode
from .pickling import pickled
from .rows import decode_rows
from .worker import Failure

_POLL_SECONDS = 0.05  # between looks at whether to halt; too short for a user to notice
_SHARES_PER_WORKER = 2  # evens out unequal workers, and few, since each message is slow
_MOST_CACHED = 4  # lets a few searches share the workers, without filling their memory

#: The keys, if the decoder changed any, and the fitness; or None for "send me the decoder".
Reply = tuple[Keys | None, Fitness] | Failure | None

_cached: dict[str, HostCode] = {}  # in a worker: the decoders of the latest searches


def _decode_share(token: str, code: bytes | None, keys: Keys) -> Reply:
    """Runs in a worker. `token` names the decoder, whose `code` comes only when asked for."""
    try:
        if token not in _cached:
            if code is None:
                return None
            _cached[token] = pickle.loads(code)
            for old in list(_cached)[:-_MOST_CACHED]:
                _cached.pop(old, None)
        written, fitness = keys.copy(), np.empty(len(keys))
        decode_rows(_cached[token], written, None, fitness, lambda: False)
    except Exception as error:
        return Failure(error)
    return (None if np.array_equal(written, keys) else written), fitness


class ExecutorPool:
    """A worker gets the decoder when it asks, so workers may come and go."""

    def __init__(self, code: HostCode, workers: Any) -> None:
        self._owner = workers
        is_dask = hasattr(workers, "get_executor")
        self._executor: Executor = workers.get_executor(pure=False) if is_dask else workers
        self._code = pickled(code)
        self._token = os.urandom(16).hex()

    def ready(self, wait: bool) -> bool:
        return True

    def close(self) -> None:
        _cached.pop(self._token, None)  # which a thread of this process may have put there

    def decode(
        self, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
    ) -> bool:
        """As `decode_rows`. The workers sort for themselves, which halves what is sent."""
        size = ceil_div(len(keys), _SHARES_PER_WORKER * self._worker_count())
        pending: dict[Future[Reply], slice] = {}

        def submit(rows: slice, code: bytes | None) -> None:
            future = self._executor.submit(_decode_share, self._token, code, keys[rows].copy())
            pending[future] = rows

        try:
            for start in range(0, len(keys), size):
                submit(slice(start, start + size), None)
            while pending:
                for done in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                    rows, reply = pending.pop(done), done.result()
                    if reply is None:
                        submit(rows, self._code)
                    elif isinstance(reply, Failure):
                        reply.throw()
                    else:
                        written, fitness[rows] = reply
                        if written is not None:
                            keys[rows] = written
                # Halting waits for one share at least, so that the run has an answer.
                if pending and halt() and not np.isnan(fitness).all():
                    return False
        except BrokenExecutor as error:
            raise BackendError(f"the executor in workers has failed: {error}") from error
        finally:
            for future in pending:
                future.cancel()
        return True

    def _worker_count(self) -> int:
        """Dask says. The standard executors have no public way to, so there is a fallback."""
        if hasattr(self._owner, "nthreads"):
            return max(sum(self._owner.nthreads().values()), 1)
        return getattr(self._owner, "_max_workers", None) or usable_cores()
