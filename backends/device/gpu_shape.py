"""The GPU launch shape: a launch each to breed, sort, decode and rank."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from brkga_core._base.draws import GENES_PER_BLOCK
from brkga_core._base.errors import TooLargeError
from brkga_core._base.keys import Array
from brkga_core._base.rounding import ceil_div, round_up
from brkga_core._decoding.device_code import Arrangement, DeviceCode

from .arrangement import arrangement_for, warp_size, width_for
from .job import Job, Step
from .lane import Lane
from .runtime import Buffer, Runtime, allowed_group_size
from .segmented_sort import SegmentedSort, Segments
from .shape import Shape

_GROUP_SIZE = 256  # the usual choice, which current cards of every make allow
_SCRATCH_SHARE = 1 / 16  # of the device's memory, for one lane
_LONGEST_SEGMENT = 1 << 30  # so that twice a run's length fits 32 bits


class GpuShape(Shape):
    def __init__(
        self, runtime: Runtime, lane: Lane, code: DeviceCode | None, data: Buffer, sorts: bool
    ) -> None:
        super().__init__(runtime, lane, code, data, sorts)
        job = lane.job
        self._breed = self._core("brkga_breed")
        self._decode = self._with_decoder("brkga_decode_rows") if code else None
        self._arrangement = _arrangement_of(code)
        self._allocate_scratch()
        tools = runtime, self._core, self._group_size
        self._ranking = SegmentedSort(*tools, _score_segments(job), indices=lane.ranks)
        self._permuting = SegmentedSort(*tools, _key_segments(job)) if sorts else None
        self._sorted_keys = data  # a stand-in: the kernel needs a buffer even where it reads none
        if self._permuting:
            self._sorted_keys, self.orders = self._permuting.output

    @classmethod
    def files(cls, fused: bool) -> tuple[Sequence[str], Sequence[str]]:
        sorts = "sort_32.h", "segmented_sort.c", "sort_64.h", "segmented_sort.c"
        return ["gpu_breed.c", "moves.h", "rearranging.h", "gpu_moves.c", *sorts], ["gpu_decode.c"]

    @classmethod
    def macros(cls, runtime: Runtime) -> Mapping[str, int]:
        size = allowed_group_size(runtime, _GROUP_SIZE)  # the sort needs a power of two
        return {"GROUP_SIZE": size, "DECODE_GROUP_SIZE": warp_size(runtime)}

    @classmethod
    def arranged(cls, runtime: Runtime, job: Job, code: DeviceCode) -> DeviceCode:
        rows = job.lanes * _rows_at_once(runtime, job, Arrangement.INTERLEAVED)
        return replace(code, arrangement=arrangement_for(code, runtime, rows))

    @classmethod
    def buffer_sizes(
        cls, runtime: Runtime, job: Job, code: DeviceCode | None, sorts: bool
    ) -> list[int]:
        group_size = cls.macros(runtime)["GROUP_SIZE"]
        sizes = [_scratch_bytes(runtime, job, _arrangement_of(code))]
        sizes += _score_segments(job).buffer_sizes(group_size)
        if sorts:
            sizes += _key_segments(job).buffer_sizes(group_size)
        return sizes

    def advance(self, job: Job, rows: range, steps: int) -> None:
        if job.breeds_by_moves:
            self._breed_by_moves(job, rows, steps)
        else:
            self._breed_by_crossover(job, rows, steps)
        if steps & Step.DECODE and self._decode:
            fresh = job.fresh(rows)
            for start in range(0, max(len(fresh), 1), self._rows_at_once):
                self._decode_rows(job, fresh[start : start + self._rows_at_once])

    def _decode_rows(self, job: Job, rows: range) -> None:
        lane, runtime = self.lane, self._runtime
        width = width_for(self._arrangement, runtime, job.lanes * len(rows))
        buffers = self.orders, self._sorted_keys, self._data, self._scratch, lane.report
        arguments = job.pack(rows), *lane.next, *buffers, np.int32(width)
        lane.stream.launch(self._decode, _groups(len(rows), width), warp_size(runtime), *arguments)

    def _breed_by_crossover(self, job: Job, rows: range, steps: int) -> None:
        lane = self.lane
        if steps & Step.BREED:
            groups = _groups(len(rows) * job.stride // GENES_PER_BLOCK, self._group_size)
            arguments = job.pack(rows), *lane.now, lane.ranks, *lane.next
            lane.stream.launch(self._breed, groups, self._group_size, *arguments)
        if steps & Step.BREED and job.front_size:
            kernel, groups = self._core("brkga_creep_rows"), _groups(len(rows), self._group_size)
            lane.stream.launch(kernel, groups, self._group_size, job.pack(rows), lane.next.keys)
        if steps & Step.SORT and self._permuting:
            self._permuting.run(lane.stream, lane.next.keys, job.fresh(rows))

    def _breed_by_moves(self, job: Job, rows: range, steps: int) -> None:
        """Only the elites are sorted, and each child's order follows from its parent's."""
        lane = self.lane
        if rows.start == 0:
            self._choose_elites(job)
        self._for_each_row("brkga_breed_by_moves", job, rows, *lane.next)
        if steps & Step.SORT and self._permuting:
            if rows.start == 0:
                self._permuting.run(lane.stream, lane.next.keys, job.elite_rows)
            self._for_each_row("brkga_rearrange", job, job.fresh(rows), self.orders)

    def _for_each_row(self, kernel: str, job: Job, rows: range, *outputs: Buffer) -> None:
        lane = self.lane
        arguments = job.pack(rows), lane.now.keys, lane.next_states, *outputs
        if rows:
            lane.stream.launch(self._core(kernel), len(rows), self._group_size, *arguments)

    def _allocate_scratch(self) -> None:
        given = self._runtime, self.lane.job, self._arrangement
        self._rows_at_once = _rows_at_once(*given)
        self._scratch = self._allocate_within_limits(_scratch_bytes(*given))

    def rank(self, entry: int) -> None:
        lane = self.lane
        ends = lane.report, lane.entry(entry)
        self._ranking.run(lane.stream, lane.now.scores, range(lane.job.populations), ends)

    def warm_up(self) -> None:
        super().warm_up()
        self.advance(self.lane.job, range(0), Step.BREED | Step.SORT | Step.DECODE)
        self._ranking.run(self.lane.stream, self.lane.now.scores, range(0))


def sort_rows(runtime: Runtime, keys: Array) -> Array:
    """The stable order of each row of unsigned keys. The runtime is closed afterwards."""
    count, length = keys.shape
    group_size = GpuShape.macros(runtime)["GROUP_SIZE"]
    segments = Segments.rows(8 * keys.itemsize, count, length, stride=length)
    if length > _LONGEST_SEGMENT or keys.nbytes > runtime.largest_buffer:
        raise TooLargeError(f"{keys.size:,} values are too many for {runtime.device.name}")
    order = np.empty(keys.shape, np.int32)
    with closing(runtime), runtime.active():
        program = runtime.build(GpuShape.sources(runtime, None)[0])
        sort = SegmentedSort(runtime, program, group_size, segments)
        stream, buffer = runtime.stream(), runtime.allocate(keys.nbytes)
        stream.upload(buffer, keys)
        sort.run(stream, buffer, range(count))
        stream.download(order, sort.output[1])
        stream.synchronize()
    return order


def _arrangement_of(code: DeviceCode | None) -> Arrangement:
    return code.arrangement if code else Arrangement.ALONE


def _row_bytes(job: Job, arrangement: Arrangement) -> int:
    """Of scratch memory. An interleaved row has a copy of its genes there."""
    return job.scratch_bytes + (4 * job.stride if arrangement is Arrangement.INTERLEAVED else 0)


def _scratch_bytes(runtime: Runtime, job: Job, arrangement: Arrangement) -> int:
    rows = _rows_at_once(runtime, job, arrangement)
    width = width_for(arrangement, runtime, job.lanes * rows)
    return round_up(rows, width) * _row_bytes(job, arrangement)


def _rows_at_once(runtime: Runtime, job: Job, arrangement: Arrangement) -> int:
    """Those that one launch decodes: all, unless their scratch memory would take too much."""
    most = min(runtime.largest_buffer, int(runtime.device.memory * _SCRATCH_SHARE))
    return min(len(job.all_rows), max(most // max(_row_bytes(job, arrangement), 1), 1))


def _groups(threads: int, group_size: int) -> int:
    return max(1, ceil_div(threads, group_size))


def _key_segments(job: Job) -> Segments:
    """A segment for each chromosome."""
    return Segments.rows(32, len(job.all_rows), job.n, job.stride)


def _score_segments(job: Job) -> Segments:
    """A segment for each population. The rows of a lane's populations are interleaved."""
    return Segments(
        bits=64,
        count=job.populations,
        length=job.size,
        stride=job.size,
        segment_step=1,
        key_step=job.populations,
    )
