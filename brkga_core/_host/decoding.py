"""Decode on the host, with worker processes when they pay."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

import numpy as np

from .._errors import BrkgaError
from .._keys import Array, Fitness, Keys
from .._machine import usable_cores
from .rows import decode_rows

if TYPE_CHECKING:
    from ..backend import Setup
    from .executor import ExecutorPool
    from .pool import WorkerPool

    Pool = WorkerPool | ExecutorPool

_PATIENCE = 1.0  # seconds of decoding alone before workers are worth their start-up
_SHORTEST_BATCH = 0.002  # seconds; messages to workers would eat the gain on a shorter one
_TRIAL_BATCHES = 8
_PIECE_SECONDS = 0.25  # between looks at whether the workers have come up


class HostDecoding:
    """Runs the decoder of `setup` on the host, with write-back and workers."""

    def __init__(self, setup: Setup) -> None:
        self._code = setup.decoder._host_code(setup.n)
        self._setup = setup
        #: Whether the decoder wants the rows of all populations in one call.
        self.wants_all = self._code.batch == "all"
        self._workers = setup.workers or (1 if self.wants_all else usable_cores())
        self.seconds = 0.0
        self._on_trial = setup.workers is None
        self._pool: Pool | None = None
        self._spent_alone = 0.0
        self._pace_alone = np.inf  # seconds per row
        self._trial_paces: list[float] = []
        if self._workers != 1 and not self._on_trial:
            self._pool = self._start_pool()
            self._pool.ready(wait=True)

    def decode(self, keys: Keys, orders: Array | None = None) -> tuple[Fitness, bool]:
        """Decode rows, writing back to `keys`; `orders` saves sorting them.

        Returns the fitness, and false if `should_halt` cut the work short and left NaN in it.
        """
        fitness = np.full(len(keys), np.nan)
        start = 0
        while start < len(keys):
            pool = self._ready_pool(len(keys))
            rows = slice(start, start + self._piece(pool))
            piece = keys[rows], None if orders is None else orders[rows], fitness[rows]
            began = time.perf_counter()
            halt = self._setup.should_halt
            whole = pool.decode(*piece, halt) if pool else decode_rows(self._code, *piece, halt)
            if not whole:
                return fitness, False
            self._note_time(pool, time.perf_counter() - began, len(piece[0]))
            start = rows.stop
        return fitness, True

    def close(self) -> None:
        if self._pool:
            self._pool.close()
        self._pool = None
        self._workers = 1

    def _piece(self, pool: Pool | None) -> int:
        size = self._setup.population_size
        if self.wants_all:
            return size * self._setup.populations
        if pool or self._code.batch or self._workers == 1:
            return size
        return int(min(size, 1 + _PIECE_SECONDS / self._pace_alone))

    def _start_pool(self) -> Pool:
        from .executor import ExecutorPool
        from .pool import WorkerPool

        if not isinstance(self._workers, int):
            return ExecutorPool(self._code, self._workers)
        capacity = self._setup.population_size * (self._setup.populations if self.wants_all else 1)
        return WorkerPool(self._code, self._workers, capacity, self._setup.n)

    def _ready_pool(self, rows: int) -> Pool | None:
        if not self._on_trial or self._workers == 1:
            return self._pool
        try:
            if not self._pool:
                if self._spent_alone < _PATIENCE or self._pace_alone * rows < _SHORTEST_BATCH:
                    return None
                self._pool = self._start_pool()
            return self._pool if self._pool.ready(wait=False) else None
        except BrkgaError:  # nobody asked for workers, and this decoder cannot travel to them
            self.close()
            return None

    def _note_time(self, pool: Pool | None, seconds: float, rows: int) -> None:
        self.seconds += seconds
        pace = max(seconds, 1e-9) / rows
        if not pool:
            self._spent_alone += seconds
            self._pace_alone = pace
        elif self._on_trial:
            self._trial_paces.append(pace)
            if len(self._trial_paces) == _TRIAL_BATCHES:
                self._on_trial = False
                if np.median(self._trial_paces) > self._pace_alone:
                    self.close()
