"""The three ways to get a lane's new rows decoded: in our kernels, on the host, or by a user's."""

import math
import time
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from brkga_core._base.goal import shape_of, undecoded
from brkga_core._base.keys import Array
from brkga_core._base.rounding import ceil_div
from brkga_core._base.timing import SHORTEST_SECONDS
from brkga_core._decoding.launch_decoder import DeviceBatch
from brkga_core.backend import (
    HostDecoding,
    Population,
    Setup,
    aim_of,
    halted,
    keeping_finished_rows,
)

from ..scores import to_scores
from .job import Job, Step
from .runtime import Runtime
from .shape import Shape

# A launch cannot be interrupted, and a GPU that drives a display kills one that takes about 2 s.
_LAUNCH_SECONDS = 0.25
_FASTEST_GROWTH = 8  # of a slice; one of _LAUNCH_SECONDS that is misjudged so much takes 2 s
_MOST_UNDER_A_WATCHDOG = 0.8  # seconds, for slow rows, whose slices only double


class Task(NamedTuple):
    """Rows of a lane's next generation to decode, after breeding them if `breed`."""

    shape: Shape
    job: Job
    rows: range
    breed: bool


class Evaluation(ABC):
    """Gives the rows of `Task`s their scores, and their keys the decoder's write-back."""

    def __init__(self, setup: Setup, runtime: Runtime, shapes: list[Shape]) -> None:
        self._setup = setup
        self._sort = Step.SORT if setup.decoder.input == "permutation" else 0

    @abstractmethod
    def run(self, tasks: list[Task]) -> None:
        """Queue or do the work. Raises `Halted` if it gives up."""

    @property
    def host_seconds(self) -> float:
        return 0.0

    def expect_other_costs(self) -> None:  # noqa: B027 - matters only where launches are sized
        """Note that the next rows may take much longer to decode than the last ones did."""

    def close(self) -> None:  # noqa: B027 - most have nothing to release
        pass

    def _steps(self, task: Task) -> int:
        """What our kernels do before decoding. Plain integers, as a flag's `|` is slow."""
        return int(self._sort) | (Step.BREED.value if task.breed else 0)


class KernelEvaluation(Evaluation):
    """A C decoder. A slow one is launched a slice at a time, sized by the measured time."""

    def __init__(self, setup: Setup, runtime: Runtime, shapes: list[Shape]) -> None:
        super().__init__(setup, runtime, shapes)
        # Each has a compute unit to itself, so that fewer would take as long.
        self._least_rows = runtime.compute_units
        self._slice_rows = self._least_rows
        self._is_gpu = runtime.device.kind == "gpu"
        self._launch_seconds = _LAUNCH_SECONDS
        self._most_seconds = _MOST_UNDER_A_WATCHDOG if runtime.has_watchdog else math.inf
        self._all_rows = setup.populations * setup.population_size

    def expect_other_costs(self) -> None:
        self._slice_rows = self._least_rows

    def run(self, tasks: list[Task]) -> None:
        done = [range(task.rows.start, task.rows.start) for task in tasks]
        # Once a slice can hold a whole generation, nothing is timed, so nothing is waited for.
        while self._slice_rows < self._all_rows:
            self._run_slice(tasks, done)
            if all(part == task.rows for part, task in zip(done, tasks, strict=True)):
                return
            if self._setup.should_halt():
                self._halt(tasks, done)
        for task, part in zip(tasks, done, strict=True):
            self._launch(task, range(part.stop, task.rows.stop))

    def _launch(self, task: Task, rows: range) -> None:
        if rows:
            task.shape.advance(task.job, rows, self._steps(task) | Step.DECODE.value)

    def _run_slice(self, tasks: list[Task], done: list[range]) -> None:
        """Take every lane a little further, side by side, and size the next slice."""
        began, decoded = time.perf_counter(), 0
        for index, task in enumerate(tasks):
            start = done[index].stop
            fresh = task.job.fresh(range(start, task.rows.stop))
            fresh = fresh[: ceil_div(self._slice_rows, len(tasks))]
            self._launch(task, range(start, fresh.stop))
            done[index] = range(task.rows.start, fresh.stop)
            decoded += len(fresh)
        for task in tasks:
            task.shape.lane.stream.synchronize()
        self._size_next_slice(decoded, max(time.perf_counter() - began, SHORTEST_SECONDS))

    def _size_next_slice(self, decoded: int, seconds: float) -> None:
        if self._is_gpu and self._slice_rows == self._least_rows:
            # One row may take longer than a launch should, and many more take hardly longer.
            self._launch_seconds = min(max(_LAUNCH_SECONDS, 2 * seconds), self._most_seconds)
        fitting = decoded * self._launch_seconds / seconds
        if decoded >= self._slice_rows or fitting > self._slice_rows:  # a short tail misleads
            rows = int(min(fitting, _FASTEST_GROWTH * self._slice_rows))
            self._slice_rows = max(self._least_rows, rows)

    def _halt(self, tasks: list[Task], done: list[range]) -> None:
        parts = [
            task.shape.lane.fetch_staged(task.job.fresh(part))
            for task, part in zip(tasks, done, strict=True)
        ]
        raise halted(parts, aim_of(self._setup))


