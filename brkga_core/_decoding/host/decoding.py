"""Decode on the host, with worker processes when they are safe and pay."""

from __future__ import annotations

import time
import zlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from brkga_core._base.cores import usable_cores
from brkga_core._base.errors import BrkgaError
from brkga_core._base.goal import undecoded
from brkga_core._base.keys import Array, Fitness, Keys

from ..forms import HostCode
from .rows import decode_rows

if TYPE_CHECKING:  # multiprocessing is slow to import
    from .executor import ExecutorPool
    from .pool import WorkerPool

    Pool = WorkerPool | ExecutorPool

_SECONDS_BEFORE_WORKERS = 1.0  # of decoding alone; starting them takes about as long
_SHORTEST_BATCH_SECONDS = 0.002  # messages to workers would eat the gain on a shorter one
_TRIAL_BATCHES = 8  # enough for a median that one slow batch does not sway
_WATCHED_BATCHES = 3  # for a change to the genes; to look at all would slow a cheap decoder
_PIECE_SECONDS = 0.25  # between looks at whether the workers have come up


class HostRunner:
    """Decodes rows in this process, or on the `workers`: a number of them, or an executor.

    With no `workers` given, they are on trial. They are started once decoding has taken long
    enough, if `may_start_workers` then says so, while this process goes on alone. After a few
    batches they stay only if they are faster. `on_change` is called if the decoder is seen to
    write to its genes.
    """

    def __init__(
        self,
        code: HostCode,
        *,
        n: int,
        populations: int,
        population_size: int,
        workers: Any,
        should_halt: Callable[[], bool],
        may_start_workers: Callable[[], bool],
        on_change: Callable[[], None],
    ) -> None:
        #: Whether the decoder wants the rows of all populations in one call.
        self.wants_all = code.batch == "all"
        #: The time so far in the decoder.
        self.seconds = 0.0
        self._code = code
        self._n = n
        self._most_rows = population_size * populations if self.wants_all else population_size
        self._should_halt = should_halt
        self._may_start_workers = may_start_workers
        self._on_change = on_change
        self._batches_to_watch = 0 if code.only_reads else _WATCHED_BATCHES
        self._workers = workers or (1 if self.wants_all else usable_cores())
        self._pool: Pool | None = None
        self._on_trial = workers is None
        self._seconds_alone = 0.0
        self._pace_alone = np.inf  # a pace is in seconds per row
        self._trial_paces: list[float] = []
        if self._workers != 1 and not self._on_trial:
            self._pool = self._start_pool()
            self._pool.ready(wait=True)

    def decode(self, keys: Keys, orders: Array | None = None) -> tuple[Fitness, bool]:
        """Decode rows, writing back to `keys`; `orders` saves sorting them.

        Returns the fitness, and false if `should_halt` cut the work short and left NaN in it.
        """
        fitness = undecoded(len(keys), self._code.goal)
        return fitness, self.decode_into(fitness, keys, orders)

    def decode_into(self, fitness: Fitness, keys: Keys, orders: Array | None = None) -> bool:
        """As `decode`, into an array of NaN. If it raises, the finished rows are there."""
        if not self._batches_to_watch:
            return self._decode_pieces(keys, orders, fitness)
        self._batches_to_watch -= 1
        before = zlib.crc32(np.ascontiguousarray(keys).data)
        whole = self._decode_pieces(keys, orders, fitness)
        if zlib.crc32(np.ascontiguousarray(keys).data) != before:
            self._on_change()
        return whole

    def close(self) -> None:
        """End the workers. Any later decoding is done in this process."""
        if self._pool:
            self._pool.close()
        self._pool = None
        self._workers = 1

    def _decode_pieces(self, keys: Keys, orders: Array | None, fitness: Fitness) -> bool:
        start = 0
        while start < len(keys):
            pool = self._ready_pool(len(keys))
            rows = slice(start, start + self._piece_size(pool))
            known_orders = None if orders is None else orders[rows]
            if not self._decode_piece(pool, keys[rows], known_orders, fitness[rows]):
                return False
            start = rows.stop
        return True

    def _decode_piece(
        self, pool: Pool | None, keys: Keys, orders: Array | None, fitness: Fitness
    ) -> bool:
        began = time.perf_counter()
        if pool:
            finished = pool.decode(keys, orders, fitness, self._should_halt)
        else:
            finished = decode_rows(self._code, keys, orders, fitness, self._should_halt)
        if finished:
            self._note_time(pool, time.perf_counter() - began, len(keys))
        return finished

    def _piece_size(self, pool: Pool | None) -> int:
        """Few rows, while workers may yet come up and take over the rest."""
        if pool or self._code.batch or self._workers == 1:
            return self._most_rows
        return int(min(self._most_rows, 1 + _PIECE_SECONDS / self._pace_alone))

    def _start_pool(self) -> Pool:
        from .executor import ExecutorPool
        from .pool import WorkerPool

        if isinstance(self._workers, int):
            return WorkerPool(self._code, self._workers, self._most_rows, self._n)
        return ExecutorPool(self._code, self._workers)

    def _ready_pool(self, rows: int) -> Pool | None:
        """The workers for a batch of so many rows, or None to decode it here."""
        if not self._on_trial or self._workers == 1:
            return self._pool
        try:
            if not self._pool and self._workers_may_pay(rows):
                if self._may_start_workers():
                    self._pool = self._start_pool()
                else:
                    self.close()
            if self._pool and self._pool.ready(wait=False):
                return self._pool
        except BrkgaError:  # nobody asked for workers, and this decoder cannot travel to them
            self.close()
        return None

    def _workers_may_pay(self, rows: int) -> bool:
        long_enough = self._seconds_alone >= _SECONDS_BEFORE_WORKERS
        return long_enough and self._pace_alone * rows >= _SHORTEST_BATCH_SECONDS

    def _note_time(self, pool: Pool | None, seconds: float, rows: int) -> None:
        self.seconds += seconds
        pace = max(seconds, 1e-9) / rows  # a coarse clock may have seen no time pass
        if not pool:
            self._seconds_alone += seconds
            self._pace_alone = pace
        elif self._on_trial:
            self._trial_paces.append(pace)
            if len(self._trial_paces) == _TRIAL_BATCHES:
                self._end_trial()

    def _end_trial(self) -> None:
        self._on_trial = False
        if np.median(self._trial_paces) > self._pace_alone:
            self.close()
