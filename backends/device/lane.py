"""A stream, and the populations that it works on."""

from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array, Keys
from brkga_core.backend import Population

from .job import Job
from .runtime import Buffer, Runtime
from .scores import to_fitness

FAULT_WORDS = 3  # open the report; the extremes of each sort follow
REPORT_ENTRIES = 512  # sorts between two waits: enough for the engine's longest burst


class Rows(NamedTuple):
    keys: Buffer
    scores: Buffer


class Lane:
    """`now` is the current generation. `next` receives the next one, or serves for staging."""

    def __init__(self, runtime: Runtime, job: Job) -> None:
        self.job = job
        self.rows = len(job.all_rows)
        self.row_bytes = 4 * job.stride
        self.stream = runtime.stream()
        self._runtime = runtime
        self.now, self.next = self._allocate_rows(), self._allocate_rows()
        self.ranks = runtime.allocate(4 * self.rows)
        self._marked: tuple[Buffer, Buffer, Buffer] | None = None
        words = self.entry(REPORT_ENTRIES)
        self.report = runtime.allocate(8 * words)
        self.host_report = runtime.pinned((words,), np.uint64)
        self.clear_fault()

    @staticmethod
    def buffer_sizes(job: Job) -> list[int]:
        rows = len(job.all_rows)
        keys, scores, ranks = 4 * rows * job.stride, 8 * rows, 4 * rows
        return [keys, keys, scores, scores, ranks]

    def entry(self, index: int) -> int:
        """The word of the report at which the extremes of this sort start."""
        return FAULT_WORDS + 2 * self.job.populations * index

    def clear_fault(self) -> None:
        self.stream.upload(self.report, np.zeros(FAULT_WORDS, np.uint64))

    def flip(self) -> None:
        """Make the next generation the current one."""
        self.now, self.next = self.next, self.now

    def stage_keys(self, keys: Keys, first_row: int = 0) -> None:
        """Upload keys to rows of `next`."""
        padded = np.zeros((len(keys), self.job.stride), np.float32)
        padded[:, : self.job.n] = keys
        self.stream.upload(self.next.keys, padded, first_row * self.row_bytes)

    def fetch_staged(self, rows: range) -> Population:
        """Download rows of `next`, and wait for them."""
        keys: Array = np.empty((len(rows), self.job.stride), np.float32)
        scores = np.empty(len(rows), np.uint64)
        if rows:
            self.stream.download(keys, self.next.keys, rows.start * self.row_bytes)
            self.stream.download(scores, self.next.scores, rows.start * 8)
            self.stream.synchronize()
        unpadded = np.ascontiguousarray(keys[:, : self.job.n])
        return Population(unpadded, to_fitness(scores, self.job.maximize))

    def copy_keys(self) -> None:
        """A plain copy of the keys: the yardstick in a profile."""
        self.stream.copy(self.next.keys, self.now.keys, self.rows * self.row_bytes)

    def mark(self) -> None:
        """Keep a copy of the current generation and its ranks. The first call allocates it."""
        if self._marked is None:
            self._marked = (*self._allocate_rows(), self._runtime.allocate(4 * self.rows))
        self._copy(self._marked, (*self.now, self.ranks))

    def rewind(self) -> None:
        assert self._marked is not None
        self._copy((*self.now, self.ranks), self._marked)

    def _copy(self, targets: tuple[Buffer, ...], sources: tuple[Buffer, ...]) -> None:
        """Each holds keys, scores and ranks."""
        for target, source, per_row in zip(targets, sources, (self.row_bytes, 8, 4), strict=True):
            self.stream.copy(target, source, self.rows * per_row)

    def _allocate_rows(self) -> Rows:
        allocate = self._runtime.allocate
        return Rows(allocate(self.rows * self.row_bytes), allocate(8 * self.rows))
