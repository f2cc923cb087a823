"""What the two launch shapes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from brkga_core._decoding.device_code import DeviceCode

from ..kernels import assemble
from .job import Job
from .lane import Lane, Rows
from .runtime import Buffer, Runtime, Stream

_COMMON_FILES = ("score.h", "job.h", "random.h", "decode.h")


class Shape(ABC):
    """Launches the kernels of one lane, and owns the work space that they need.

    `code` is the decoder if it runs in our kernels, and `data` the buffer with its bound data.
    """

    core_files: ClassVar[tuple[str, ...]]
    decoder_files: ClassVar[tuple[str, ...]]
    #: The rows to give each compute unit, at the least, to keep it busy.
    rows_per_unit: ClassVar[int]

    def __init__(
        self, runtime: Runtime, lane: Lane, code: DeviceCode | None, data: Buffer, sorts: bool
    ) -> None:
        self.lane = lane
        self._data = data
        self._group_size = self.macros(runtime)["GROUP_SIZE"]
        self._core = runtime.build(self.source(runtime, None))
        self._with_decoder = runtime.build(self.source(runtime, code)) if code else self._core
        self._move_rows = self._core("brkga_move_rows")
        #: The permutations of the rows in `lane.next`, for a decoder outside our kernels.
        self.orders: Buffer = data

    @classmethod
    def source(cls, runtime: Runtime, code: DeviceCode | None) -> str:
        """The program with this decoder; or the core program, which all decoders share."""
        files = cls.decoder_files if code else ("rows.c", *cls.core_files)
        macros = {**runtime.macros, **cls.macros(runtime)}
        return assemble(runtime.dialect, [*_COMMON_FILES, *files], macros, code)

    @classmethod
    @abstractmethod
    def macros(cls, runtime: Runtime) -> Mapping[str, int]: ...

    @classmethod
    @abstractmethod
    def buffer_sizes(cls, runtime: Runtime, job: Job, fused: bool, sorts: bool) -> list[int]:
        """What the constructor allocates; `fused` says whether it has a decoder's code."""

    @abstractmethod
    def advance(self, job: Job, rows: range, steps: int) -> None:
        """Take these rows of `lane.next` through the steps. Elites are only copied."""

    @abstractmethod
    def rank(self, entry: int) -> None:
        """Rank `lane.now`, and put the extremes in this entry of the report."""

    def move_rows(
        self, stream: Stream, population: int, rank: int, stage: Rows, rows: range, inward: bool
    ) -> None:
        """Copy ranks from `rank` on to these rows of `stage`; or back, if `inward`."""
        lane = self.lane
        scalars = np.int32(population), np.int32(rank), np.int32(inward)
        arguments = lane.job.pack(rows), *lane.now, lane.ranks, *stage, *scalars
        stream.launch(self._move_rows, max(len(rows), 1), self._group_size, *arguments)

    def take_fitness(self, job: Job, rows: range, fitness: Buffer) -> None:
        """Turn what a user's own kernels left in `fitness` into the rows' scores."""
        kernel = self._core("brkga_take_fitness")
        arguments = job.pack(rows), *self.lane.next, fitness
        self.lane.stream.launch(kernel, max(len(rows), 1), self._group_size, *arguments)

    def warm_up(self) -> None:
        """Launch with nothing to do, because some drivers finish compiling at the first launch."""
        lane = self.lane
        self.move_rows(lane.stream, 0, 0, lane.next, range(0), inward=False)
