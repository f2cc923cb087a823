"""A stream, and the populations that it works on."""

from typing import NamedTuple

import numpy as np

from brkga_core._base.keys import Array, Keys
from brkga_core.backend import MovesState, Population

from ..scores import to_fitness
from .job import Job
from .moves_state import packed_state, state_bytes, unpacked_state
from .runtime import Buffer, Runtime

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
        #: For breeding by moves: those of the populations in `now` and in `next`.
        self.states, self.next_states = (runtime.allocate(_all_states_bytes(job)) for _ in range(2))
        self.clear_states()
        self._marked: list[Buffer] = []
        words = self.entry(REPORT_ENTRIES)
        self.report = runtime.allocate(8 * words)
        self.host_report = runtime.pinned((words,), np.uint64)
        self.clear_fault()

    @staticmethod
    def buffer_sizes(job: Job) -> list[int]:
        keys, scores, ranks, states = _current_sizes(job)
        return [keys, keys, scores, scores, ranks, states, states]

    def entry(self, index: int) -> int:
        """The word of the report at which the extremes of this sort start."""
        return FAULT_WORDS + 2 * self.job.populations * index

    def clear_fault(self) -> None:
        self.stream.upload(self.report, np.zeros(FAULT_WORDS, np.uint64))

    def flip(self) -> None:
        """Make the next generation the current one."""
        self.now, self.next = self.next, self.now
        self.states, self.next_states = self.next_states, self.states

    def clear_states(self) -> None:
        self.stream.upload(self.states, np.zeros(_all_states_bytes(self.job), np.uint8))

    def load_state(self, population: int, state: MovesState) -> None:
        data = packed_state(state, self.job)
        self.stream.upload(self.states, data, population * data.nbytes)

    def fetch_state(self, population: int) -> MovesState:
        data = np.empty(state_bytes(self.job), np.uint8)
        self.stream.download(data, self.states, population * data.nbytes)
        self.stream.synchronize()
        return unpacked_state(data, self.job)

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
        """Keep a copy of the current generation. The first call allocates it."""
        if not self._marked:
            self._marked = [self._runtime.allocate(size) for size in _current_sizes(self.job)]
        self._copy(self._marked, self._current)

    def rewind(self) -> None:
        self._copy(self._current, self._marked)

    @property
    def _current(self) -> list[Buffer]:
        return [*self.now, self.ranks, self.states]

    def _copy(self, targets: list[Buffer], sources: list[Buffer]) -> None:
        for target, source, size in zip(targets, sources, _current_sizes(self.job), strict=True):
            self.stream.copy(target, source, size)

    def _allocate_rows(self) -> Rows:
        allocate = self._runtime.allocate
        return Rows(allocate(self.rows * self.row_bytes), allocate(8 * self.rows))


def _all_states_bytes(job: Job) -> int:
    return job.populations * state_bytes(job)


def _current_sizes(job: Job) -> list[int]:
    """The bytes of one generation's keys, scores, ranks and states."""
    rows = len(job.all_rows)
    return [4 * rows * job.stride, 8 * rows, 4 * rows, _all_states_bytes(job)]
