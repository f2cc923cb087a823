"""The CPU launch shape: one launch breeds, sorts and decodes, and one more ranks."""

from collections.abc import Mapping

import numpy as np

from brkga_core._base.rounding import round_up
from brkga_core._decoding.device_code import DeviceCode

from .job import Job
from .lane import Lane
from .runtime import Buffer, Runtime
from .shape import Shape

# A driver's thread claims several work-items at once; with too few, one thread would claim all.
_ITEMS_PER_UNIT = 4
_KEYS_PER_TICKET = 4096  # threads contend for each ticket, so short rows share one
_TICKETS_PER_ITEM = 8  # at least, so that all the threads end together


class CpuShape(Shape):
    """A few work-items share the rows, by drawing tickets from a counter; see cpu_advance.c."""

    decoder_files = ("cpu_random.h", "cpu_breed.h", "cpu_sort.h", "cpu_advance.c")
    core_files = (*decoder_files, "cpu_rank.c")
    rows_per_unit = 1

    def __init__(
        self, runtime: Runtime, lane: Lane, code: DeviceCode | None, data: Buffer, sorts: bool
    ) -> None:
        super().__init__(runtime, lane, code, data, sorts)
        self._advance = self._with_decoder("brkga_advance")
        self._rank = self._core("brkga_rank")
        self._items = _ITEMS_PER_UNIT * runtime.compute_units
        sizes = self.buffer_sizes(runtime, lane.job, code is not None, sorts)
        self._workspaces, self.orders, self._spare, self._tickets = map(runtime.allocate, sizes)
        self._tickets_drawn = 0
        lane.stream.upload(self._tickets, np.zeros(1, np.uint32))

    @classmethod
    def macros(cls, runtime: Runtime) -> Mapping[str, int]:
        return {"GROUP_SIZE": 1}

    @classmethod
    def buffer_sizes(cls, runtime: Runtime, job: Job, fused: bool, sorts: bool) -> list[int]:
        rows = len(job.all_rows)
        sort_room = _sort_room(job.n) if sorts else 0
        workspace = 4 * 4 * sort_room + job.scratch_bytes  # the sort has four arrays of integers
        workspaces = _ITEMS_PER_UNIT * runtime.compute_units * workspace
        # A decoder in our kernel reads its permutation from the workspace.
        orders = 4 * rows * job.stride if sorts and not fused else 0
        spare_ranks, ticket_counter = 4 * rows, 4
        return [workspaces, orders, spare_ranks, ticket_counter]

    def advance(self, job: Job, rows: range, steps: int) -> None:
        lane = self.lane
        buffers = *lane.now, lane.ranks, *lane.next, self.orders, self._data, self._workspaces
        share = len(rows) // (_TICKETS_PER_ITEM * self._items)
        per_ticket = max(min(_KEYS_PER_TICKET // job.stride, share), 1)
        counter = self._tickets, np.uint32(self._tickets_drawn), np.int32(per_ticket)
        arguments = job.pack(rows, steps), *buffers, lane.report, *counter
        lane.stream.launch(self._advance, self._items, 1, *arguments)
        # Each work-item also gets the one ticket that is not full, or lies past the end.
        self._tickets_drawn = (self._tickets_drawn + len(rows) // per_ticket + self._items) % 2**32

    def rank(self, entry: int) -> None:
        self._launch_rank(range(self.lane.job.populations), entry)

    def warm_up(self) -> None:
        super().warm_up()
        self.advance(self.lane.job, range(0), 0)
        self._launch_rank(range(0), 0)

    def _launch_rank(self, populations: range, entry: int) -> None:
        lane = self.lane
        buffers = lane.now.scores, lane.ranks, self._spare, lane.report
        arguments = lane.job.pack(populations), *buffers, np.int32(lane.entry(entry))
        lane.stream.launch(self._rank, lane.job.populations, 1, *arguments)


def _sort_room(n: int) -> int:
    """As `brkga_sort_room` in cpu_sort.h."""
    return max(round_up(n, 32) + 64, 256)
