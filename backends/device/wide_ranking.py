"""Rank a wide fitness. That is work for one thread of the host, and needs no keys.

On the native backend it is one more kernel in the queue. From any other device the scores come to
the host, and the ranks go back.
"""

import ctypes
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from brkga_core._base.errors import BackendError
from brkga_core._base.keys import Array
from brkga_core._base.ranking import admissions, fronts_of, ranking
from brkga_core._base.rounding import round_up
from brkga_core._native.compiler import CompilerError
from brkga_core._native.kernels import find_kernel, with_launchers
from brkga_core._native.library import compiled, loaded
from brkga_core._native.thread_pool import working_compiler

from ..kernels import NATIVE_DIALECT, assemble
from ..scores import NAN_SCORE, to_fitness
from .job import Job
from .runtime import Runtime
from .shape import Shape

_FILES = "score.h", "job.h", "host_sort.h", "host_fronts.h", "host_rank.c"
_KERNEL = "brkga_rank_wide"
_WORK_PER_ROW = 3 * 16 + 3 * 8 + 5 * 4  # bytes, besides two scores; see host_fronts.h
_CACHE_LINES = 128  # bytes that two threads had better not share
_Launcher = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int32)


class WideRanking(ABC):
    """For the lanes of these shapes."""

    def __init__(self, runtime: Runtime, shapes: list[Shape]) -> None:
        self._shapes = shapes
        self._job = job = shapes[0].lane.job
        self._admitted = [runtime.allocate(4 * job.populations * job.front_size) for _ in shapes]

    @abstractmethod
    def rank(self, entry: int) -> None:
        """As `Shape.rank`, for each lane; and update the archives."""

    def _archive_keys(self) -> None:
        if self._job.front_size:
            for shape, admitted in zip(self._shapes, self._admitted, strict=True):
                shape.archive_keys(admitted)


class QueuedRanking(WideRanking):
    """For a runtime whose buffers and threads are the host's."""

    def __init__(self, runtime: Runtime, shapes: list[Shape]) -> None:
        super().__init__(runtime, shapes)
        self._kernel = runtime.build(_source(self._job))(_KERNEL)
        size = _workspace_bytes(self._job)
        self._workspaces = runtime.allocate(self._job.populations * size), np.int64(size)

    def rank(self, entry: int) -> None:
        for shape, admitted in zip(self._shapes, self._admitted, strict=True):
            lane = shape.lane
            archive = lane.archive.scores if lane.archive else admitted  # which is then not read
            buffers = lane.now.scores, lane.ranks, archive, admitted, *self._workspaces, lane.report
            arguments = lane.job.pack(range(0)), *buffers, np.int64(lane.entry(entry))
            lane.stream.launch(self._kernel, lane.job.populations, 1, *arguments)
        self._archive_keys()


class _Mirror:
    """What the host needs of a lane in order to rank it, and what it finds."""

    def __init__(self, runtime: Runtime, job: Job) -> None:
        count, width, places = job.populations, job.score_bytes // 8, job.front_size
        self.scores = runtime.pinned((job.size, count, width), np.uint64)
        self.ranks = runtime.pinned((count, job.size), np.int32)
        self.noted = runtime.pinned((count, 2 + places, width), np.uint64)
        # Drivers refuse an empty array.
        self.archives = runtime.pinned((count, max(places, 1), width), np.uint64)
        self.admitted = runtime.pinned((count, max(places, 1)), np.int32)


class MirroredRanking(WideRanking):
    """For a driver's device. With no C compiler on the host, NumPy does the work."""

    def __init__(self, runtime: Runtime, shapes: list[Shape]) -> None:
        super().__init__(runtime, shapes)
        self._mirrors = [_Mirror(runtime, self._job) for _ in shapes]
        self._rank = _through_a_compiler(self._job) or partial(_rank_with_numpy, self._job)

    def rank(self, entry: int) -> None:
        lanes = [shape.lane for shape in self._shapes]
        for lane, mirror in zip(lanes, self._mirrors, strict=True):
            lane.stream.download(mirror.scores, lane.now.scores)
            if lane.archive:
                lane.stream.download(mirror.archives, lane.archive.scores)
        for lane, mirror, admitted in zip(lanes, self._mirrors, self._admitted, strict=True):
            lane.stream.synchronize()
            self._rank(mirror)
            lane.stream.upload(lane.ranks, mirror.ranks)
            lane.stream.upload(lane.report, mirror.noted, 8 * lane.entry(entry))
            if lane.archive:
                lane.stream.upload(lane.archive.scores, mirror.archives)
                lane.stream.upload(admitted, mirror.admitted)
        self._archive_keys()


def _source(job: Job) -> str:
    return assemble(NATIVE_DIALECT, _FILES, {"DOUBLES": True}, goal=job.goal)


def _workspace_bytes(job: Job) -> int:
    rows = job.size + job.front_size
    return round_up(rows * (_WORK_PER_ROW + 2 * job.score_bytes), _CACHE_LINES)


def _through_a_compiler(job: Job) -> Callable[[_Mirror], None] | None:
    try:
        library = loaded(compiled(working_compiler(), with_launchers(_source(job))))
    except (BackendError, CompilerError):
        return None
    launcher = _Launcher(find_kernel(library, _KERNEL, stoppable=False).address)
    workspace = np.empty(_workspace_bytes(job) // 16, np.complex128)  # for its alignment
    return partial(_rank_natively, job, launcher, workspace)


def _rank_natively(job: Job, launcher: Any, workspace: Array, mirror: _Mirror) -> None:
    """One population after another, so that all have the same workspace."""
    arrays = mirror.scores, mirror.ranks, mirror.archives, mirror.admitted, workspace
    words = *(array.ctypes.data for array in arrays), 0, mirror.noted.ctypes.data, 0
    arguments = job.pack(range(0)) + np.array(words, np.uint64).tobytes()
    for population in range(job.populations):
        launcher(arguments, population, 0)


def _rank_with_numpy(job: Job, mirror: _Mirror) -> None:
    goal = job.goal
    assert goal is not None
    for population, archive in enumerate(mirror.archives):
        scores = mirror.scores[:, population]
        fitness = to_fitness(scores, goal)
        if goal.is_pareto:
            ranks, in_first = fronts_of(fitness, goal)
            first_front = fitness[ranks[:in_first]]
            emptied, filled, newcomers = admissions(to_fitness(archive, goal), first_front, goal)
            archive[emptied], mirror.admitted[population] = NAN_SCORE, -1
            archive[filled] = scores[ranks[newcomers]]
            mirror.admitted[population, filled] = ranks[newcomers] * job.populations + population
            mirror.noted[population, 2:] = archive
        else:
            ranks = ranking(fitness, goal)
        mirror.ranks[population], mirror.noted[population, :2] = ranks, scores[ranks[[0, -1]]]
