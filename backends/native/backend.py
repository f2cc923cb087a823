"""What the native backend does in its own way: many generations in one batch of launches."""

from collections.abc import Sequence
from itertools import groupby

from brkga_core._base.cores import usable_cores
from brkga_core._base.errors import BackendError
from brkga_core._base.memory import host_memory
from brkga_core._decoding.launch_decoder import NEEDS_A_DRIVER, LaunchDecoder
from brkga_core._native import processor
from brkga_core._native.thread_pool import working_compiler
from brkga_core.backend import Breeding, Device, Halted, Setup

from ..device.backend import DeviceBackend
from ..device.cpu_shape import CpuShape
from ..device.evaluation import Task
from ..device.runtime import Kernel, Runtime
from ..device.wide_ranking import QueuedRanking
from .evaluation import NativeEvaluation
from .runtime import NativeRuntime

_QUEUED_BY_HAND = 4  # two generations in each direction between the buffers show the pattern


class NativeShape(CpuShape):
    """The thread pool deals out the rows, and tells each which thread's workspace to use."""

    workspaces_per_unit = 1

    def _without_decoding(self, kernel: Kernel) -> Kernel:
        """A batch is given up only where rows are decoded, so that we can tell which ones were."""
        return kernel._replace(stoppable=False)

    def _deal(self, kernel: Kernel, rows: int, arguments: tuple[object, ...]) -> None:
        self.lane.stream.launch(kernel, rows, 1, *arguments)


class NativeBackend(DeviceBackend):
    name = "native"
    has_driver = False
    cpu_shape = NativeShape
    kernel_evaluation = NativeEvaluation
    wide_ranking = QueuedRanking

    def __init__(self, setup: Setup) -> None:
        if isinstance(setup.decoder, LaunchDecoder):
            raise BackendError(NEEDS_A_DRIVER)
        super().__init__(setup)

    @classmethod
    def devices(cls) -> list[Device]:
        working_compiler()  # raises if there is none
        return [Device(cls.name, 0, processor.name(), "cpu", host_memory())]

    @classmethod
    def open_runtime(cls, device: int, threads: int | None = None) -> Runtime:
        return NativeRuntime(cls.devices()[device], threads or usable_cores())

    def evolve_and_sort(self, first: int, breedings: Sequence[Breeding]) -> None:
        evaluation = self._evaluation
        if not isinstance(evaluation, NativeEvaluation):  # Python must decode each generation
            super().evolve_and_sort(first, breedings)
            return
        done, most = 0, self._shapes[0].lane.report_entries
        while done < len(breedings):
            done += self._run_batch(evaluation, first + done, breedings[done : done + most])

    def _open_own_runtime(self) -> Runtime:
        return self.open_runtime(self.setup.device, self.setup.threads)

    def _run_batch(
        self, evaluation: NativeEvaluation, first: int, breedings: Sequence[Breeding]
    ) -> int:
        """Returns how many generations it has sorted. They stand even if it is given up."""
        if self.setup.should_halt():
            raise Halted(0, None)
        if self._sorts + len(breedings) > self._shapes[0].lane.report_entries:
            self._fetch_reports()
        stream, generation = evaluation.stream, first
        start = stream.queued
        for breeding, alike in groupby(breedings):
            count = len(list(alike))
            self._queue_alike(evaluation, range(generation, generation + count), breeding)
            generation += count
        launches_each = (stream.queued - start) // len(breedings)
        try:
            evaluation.finish()
        finally:  # on Ctrl-C too
            if stop := stream.stop:
                done = (stop.launch - start) // launches_each
                self._take_back(len(breedings) - done)
        if not stop:
            return len(breedings)
        if not self._has_grown():
            raise evaluation.halt(self._task(first + done, breedings[done]), stop)
        return done

    def _queue_alike(
        self, evaluation: NativeEvaluation, generations: range, breeding: Breeding
    ) -> None:
        """Every other generation has the same launches, but for its number and its entry."""
        pairs = max(len(generations) - _QUEUED_BY_HAND, 0) // 2
        by_hand = generations[: len(generations) - 2 * pairs]
        start = evaluation.stream.queued
        for generation in by_hand:
            evaluation.queue(self._task(generation, breeding))
            self._flip()
            self._rank(self._sorts)
            self._sorts += 1
        if pairs:
            launches_each = (evaluation.stream.queued - start) // len(by_hand)
            evaluation.stream.extrapolate(2 * launches_each, pairs)
            self._sorts += 2 * pairs

    def _take_back(self, generations: int) -> None:
        """Forget the last ones queued, which did not end."""
        self._sorts -= generations
        if generations % 2:
            self._flip()

    def _task(self, generation: int, breeding: Breeding) -> Task:
        (task,) = self._tasks(lambda job: job.breeding(generation, breeding))
        return task
