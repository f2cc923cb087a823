"""Decode in our kernels. The threads can be stopped at any row, so launches need no slicing."""

import numpy as np

from brkga_core._native.thread_pool import Stop
from brkga_core.backend import Halted, Setup, halted

from ..device.evaluation import Evaluation, Task
from ..device.job import Step
from ..device.runtime import Runtime
from ..device.shape import Shape
from .runtime import NativeStream


class NativeEvaluation(Evaluation):
    """All the populations are in one lane, so there is one task at a time."""

    def __init__(self, setup: Setup, runtime: Runtime, shapes: list[Shape]) -> None:
        super().__init__(setup, runtime, shapes)
        stream = shapes[0].lane.stream
        assert isinstance(stream, NativeStream)
        self.stream = stream
        # At a fault, or later generations would overwrite the one to go back to.
        stream.stop_when_set(shapes[0].lane.report)
        self._has_decoded = False

    def run(self, tasks: list[Task]) -> None:
        (task,) = tasks
        self.queue(task)
        self.finish()
        if self.stream.stop:
            raise self.halt(task, self.stream.stop)

    def queue(self, task: Task) -> None:
        task.shape.advance(task.job, task.rows, self._steps(task) | Step.DECODE.value)

    def finish(self) -> None:
        """Run all that is queued. If it is given up, the stream's `stop` says where."""
        self.stream.run(self._setup.should_halt, first=not self._has_decoded)
        stop = self.stream.stop
        self._has_decoded |= not stop or bool(stop.finished.any())

    def halt(self, task: Task, stop: Stop) -> Halted:
        """The exception for a task that was given up, with what it had decoded."""
        fresh = task.job.fresh(task.rows)
        rows = task.shape.lane.fetch_staged(fresh)
        rows.fitness[~stop.finished[fresh.start - task.rows.start :]] = np.nan
        return halted([rows], task.job.aim)
