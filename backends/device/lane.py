"""A stream, and the populations that it works on."""

import math
from typing import NamedTuple

import numpy as np

from brkga_core._base.goal import shape_of
from brkga_core._base.keys import Array, Keys
from brkga_core.backend import MovesState, Population

from ..scores import NAN_SCORE, to_fitness, to_scores
from .job import Job
from .moves_state import packed_state, state_bytes, unpacked_state
from .runtime import Buffer, Runtime

FAULT_WORDS = 3  # open the report; the extremes of each sort follow
REPORT_ENTRIES = 512  # sorts between two waits: enough for the engine's longest burst
_MOST_REPORT_WORDS = 1 << 20  # with archives in its entries, a report may have fewer of them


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
        #: For fronts: the places of each population's archive, one population after another.
        self.archive = Rows(*map(runtime.allocate, _archive_sizes(job))) if job.front_size else None
        self.forget()
        self._marked: list[Buffer] = []
        #: Of what one sort puts in the report.
        self.entry_shape = job.populations, 2 + job.front_size, *shape_of(job.goal)
        self._entry_words = math.prod(self.entry_shape)
        most = max(_MOST_REPORT_WORDS // self._entry_words, 1) if self.archive else REPORT_ENTRIES
        self.report_entries = min(REPORT_ENTRIES, most)
        words = self.entry(self.report_entries)
        self.report = runtime.allocate(8 * words)
        self.host_report = runtime.pinned((words,), np.uint64)
        self.clear_fault()

    @staticmethod
    def buffer_sizes(job: Job) -> list[int]:
        keys, scores, ranks, states, *archive = _current_sizes(job)
        return [keys, keys, scores, scores, ranks, states, states, *archive]

    def entry(self, index: int) -> int:
        """The word of the report at which the extremes of this sort start."""
        return FAULT_WORDS + self._entry_words * index

    def clear_fault(self) -> None:
        self.stream.upload(self.report, np.zeros(FAULT_WORDS, np.uint64))

    def flip(self) -> None:
        """Make the next generation the current one."""
        self.now, self.next = self.next, self.now
        self.states, self.next_states = self.next_states, self.states

    def forget(self) -> None:
        """Empty the states of moves, and the archives."""
        self.stream.upload(self.states, np.zeros(_all_states_bytes(self.job), np.uint8))
        if self.archive:
            keys, scores = _archive_sizes(self.job)
            self.stream.upload(self.archive.keys, np.zeros(keys, np.uint8))
            self.stream.upload(self.archive.scores, np.full(scores // 8, NAN_SCORE))

    def load_archive(self, population: int, rows: Population) -> None:
        assert self.archive is not None
        self.upload(self.archive, rows, population * self.job.front_size)

    def fetch_archive(self, population: int) -> Population:
        assert self.archive is not None
        size = self.job.front_size
        return self._fetch(self.archive, range(population * size, (population + 1) * size))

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
        self._upload_keys(self.next, keys, first_row)

    def upload(self, target: Rows, rows: Population, first_row: int = 0) -> None:
        self._upload_keys(target, rows.keys, first_row)
        scores = to_scores(rows.fitness, self.job.aim)
        self.stream.upload(target.scores, scores, first_row * self.job.score_bytes)

    def fetch_staged(self, rows: range) -> Population:
        """Download rows of `next`, and wait for them."""
        return self._fetch(self.next, rows)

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
        return [*self.now, self.ranks, self.states, *(self.archive or ())]

    def _upload_keys(self, target: Rows, keys: Keys, first_row: int) -> None:
        padded = np.zeros((len(keys), self.job.stride), np.float32)
        padded[:, : self.job.n] = keys
        self.stream.upload(target.keys, padded, first_row * self.row_bytes)

    def _fetch(self, source: Rows, rows: range) -> Population:
        keys: Array = np.empty((len(rows), self.job.stride), np.float32)
        scores = np.empty((len(rows), *shape_of(self.job.goal)), np.uint64)
        if rows:
            self.stream.download(keys, source.keys, rows.start * self.row_bytes)
            self.stream.download(scores, source.scores, rows.start * self.job.score_bytes)
            self.stream.synchronize()
        unpadded = np.ascontiguousarray(keys[:, : self.job.n])
        return Population(unpadded, to_fitness(scores, self.job.aim))

    def _copy(self, targets: list[Buffer], sources: list[Buffer]) -> None:
        for target, source, size in zip(targets, sources, _current_sizes(self.job), strict=True):
            self.stream.copy(target, source, size)

    def _allocate_rows(self) -> Rows:
        allocate = self._runtime.allocate
        return Rows(
            allocate(self.rows * self.row_bytes), allocate(self.rows * self.job.score_bytes)
        )


def _all_states_bytes(job: Job) -> int:
    return job.populations * state_bytes(job)


def _archive_sizes(job: Job) -> list[int]:
    places = job.populations * job.front_size
    return [4 * places * job.stride, places * job.score_bytes] if places else []


def _current_sizes(job: Job) -> list[int]:
    """The bytes of one generation's keys, scores, ranks and states; and of any archive."""
    rows = len(job.all_rows)
    sizes = [4 * rows * job.stride, rows * job.score_bytes, 4 * rows, _all_states_bytes(job)]
    return sizes + _archive_sizes(job)
