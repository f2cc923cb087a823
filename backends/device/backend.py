"""The `Backend` methods for any device, in terms of a `Runtime` and a launch shape."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial, wraps
from typing import Any, ClassVar, Concatenate, ParamSpec, TypeVar

import numpy as np

from brkga_core._base.errors import BackendError, InputError
from brkga_core._base.goal import undecoded
from brkga_core._base.keys import NOT_A_PERMUTATION, Array, Fitness, Keys
from brkga_core._base.timing import timed
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.device_code import OutOfScratch
from brkga_core._decoding.launch_decoder import LaunchDecoder
from brkga_core.backend import Backend, Breeding, Halted, MovesState, Population, Setup, aim_of

from ..scores import to_fitness
from .cpu_shape import CpuShape, TicketShape
from .evaluation import Evaluation, HostEvaluation, KernelEvaluation, LaunchEvaluation, Task
from .exchange import exchange_across_lanes
from .gpu_shape import GpuShape
from .job import Job, Step, lane_jobs
from .lane import FAULT_WORDS, Lane
from .runtime import Runtime, require_room
from .shape import Shape
from .wide_ranking import MirroredRanking, WideRanking

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_HOST_COPIES = 3  # of the keys, for a host decoder: in pinned memory, unpadded, and as it gets them
_NOT_A_PERMUTATION_CODE = 0xFFFFFFFF  # the -1 of decode.h, as a report holds it


def _on_device(
    method: Callable[Concatenate[Any, Arguments], Returned],
) -> Callable[Concatenate[Any, Arguments], Returned]:
    """Run a method with the backend's device current, and its driver's errors turned into ours."""

    @wraps(method)
    def active(self: Any, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with self._runtime.active():
            return method(self, *args, **kwargs)

    return active


class DeviceBackend(Backend):
    """Each population has a lane of its own, so that they overlap on a GPU or with the host.

    All share one lane if one launch should cover them: for a C decoder in the CPU shape, and for
    a decoder that wants all populations at once.
    """

    knows_moves = knows_goals = True
    #: Without one there is no GPU launch shape, and no stream for a user's own kernels.
    has_driver: ClassVar[bool] = True
    cpu_shape: ClassVar[type[CpuShape]] = TicketShape
    kernel_evaluation: ClassVar[type[Evaluation]] = KernelEvaluation
    wide_ranking: ClassVar[type[WideRanking]] = MirroredRanking

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._runtime = self._open_own_runtime()
        self._shapes: list[Shape] = []
        self._evaluation: Evaluation | None = None
        self._wide_ranking: WideRanking | None = None
        self._sorts = 0  # entries in the lanes' reports
        self._fetched: list[Array] = []
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    @classmethod
    @abstractmethod
    def open_runtime(cls, device: int) -> Runtime: ...

    @_on_device
    def init(self, epoch: int, given: Sequence[Keys] = ()) -> None:
        self._with_enough_scratch(lambda: self._init(epoch, given))
        self._download_reports(sorts=0)  # after a decoder's fault, the populations must stand
        self._flip()
        for shape in self._shapes:
            shape.lane.forget()

    def _init(self, epoch: int, given: Sequence[Keys]) -> None:
        size = self.setup.population_size
        tasks = self._tasks(lambda job: job._replace(generation=epoch, mutants=size))
        if any(len(rows) for rows in given):  # draw all, overwrite some, and only then decode
            for task in tasks:
                task.shape.advance(task.job, task.rows, Step.BREED)
            for population, rows in enumerate(given):
                shape, place = self._find(population)
                for slot, keys in enumerate(rows):
                    shape.lane.stage_keys(keys[None], slot * shape.lane.job.populations + place)
            tasks = [task._replace(breed=False) for task in tasks]
        self._evaluate(tasks, unfamiliar=True)

    @_on_device
    def evolve(self, generation: int, breeding: Breeding) -> None:
        self._breed_and_decode(generation, breeding)
        self._flip()

    def _breed_and_decode(self, generation: int, breeding: Breeding) -> None:
        def work() -> None:
            self._evaluate(self._tasks(lambda job: job.breeding(generation, breeding)))

        self._with_enough_scratch(work)

    @_on_device
    def sort(self) -> None:
        if self._sorts == self._shapes[0].lane.report_entries:
            self._fetch_reports()
        self._rank(self._sorts)
        self._sorts += 1

    def _rank(self, entry: int) -> None:
        if self._wide_ranking:
            self._wide_ranking.rank(entry)
            return
        for shape in self._shapes:
            shape.rank(entry)

    @_on_device
    def exchange(self, count: int) -> None:
        if len(self._shapes) == 1:
            self._shapes[0].exchange(count)
        else:
            exchange_across_lanes(self._shapes, count)

    @_on_device
    def extremes(self) -> Fitness:
        self._fetch_reports()
        fetched, self._fetched = self._fetched, []
        return to_fitness(np.concatenate(fetched), aim_of(self.setup))

    @_on_device
    def read(self, population: int, start: int, stop: int) -> Population:
        shape, place = self._find(population)
        lane, rows = shape.lane, range(stop - start)
        shape.move_rows(lane.stream, place, start, lane.next, rows, inward=False)
        return lane.fetch_staged(rows)

    @_on_device
    def write(self, population: int, start: int, rows: Population) -> None:
        shape, place = self._find(population)
        lane = shape.lane
        if staged := range(len(rows.keys)):
            lane.upload(lane.next, rows)
            shape.move_rows(lane.stream, place, start, lane.next, staged, inward=True)

    @_on_device
    def load(self, population: int, rows: Population) -> None:
        shape, place = self._find(population)
        # `write` goes by rank, so first make each rank its own slot.
        slots = np.arange(self.setup.population_size, dtype=np.int32)
        shape.lane.stream.upload(shape.lane.ranks, slots, place * slots.nbytes)
        self.write(population, 0, rows)

    @_on_device
    def decode(self, keys: Keys) -> Population:
        lane = self._shapes[0].lane
        decoded = Population(keys.copy(), undecoded(len(keys), self.setup.goal))
        for start in range(0, len(keys), lane.rows):
            part = slice(start, start + lane.rows)
            self._with_enough_scratch(partial(self._stage_and_decode, keys[part], not start))
            decoded.keys[part], decoded.fitness[part] = lane.fetch_staged(range(len(keys[part])))
        self._fetch_reports()
        return decoded

    def _stage_and_decode(self, keys: Keys, unfamiliar: bool) -> None:
        shape = self._shapes[0]
        shape.lane.stage_keys(keys)
        self._evaluate([Task(shape, shape.lane.job, range(len(keys)), breed=False)], unfamiliar)

    @_on_device
    def slots(self, population: int) -> Array:
        shape, place = self._find(population)
        slots = np.empty(self.setup.population_size, np.int32)
        shape.lane.stream.download(slots, shape.lane.ranks, place * slots.nbytes)
        shape.lane.stream.synchronize()
        return slots

    @_on_device
    def moves_state(self, population: int) -> MovesState:
        shape, place = self._find(population)
        return shape.lane.fetch_state(place)

    @_on_device
    def load_moves_state(self, population: int, state: MovesState) -> None:
        shape, place = self._find(population)
        shape.lane.load_state(place, state)

    @_on_device
    def archive(self, population: int) -> Population:
        shape, place = self._find(population)
        return shape.lane.fetch_archive(place)

    @_on_device
    def load_archive(self, population: int, rows: Population) -> None:
        shape, place = self._find(population)
        shape.lane.load_archive(place, rows)

    @property
    def host_seconds(self) -> float:
        return self._evaluation.host_seconds if self._evaluation else 0.0

    @_on_device
    def rehearse(self, generation: int, breeding: Breeding) -> dict[str, float]:
        """One launch may do several phases, so each is timed by the difference that it makes."""
        tasks = self._tasks(lambda job: job.breeding(generation, breeding))

        def seconds(work: Callable[[Task], object]) -> float:
            return self._time(lambda: [work(task) for task in tasks])

        def advanced(steps: int) -> float:
            return seconds(lambda task: task.shape.advance(task.job, task.rows, steps))

        self._fetch_reports()
        copy = seconds(lambda task: task.shape.lane.copy_keys())
        bred = advanced(Step.BREED)
        sorts = self.setup.decoder.input == "permutation"
        ordered = max(advanced(Step.BREED | Step.SORT), bred) if sorts else bred
        decode = max(
            self._time(lambda: self._breed_and_decode(generation, breeding)) - ordered, 0.0
        )
        with self._keeping_archives():
            rank = self._time(lambda: self._rank(0))
        return {"breed": bred, "sort": ordered - bred, "decode": decode, "rank": rank, "copy": copy}

    @contextmanager
    def _keeping_archives(self) -> Iterator[None]:
        """A second sort would offer a full archive the rows that it has just turned down."""
        held = range(self.setup.populations if self._shapes[0].lane.archive else 0)
        archives = [self.archive(population) for population in held]
        yield
        for population, rows in enumerate(archives):
            self.load_archive(population, rows)

    @_on_device
    def mark(self) -> None:
        for shape in self._shapes:
            shape.lane.mark()

    @_on_device
    def rewind(self) -> None:
        for shape in self._shapes:
            shape.lane.rewind()

    def close(self) -> None:
        if self._evaluation:
            self._evaluation.close()
        self._shapes, self._evaluation, self._wide_ranking = [], None, None
        self._runtime.close()

    def _open_own_runtime(self) -> Runtime:
        return self.open_runtime(self.setup.device)

    @_on_device
    def _prepare(self) -> None:
        """Choose the launch shape and the lanes, see that they fit, and allocate and compile."""
        setup, runtime = self.setup, self._runtime
        decoder = as_runnable(setup.decoder)
        shape_type = self._shape_type()
        code = decoder.device_code(setup.n, runtime.device.doubles, for_gpu=shape_type is GpuShape)
        if code:
            code.require(setup.goal)
        one_lane = decoder.batch == "all" or (code is not None and issubclass(shape_type, CpuShape))
        jobs = lane_jobs(setup, code, one_lane)
        self.code = code = shape_type.arranged(runtime, jobs[0], code) if code else None
        sorts = decoder.input == "permutation"
        evaluation = self.kernel_evaluation if code else _outside_evaluation(setup)
        data = code.data if code else np.zeros(1, np.uint8)

        per_lane = Lane.buffer_sizes(jobs[0])
        per_lane += shape_type.buffer_sizes(runtime, jobs[0], code, sorts)
        copies = _HOST_COPIES + 1 if sorts else _HOST_COPIES  # the permutations are one more
        on_host = len(jobs) * per_lane[0] * copies if evaluation is HostEvaluation else 0
        require_room(runtime, [*per_lane * len(jobs), data.nbytes], on_host)

        lanes = [Lane(runtime, job) for job in jobs]
        buffer = runtime.allocate(data.nbytes)
        lanes[0].stream.upload(buffer, data)
        lanes[0].stream.synchronize()
        self._shapes = [shape_type(runtime, lane, code, buffer, sorts) for lane in lanes]
        self._shapes[0].warm_up()
        lanes[0].stream.synchronize()
        self._evaluation = evaluation(setup, runtime, self._shapes)
        self._wide_ranking = self.wide_ranking(runtime, self._shapes) if setup.goal else None
        self.runs_ahead = evaluation is not HostEvaluation

    def _shape_type(self) -> type[Shape]:
        wanted = self.setup.launch_shape
        if wanted == "auto":
            wanted = self._runtime.device.kind
        if wanted not in self._runtime.shapes:
            raise BackendError(f"the {self.name} backend has no launch_shape {wanted!r}")
        return self.cpu_shape if wanted == "cpu" else GpuShape

    def _find(self, population: int) -> tuple[Shape, int]:
        """The shape of this population's lane, and its place in that lane."""
        lane, place = divmod(population, self._shapes[0].lane.job.populations)
        return self._shapes[lane], place

    def _tasks(self, adapt: Callable[[Job], Job]) -> list[Task]:
        """For each lane: breed and decode all its rows, by its job as `adapt` changes it."""
        jobs = [(shape, adapt(shape.lane.job)) for shape in self._shapes]
        return [Task(shape, job, job.all_rows, breed=True) for shape, job in jobs]

    def _evaluate(self, tasks: list[Task], unfamiliar: bool = False) -> None:
        """`unfamiliar` rows may cost far more than the last ones, as after a restart."""
        assert self._evaluation is not None
        if unfamiliar:
            self._evaluation.expect_other_costs()
        self._evaluation.run(tasks)

    def _with_enough_scratch(self, work: Callable[[], None]) -> None:
        """Repeat work that fills `next`, for as long as the decoder runs out of scratch memory."""
        while True:
            halt = None
            try:
                work()
            except Halted as raised:  # on native, a fault halts the work too
                halt = raised
            # To look is to wait, which work that went well need only do if its scratch can grow.
            if (halt or self._shapes[0].scratch_can_grow) and self._has_grown():
                continue
            if halt:
                raise halt
            return

    def _has_grown(self) -> bool:
        """Wait, and enlarge scratch memory if it has run out. Any other fault is raised."""
        try:
            self._download_reports(sorts=0)
        except OutOfScratch as shortage:
            assert self.code is not None
            self.code = self.code.enlarged(shortage)
            for shape in self._shapes:
                shape.enlarge_scratch(self.code)
            return True
        return False

    def _time(self, work: Callable[[], object]) -> float:
        """The seconds until the device has done the work."""

        def finish() -> None:
            work()
            for shape in self._shapes:
                shape.lane.stream.synchronize()

        return timed(finish)

    def _flip(self) -> None:
        for shape in self._shapes:
            shape.lane.flip()

    def _fetch_reports(self) -> None:
        """Wait for all streams, take the extremes that they noted, and raise a decoder's fault."""
        reports = self._download_reports(self._sorts)  # after a fault, the next call takes them
        shape = self._sorts, *self._shapes[0].lane.entry_shape
        parts = [report[FAULT_WORDS:].reshape(shape) for report in reports]
        self._fetched.append(np.concatenate(parts, axis=1))
        self._sorts = 0

    def _download_reports(self, sorts: int) -> list[Array]:
        lanes = [shape.lane for shape in self._shapes]
        reports = [lane.host_report[: lane.entry(sorts)] for lane in lanes]
        for lane, report in zip(lanes, reports, strict=True):
            lane.stream.download(report, lane.report)
        for lane in lanes:
            lane.stream.synchronize()
        # A report opens with a fault's code, which is 0 for none, and its two values.
        faults = [report[:FAULT_WORDS].view(np.int64) for report in reports if report[0]]
        if faults:
            for lane in lanes:
                lane.clear_fault()
            raise self._fault(*faults[0].tolist())
        return reports

    def _fault(self, code: int, first: int, second: int) -> Exception:
        assert self.code is not None
        if code == _NOT_A_PERMUTATION_CODE:
            return InputError(NOT_A_PERMUTATION)
        return self.code.faults[code - 1](first, second)


def _outside_evaluation(setup: Setup) -> type[Evaluation]:
    """For a decoder that our kernels do not call."""
    return LaunchEvaluation if isinstance(setup.decoder, LaunchDecoder) else HostEvaluation
