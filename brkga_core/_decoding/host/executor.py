"""Decode on a `concurrent.futures` executor or a Dask client that the user owns."""

import os
import pickle
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from itertools import pairwise
from typing import Any

import numpy as np

from brkga_core._base.cores import usable_cores
from brkga_core._base.errors import BackendError
from brkga_core._base.goal import undecoded
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._base.rounding import ceil_div

from ..forms import HostCode
from ..pickling import pickled
from .rows import decode_rows
from .worker import Failure

_POLL_SECONDS = 0.05  # between looks at whether to halt; too short for a user to notice
_SHARES_PER_WORKER = 2  # evens out unequal workers, and few, since each message is slow
_MOST_REFUSALS = 2  # of a share; after that the decoder goes with it, which cannot miss
_MOST_CACHED = 4  # lets a few searches share the workers, without filling their memory

#: The keys, if the decoder changed any, the fitness, and whether it has returned an `Outcome`; or
#: None for "send me the decoder".
Reply = tuple[Keys | None, Fitness, bool] | Failure | None

_cached: dict[str, HostCode | bytes] = {}  # in a worker: the decoders of the latest searches
_loading = threading.Lock()  # so that a worker's threads unpickle a decoder only once


def _has_decoder(token: str) -> bool:
    return token in _cached


def _keep_decoder(token: str, code: bytes) -> None:
    _cached.setdefault(token, code)
    for old in list(_cached)[:-_MOST_CACHED]:
        _cached.pop(old, None)


def _decode_share(token: str, code: bytes | None, keys: Keys) -> Reply:
    """Runs in a worker. `token` names the decoder, whose `code` comes only when asked for."""
    try:
        with _loading:
            decoder = _cached.get(token, code)
            if decoder is None:
                return None
            if isinstance(decoder, bytes):
                _keep_decoder(token, decoder)
                _cached[token] = decoder = pickle.loads(decoder)
        written, fitness = keys.copy(), undecoded(len(keys), decoder.goal)
        # A thread of the search's own process stops once that is closed.
        if not decode_rows(decoder, written, None, fitness, lambda: token not in _cached):
            return None
    except Exception as error:
        return Failure(error)
    return (None if np.array_equal(written, keys) else written), fitness, decoder.returns.outcomes


class ExecutorPool:
    """A worker gets the decoder when it asks, so workers may come and go."""

    def __init__(self, code: HostCode, workers: Any) -> None:
        self._owner = workers
        self._is_dask = hasattr(workers, "get_executor")
        self._executor: Executor = workers.get_executor(pure=False) if self._is_dask else workers
        self._code = pickled(code)
        self._returns = code.returns
        self._takes_batches = bool(code.batch)
        self._has_decoded = False
        self._token = os.urandom(16).hex()

    def ready(self, wait: bool) -> bool:
        return True

    def close(self) -> None:
        _cached.pop(self._token, None)  # which a thread of this process may have put there

    def decode(
        self, keys: Keys, orders: Array | None, fitness: Fitness, halt: Callable[[], bool]
    ) -> bool:
        """As `decode_rows`. The workers sort for themselves, which halves what is sent."""
        pending: dict[Future[Reply], slice] = {}
        refusals: Counter[int] = Counter()  # by a share's first row

        def submit(rows: slice, code: bytes | None) -> None:
            future = self._executor.submit(_decode_share, self._token, code, keys[rows].copy())
            pending[future] = rows

        try:
            for rows in self._shares(len(keys)):
                submit(rows, None)
            while pending:
                for done in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
                    rows, reply = pending.pop(done), done.result()
                    if reply is None:
                        refusals[rows.start] += 1
                        is_sent = refusals[rows.start] <= _MOST_REFUSALS and self._send_ahead()
                        submit(rows, None if is_sent else self._code)
                    elif isinstance(reply, Failure):
                        reply.throw()
                    else:
                        written, fitness[rows], has_outcomes = reply
                        self._returns.outcomes |= has_outcomes
                        self._has_decoded = True
                        if written is not None:
                            keys[rows] = written
                # Halting waits for one share at least, so that the run has an answer.
                if pending and halt() and self._has_decoded:
                    return False
        except BrokenExecutor as error:
            raise BackendError(f"the executor in workers has failed: {error}") from error
        finally:
            for future in pending:
                future.cancel()
        return True

    def _shares(self, rows: int) -> list[slice]:
        """The very first is one row, since no halt is heeded until it is back."""
        size = ceil_div(rows, _SHARES_PER_WORKER * self._worker_count())
        starts = set(range(0, rows, size))
        if not (self._has_decoded or self._takes_batches):
            starts.add(1)
        return [slice(start, stop) for start, stop in pairwise(sorted({*starts, rows}))]

    def _send_ahead(self) -> bool:
        """Give the decoder to each worker that lacks it, if they can be addressed one by one."""
        if not self._is_dask:
            return False
        has_it = self._owner.run(_has_decoder, self._token, on_error="ignore")
        if lacking := [worker for worker, has in has_it.items() if not has]:
            where = {"workers": lacking, "on_error": "ignore"}  # one may have died meanwhile
            self._owner.run(_keep_decoder, self._token, self._code, **where)
        return True

    def _worker_count(self) -> int:
        """Dask says. The standard executors have no public way to, so there is a fallback."""
        if hasattr(self._owner, "nthreads"):
            return max(sum(self._owner.nthreads().values()), 1)
        return getattr(self._owner, "_max_workers", None) or usable_cores()
