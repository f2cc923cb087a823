"""Launch the passes of kernels/segmented_sort.c.

The first pass sorts short runs in shared memory. Each later pass merges pairs of runs, back and
forth between two sets of buffers, so that the last one lands in the output.
"""

import struct
from dataclasses import dataclass
from typing import Self

from brkga_core._base.rounding import ceil_div, round_up

from .runtime import Buffer, Program, Runtime, Stream

_JOB = struct.Struct("=3q6i")  # brkga_sort_job
_NO_ENTRY = -1  # tells the kernel to write no report
_KEYS_PER_THREAD = 8  # in a tile; with 256 threads, 64-bit keys and indices take 24 KB


@dataclass(frozen=True)
class Segments:
    """Equally long segments of unsigned keys. Steps and the stride count keys."""

    bits: int
    count: int
    length: int
    stride: int  # between segments of the output
    segment_step: int  # between segments of the input
    key_step: int  # between keys of the input

    @classmethod
    def rows(cls, bits: int, count: int, length: int, stride: int) -> Self:
        """The rows of a matrix, which the output lays out as the input does."""
        return cls(bits, count, length, stride, segment_step=stride, key_step=1)

    def first_run(self, group_size: int) -> int:
        """The length of the runs that are sorted in shared memory."""
        return min(1 << (self.length - 1).bit_length(), _KEYS_PER_THREAD * group_size)

    def merges(self, group_size: int) -> int:
        """How many doublings take the first run to a whole segment."""
        return ((self.length - 1) // self.first_run(group_size)).bit_length()

    def buffer_sizes(self, group_size: int) -> list[int]:
        """Keys and indices for the output, and again for merging to and fro."""
        pair = [self.count * self.stride * self.bits // 8, self.count * self.stride * 4]
        return [*pair, *pair] if self.merges(group_size) else pair


class SegmentedSort:
    """`output` gets the sorted keys and their indices, the latter in `indices` if that is given."""

    def __init__(
        self,
        runtime: Runtime,
        program: Program,
        group_size: int,
        segments: Segments,
        indices: Buffer | None = None,
    ) -> None:
        self._segments = segments
        self._group_size = group_size
        self._run = segments.first_run(group_size)
        self._merges = segments.merges(group_size)
        self._tile = max(self._run, 2 * group_size)
        self._sort = program(f"brkga_sort_tiles_{segments.bits}")
        self._merge = program(f"brkga_merge_tiles_{segments.bits}")
        key_bytes, index_bytes, *spare = segments.buffer_sizes(group_size)
        indices = runtime.allocate(index_bytes) if indices is None else indices
        self.output = runtime.allocate(key_bytes), indices
        self._spare = tuple(map(runtime.allocate, spare))

    def run(
        self, stream: Stream, keys: Buffer, which: range, ends: tuple[Buffer, int] | None = None
    ) -> None:
        """Sort some segments. Their least and greatest keys go to `ends`: a buffer and a word."""
        segments, tile = self._segments, self._tile
        report, entry = ends or (keys, _NO_ENTRY)
        layout = segments.segment_step, segments.key_step, segments.stride
        padded = round_up(segments.length, self._run)
        groups = max(1, ceil_div(len(which) * padded, tile))
        source: tuple[Buffer, ...] = (keys,)
        for done in range(self._merges + 1):
            left = self._merges - done
            target = self._spare if left % 2 else self.output
            run = self._run << max(done - 1, 0)
            sizes = which.start, len(which), segments.length, run, tile
            job = _JOB.pack(*layout, *sizes, _NO_ENTRY if left else entry)
            kernel = self._merge if done else self._sort
            stream.launch(kernel, groups, self._group_size, job, *source, *target, report)
            source = target
