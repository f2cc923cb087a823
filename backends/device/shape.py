"""What the two launch shapes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from brkga_core._base.goal import Goal
from brkga_core._base.memory import require_host_memory, require_memory
from brkga_core._decoding.device_code import DeviceCode

from ..kernels import assemble
from .job import Job
from .lane import Lane, Rows
from .runtime import Buffer, Runtime, Stream

_COMMON_FILES = ("score.h", "job.h", "random.h", "creep.h", "decode.h", "moves_state.h")
_CORE_FILES = ("rows.c", "ageing.c")


class Shape(ABC):
    """Launches the kernels of one lane, and owns the work space that they need.

    `code` is the decoder if it runs in our kernels, and `data` the buffer with its bound data.
    """

    def __init__(
        self, runtime: Runtime, lane: Lane, code: DeviceCode | None, data: Buffer, sorts: bool
    ) -> None:
        self.lane = lane
        self.scratch_can_grow = code is not None and code.most_scratch_bytes is not None
        self._runtime = runtime
        self._code = code
        self._data = data
        self._group_size = self.macros(runtime)["GROUP_SIZE"]
        programs = runtime.build_all(self.sources(runtime, code, lane.job.goal))
        self._core, self._with_decoder = programs[0], programs[-1]
        self._move_rows = self._core("brkga_move_rows")
        #: The permutations of the rows in `lane.next`, for a decoder outside our kernels.
        self.orders: Buffer = data

    @classmethod
    def sources(
        cls, runtime: Runtime, code: DeviceCode | None, goal: Goal | None = None
    ) -> list[str]:
        """The core program, which all decoders share; and the one with this decoder, if any."""
        macros = {**runtime.macros, **cls.macros(runtime)}
        core, with_decoder = cls.files(fused=code is not None)
        dialect = runtime.dialect
        sources = [assemble(dialect, [*_COMMON_FILES, *_CORE_FILES, *core], macros, None, goal)]
        if code:
            sources.append(assemble(dialect, [*_COMMON_FILES, *with_decoder], macros, code, goal))
        return sources

    @classmethod
    @abstractmethod
    def files(cls, fused: bool) -> tuple[Sequence[str], Sequence[str]]:
        """This shape's files of kernels: those of the core, and those that call a decoder."""

    @classmethod
    @abstractmethod
    def macros(cls, runtime: Runtime) -> Mapping[str, int]: ...

    @classmethod
    @abstractmethod
    def buffer_sizes(
        cls, runtime: Runtime, job: Job, code: DeviceCode | None, sorts: bool
    ) -> list[int]:
        """What the constructor allocates."""

    @classmethod
    def arranged(cls, runtime: Runtime, job: Job, code: DeviceCode) -> DeviceCode:
        """The code, as this shape is to run it for lanes with this job."""
        return code

    @abstractmethod
    def advance(self, job: Job, rows: range, steps: int) -> None:
        """Take these rows of `lane.next` through the steps. Elites are only copied.

        Rows are bred from the first on, and the first call for a generation has all the elites.
        """

    @abstractmethod
    def rank(self, entry: int) -> None:
        """Rank `lane.now` by a plain fitness, and put the extremes in this entry of the report."""

    def _choose_elites(self, job: Job) -> None:
        """For breeding by moves: fill the lane's next states."""
        lane, kernel = self.lane, self._core("brkga_choose_elites")
        arguments = job.pack(range(0)), *lane.now, lane.ranks, lane.states, lane.next_states
        lane.stream.launch(kernel, job.populations, self._group_size, *arguments)

    def enlarge_scratch(self, code: DeviceCode) -> None:
        """The streams are idle. The code differs only in the word that opens its data."""
        lane = self.lane
        lane.job = lane.job._replace(scratch_bytes=code.scratch_bytes)
        self._allocate_scratch()
        lane.stream.upload(self._data, code.data[:8])
        lane.stream.synchronize()

    @abstractmethod
    def _allocate_scratch(self) -> None:
        """As much as the lane's job asks for."""

    def _allocate_within_limits(self, size: int) -> Buffer:
        device = self._runtime.device
        require_memory(size, self._runtime.largest_buffer, f"a buffer of {device.name}")
        if device.kind == "cpu":
            require_host_memory(size)
        return self._runtime.allocate(size)

    def move_rows(
        self, stream: Stream, population: int, rank: int, stage: Rows, rows: range, inward: bool
    ) -> None:
        """Copy ranks from `rank` on to these rows of `stage`; or back, if `inward`."""
        lane = self.lane
        scalars = np.int32(population), np.int32(rank), np.int32(inward)
        arguments = lane.job.pack(rows), *lane.now, lane.ranks, *stage, *scalars
        stream.launch(self._move_rows, max(len(rows), 1), self._group_size, *arguments)

    def exchange(self, count: int) -> None:
        """Among this lane's populations: one launch stages the emigrants, and one places them."""
        lane, kernel = self.lane, self._core("brkga_migrate")
        emigrants = lane.job.populations * count
        for inward, rows in (False, emigrants), (True, (lane.job.populations - 1) * emigrants):
            scalars = np.int32(count), np.int32(inward)
            arguments = lane.job.pack(range(rows)), *lane.now, lane.ranks, *lane.next, *scalars
            lane.stream.launch(kernel, max(rows, 1), self._group_size, *arguments)

    def archive_keys(self, admitted: Buffer) -> None:
        """Copy into each place of the archives the row of `lane.now` that `admitted` names."""
        lane, kernel = self.lane, self._core("brkga_archive_keys")
        assert lane.archive is not None
        arguments = lane.job.pack(range(0)), lane.now.keys, admitted, lane.archive.keys
        places = lane.job.populations * lane.job.front_size
        lane.stream.launch(kernel, places, self._group_size, *arguments)

    def take_fitness(self, job: Job, rows: range, fitness: Buffer) -> None:
        """Turn what a user's own kernels left in `fitness` into the rows' scores."""
        kernel = self._core("brkga_take_fitness")
        arguments = job.pack(rows), *self.lane.next, fitness
        self.lane.stream.launch(kernel, max(len(rows), 1), self._group_size, *arguments)

    def warm_up(self) -> None:
        """Launch with nothing to do, because some drivers finish compiling at the first launch."""
        lane = self.lane
        self.move_rows(lane.stream, 0, 0, lane.next, range(0), inward=False)
        self.exchange(0)