class _Mirror(NamedTuple):
    """A lane's next generation in pinned host memory."""

    keys: Array
    orders: Array | None
    scores: Array


class HostEvaluation(Evaluation):
    """A Python decoder. While the host decodes one lane, the device breeds and sorts the rest."""

    def __init__(self, setup: Setup, runtime: Runtime, shapes: list[Shape]) -> None:
        super().__init__(setup, runtime, shapes)
        self._mirrors: dict[Shape, _Mirror] = {}
        for shape in shapes:
            matrix = shape.lane.rows, shape.lane.job.stride
            orders = runtime.pinned(matrix, np.int32) if self._sort else None
            scores = runtime.pinned((shape.lane.rows, *shape_of(setup.goal)), np.uint64)
            self._mirrors[shape] = _Mirror(runtime.pinned(matrix, np.float32), orders, scores)
        self._decoding = HostDecoding(setup)

    def run(self, tasks: list[Task]) -> None:
        for task in tasks:
            self._queue_download(task)
        done: list[Population] = []
        with keeping_finished_rows(done, aim_of(self._setup)):
            for task in tasks:
                done.append(self._downloaded(task))
                whole = self._decode(task, done[-1])
                if not whole or (len(done) < len(tasks) and self._setup.should_halt()):
                    raise halted(done, aim_of(self._setup))

    @property
    def host_seconds(self) -> float:
        return self._decoding.seconds

    def close(self) -> None:
        self._decoding.close()
        self._mirrors.clear()

    def _queue_download(self, task: Task) -> None:
        """Have the device make the lane's rows, and copy those that need decoding to the host."""
        lane, mirror = task.shape.lane, self._mirrors[task.shape]
        fresh = task.job.fresh(task.rows)
        rows, offset = slice(fresh.start, fresh.stop), fresh.start * lane.row_bytes
        task.shape.advance(task.job, task.rows, self._steps(task))
        lane.stream.download(mirror.keys[rows], lane.next.keys, offset)
        if mirror.orders is not None:
            lane.stream.download(mirror.orders[rows], task.shape.orders, offset)

    def _downloaded(self, task: Task) -> Population:
        """Wait for the lane's rows, which have no fitness yet."""
        fresh = task.job.fresh(task.rows)
        task.shape.lane.stream.synchronize()
        keys = self._mirrors[task.shape].keys[fresh.start : fresh.stop, : task.job.n].copy()
        return Population(keys, undecoded(len(keys), task.job.goal))

    def _decode(self, task: Task, part: Population) -> bool:
        """Decode the lane's rows in place, and upload them. Says whether all were decoded."""
        lane, mirror, n = task.shape.lane, self._mirrors[task.shape], task.job.n
        fresh = task.job.fresh(task.rows)
        rows = slice(fresh.start, fresh.stop)
        keys, fitness = part
        orders = None if mirror.orders is None else mirror.orders[rows, :n]
        whole = self._decoding.decode_into(fitness, keys, orders)
        if not np.array_equal(keys, mirror.keys[rows, :n]):
            mirror.keys[rows, :n] = keys
            lane.stream.upload(lane.next.keys, mirror.keys[rows], fresh.start * lane.row_bytes)
        mirror.scores[rows] = to_scores(fitness, task.job.aim)
        lane.stream.upload(
            lane.next.scores, mirror.scores[rows], fresh.start * task.job.score_bytes
        )
        return whole


class LaunchEvaluation(Evaluation):
    """A decoder that queues its own kernels on the lane's stream."""

    def __init__(self, setup: Setup, runtime: Runtime, shapes: list[Shape]) -> None:
        super().__init__(setup, runtime, shapes)
        self._device = runtime.device
        self._fitness = {shape: runtime.allocate(8 * shape.lane.rows) for shape in shapes}

    def run(self, tasks: list[Task]) -> None:
        for task in tasks:
            shape, job, fresh = task.shape, task.job, task.job.fresh(task.rows)
            shape.advance(job, task.rows, self._steps(task))
            batch = DeviceBatch(
                backend=self._device.backend,
                stream=shape.lane.stream.native,
                keys=shape.lane.next.keys,
                permutations=shape.orders if self._sort else None,
                fitness=self._fitness[shape],
                first=fresh.start,
                count=len(fresh),
                n=job.n,
                stride=job.stride,
                doubles=self._device.doubles,
            )
            self._setup.decoder(batch)
            shape.take_fitness(job, fresh, batch.fitness)
