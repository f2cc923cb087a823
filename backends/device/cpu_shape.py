"""The CPU launch shape: one launch breeds, sorts and decodes, and one more ranks."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from brkga_core._base.rounding import ceil_div, round_up
from brkga_core._decoding.device_code import DeviceCode

from .job import Job, Step
from .lane import Lane
from .runtime import Buffer, Kernel, Runtime
from .shape import Shape

_ROW_FILES = (
    "cpu_lanes.h",
    "cpu_random.h",
    "cpu_breed.h",
    "cpu_network.h",
    "cpu_sort.h",
    "moves.h",
    "rearranging.h",
    "cpu_moves.h",
    "cpu_advance.c",
)
_RUN = 256  # slots that are ranked by counting; more are better merged
_PIECE = 128  # slots that one group ranks or merges
_SORT_ARRAYS = 9  # the order, the columns' ends, and seven for the table; see cpu_sort.h
_STRIP, _MARGIN_ROWS = 16, 2  # after each elite's order, and around them all; see cpu_moves.h
_PAGE = 4096  # workspaces share none, or a CPU would fetch ahead into another's

_KEYS_PER_TICKET = 4096  # threads contend for each ticket, so short rows share one
_TICKETS_PER_GROUP = 8  # at least, so that all the threads end together


class CpuShape(Shape):
    """Each thread has a workspace, in which it takes one row after another through its steps."""

    workspaces_per_unit: ClassVar[int]

    def __init__(
        self, runtime: Runtime, lane: Lane, code: DeviceCode | None, data: Buffer, sorts: bool
    ) -> None:
        super().__init__(runtime, lane, code, data, sorts)
        self._advance = self._with_decoder("brkga_advance")
        self._rank_runs = self._core("brkga_rank_runs")
        self._merge_runs = self._core("brkga_merge_runs")
        _, *sizes = self.buffer_sizes(runtime, lane.job, code, sorts)
        self.orders, self._spare = map(runtime.allocate, sizes)
        self._sorts = sorts
        self._elite_orders, self._elite_rows = data, 0  # a stand-in, until moves need them
        self._allocate_scratch()
        runs = ceil_div(lane.job.size, _RUN)
        self._run_lengths = [np.int64(_RUN << merge) for merge in range((runs - 1).bit_length())]

    @classmethod
    def files(cls, fused: bool) -> tuple[Sequence[str], Sequence[str]]:
        return ["cpu_rank.c"] if fused else ["cpu_rank.c", *_ROW_FILES], _ROW_FILES

    @classmethod
    def macros(cls, runtime: Runtime) -> Mapping[str, int]:
        return {"GROUP_SIZE": 1, "RUN": _RUN, "PIECE": _PIECE, "SORT_ARRAYS": _SORT_ARRAYS}

    @classmethod
    def buffer_sizes(
        cls, runtime: Runtime, job: Job, code: DeviceCode | None, sorts: bool
    ) -> list[int]:
        rows = len(job.all_rows)
        workspace, _ = _workspace_layout(job, sorts)
        workspaces = cls.workspaces_per_unit * runtime.compute_units * workspace
        # A decoder in our kernel reads its permutation from the workspace.
        orders = 4 * rows * job.stride if sorts and not code else 0
        spare_ranks = 4 * rows
        return [workspaces, orders, spare_ranks]

    def advance(self, job: Job, rows: range, steps: int) -> None:
        if job.breeds_by_moves and rows.start == 0:
            self._choose_elites(job)
            if steps & Step.SORT.value:
                self._sort_elites(job)
        self._launch(self._advance, job, rows, steps)

    def rank(self, entry: int) -> None:
        self._rank(range(self.lane.job.populations), entry)

    def _allocate_scratch(self) -> None:
        job = self.lane.job
        size, *_ = self.buffer_sizes(self._runtime, job, self._code, self._sorts)
        self._workspaces = self._allocate_within_limits(size)
        self._layout = tuple(map(np.int64, _workspace_layout(job, self._sorts)))

    def _sort_elites(self, job: Job) -> None:
        rows = job.elite_rows
        if len(rows) > self._elite_rows:  # with room to grow, since no buffer is ever freed
            self._elite_rows = min(max(len(rows), 2 * self._elite_rows), len(job.all_rows))
            size = 4 * (self._elite_rows + _MARGIN_ROWS) * (job.stride + _STRIP)
            self._elite_orders = self._allocate_within_limits(size)
        self._launch(self._without_decoding(self._advance), job, rows, Step.SORT_ELITES.value)

    def _without_decoding(self, kernel: Kernel) -> Kernel:
        """The kernel, for a launch in which it calls no decoder."""
        return kernel

    def _launch(self, kernel: Kernel, job: Job, rows: range, steps: int) -> None:
        lane = self.lane
        buffers = *lane.now, lane.ranks, *lane.next, self.orders, self._data, self._workspaces
        others = lane.report, lane.next_states, self._elite_orders, *self._layout
        self._deal(kernel, len(rows), (job.pack(rows, steps), *buffers, *others))

    @abstractmethod
    def _deal(self, kernel: Kernel, rows: int, arguments: tuple[object, ...]) -> None:
        """Launch `brkga_advance`, so that the threads share these many rows."""

    def _rank(self, populations: range, entry: int) -> None:
        lane = self.lane
        groups = lane.job.populations * ceil_div(lane.job.size, _PIECE)
        given = lane.job.pack(populations), lane.now.scores
        report = lane.report, np.int64(lane.entry(entry))
        # Each merge goes to the other array, and the last one must end in the lane's.
        made, spare = lane.ranks, self._spare
        if len(self._run_lengths) % 2:
            made, spare = spare, made
        lane.stream.launch(self._rank_runs, groups, 1, *given, made, *report)
        for length in self._run_lengths:
            lane.stream.launch(self._merge_runs, groups, 1, *given, made, spare, *report, length)
            made, spare = spare, made


class TicketShape(CpuShape):
    """For a driver's threads: a few groups draw their rows from a counter; see cpu_advance.c."""

    # A driver's thread claims several groups at once; with too few, one thread would claim all.
    workspaces_per_unit = 4

    def __init__(
        self, runtime: Runtime, lane: Lane, code: DeviceCode | None, data: Buffer, sorts: bool
    ) -> None:
        super().__init__(runtime, lane, code, data, sorts)
        self._groups = self.workspaces_per_unit * runtime.compute_units
        self._tickets, self._tickets_drawn = runtime.allocate(4), 0
        lane.stream.upload(self._tickets, np.zeros(1, np.uint32))

    def warm_up(self) -> None:
        super().warm_up()
        self.advance(self.lane.job, range(0), 0)
        self._rank(range(0), 0)

    def _deal(self, kernel: Kernel, rows: int, arguments: tuple[object, ...]) -> None:
        share = rows // (_TICKETS_PER_GROUP * self._groups)
        per_ticket = max(min(_KEYS_PER_TICKET // self.lane.job.stride, share), 1)
        counter = self._tickets, np.uint32(self._tickets_drawn), np.int32(per_ticket)
        self.lane.stream.launch(kernel, self._groups, 1, *arguments, *counter)
        # Each group also gets the one ticket that is not full, or lies past the end.
        self._tickets_drawn = (self._tickets_drawn + rows // per_ticket + self._groups) % 2**32


def _workspace_layout(job: Job, sorts: bool) -> tuple[int, int]:
    """The bytes of a workspace, and the integers in each of the sort's arrays at its start."""
    room = job.stride + 256 if sorts else 0  # for padding, and for the radix sort's counts
    return round_up(4 * _SORT_ARRAYS * room + job.scratch_bytes, _PAGE), room
