"""A stream, and the populations that it works on."""

from typing import NamedTuple

import numpy as np

from brkga_core._keys import Array, Keys
from brkga_core.backend import Population

from .job import Job
from .runtime import Buffer, Runtime
from .scores import to_fitness

FAULT_WORDS = 3  # open the report; the extremes of each sort follow
REPORT_ENTRIES = 512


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
        return [4 * rows * job.stride] * 2 + [8 * rows] * 2 + [4 * rows]

    def entry(self, index: int) -> int:
        """The word of the report at which the extremes of this sort start."""
        return FAULT_WORDS + 2 * self.job.populations * index

    def clear_fault(self) -> None:
        self.stream.upload(self.report, np.zeros(FAULT_WORDS, np.uint64))

    def flip(self) -> None:
        self.now, self.next = self.next, self.now

    def stage_keys(self, keys: Keys, first_row: int = 0) -> None:
        padded = np.zeros((len(keys), self.job.stride), np.float32)
        padded[:, : self.job.n] = keys
        self.stream.upload(self.next.keys, padded, first_row * self.row_bytes)

    def fetch_staged(self, rows: range) -> Population:
        keys: Array = np.empty((len(rows), self.job.stride), np.float32)
        scores = np.empty(len(rows), np.uint64)
        if rows:
            self.stream.download(keys, self.next.keys, rows.start * self.row_bytes)
            self.stream.download(scores, self.next.scores, rows.start * 8)
            self.stream.synchronize()
        unpadded = np.ascontiguousarray(keys[:, : self.job.n])
        return Population(unpadded, to_fitness(scores, self.job.maximize))

    def copy_keys(self) -> None:
        self.stream.copy(self.next.keys, self.now.keys, self.rows * self.row_bytes)

    def mark(self) -> None:
        if self._marked is None:
            self._marked = (*self._allocate_rows(), self._runtime.allocate(4 * self.rows))
        self._copy(self._marked, (*self.now, self.ranks))

    def rewind(self) -> None:
        assert self._marked is not None
        self._copy((*self.now, self.ranks), self._marked)

    def _copy(self, targets: tuple[Buffer, ...], sources: tuple[Buffer, ...]) -> None:
        for target, source, per_row in zip(targets, sources, (self.row_bytes, 8, 4), strict=True):
            self.stream.copy(target, source, self.rows * per_row)

    def _allocate_rows(self) -> Rows:
        allocate = self._runtime.allocate
        return Rows(allocate(self.rows * self.row_bytes), allocate(8 * self.rows))
