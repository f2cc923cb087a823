"""The algorithm, written once above the backends: generations, exchanges and restarts."""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from ._decoder import Decoder
from ._errors import BrkgaError, InputError
from ._keys import Fitness, chromosomes
from ._progress import Progress
from ._registry import open_backend
from ._result import Result
from ._settings import Settings, check_genes
from ._stopping import Alarm, restart_is_due
from .backend import Backend, Halted, Population, ranking

_BURST_SECONDS = 0.05  # of work queued at a time: hides the cost of waiting, keeps Ctrl-C prompt
_LONGEST_BURST = 256
_MOST_KEYS_TO_MARK = 1 << 24  # a larger generation dwarfs the wait, and a copy of it is dear


class Search:
    def __init__(
        self, decoder: Decoder, n: int, settings: Settings, initial: ArrayLike | None = None
    ) -> None:
        began = time.perf_counter()
        self.n = check_genes(n)
        self.settings = settings
        self.progress = Progress(settings.maximize)
        self.alarm = Alarm()
        self.started = False
        permutations = decoder.input == "permutation"
        given = chromosomes([] if initial is None else initial, self.n, "initial", permutations)
        if len(given) > settings.populations * settings.population_size:
            raise InputError(f"initial has {len(given)} rows, more than the populations hold")
        self._initial = given
        self._choice = open_backend(decoder, self.n, settings, self.alarm.is_ringing)
        self._closed = False
        self._kept: list[Population] = []  # the best row that is in no population, if any
        self._burst = 1
        self._warned_of_nan = False
        self._seconds = 0.0
        self._running_since: float | None = None
        self.setup_seconds = time.perf_counter() - began

    @property
    def backend(self) -> Backend:
        if self._closed:
            raise BrkgaError("this search is closed")
        return self._choice.backend

    @property
    def seconds(self) -> float:
        since = self._running_since
        return self._seconds + (0 if since is None else time.perf_counter() - since)

    @contextmanager
    def clock_running(self) -> Iterator[None]:
        self._running_since = time.perf_counter()
        try:
            yield
        finally:
            self._seconds, self._running_since = self.seconds, None

    def close(self) -> None:
        self._closed = True
        self._choice.backend.close()

    def start(self) -> None:
        count = self.settings.populations
        self._draw(0, [self._initial[k::count] for k in range(count)])
        self.started = True

    def restart(self) -> None:
        self._keep(self._best_in_populations())
        self._draw(self.progress.restarts + 1, [])
        self.progress.restarts += 1

    def exchange(self, count: int) -> None:
        self.backend.exchange(count)
        self.backend.sort()
        self._collect()

    def step(self, most: float, target: float | None = None) -> None:
        """Restart if that is due. Or else run up to `most` generations, and none past `target`."""
        if restart_is_due(self.settings, self.progress):
            self.restart()
            return
        count = int(min(most, self._longest_burst(target)))
        began = self.seconds
        may_overshoot = target is not None and count > 1
        if may_overshoot:
            self.backend.mark()
        bests, halt = self._run(count)
        hits = [i for i, best in enumerate(bests) if self.progress.reaches(best, target)]
        if may_overshoot and hits and hits[0] + 1 < len(bests):
            # The draws depend on the generation alone, so a replay takes the very same path.
            self.backend.rewind()
            bests, halt = self._run(hits[0] + 1)
        self._account(bests, began)
        if halt:
            raise halt

    def salvage(self, halt: Halted) -> None:
        """Take what a generation that was cut short had found."""
        self.progress.evaluations += halt.decoded
        if halt.best is not None:
            self._keep(halt.best)
            if self.progress.beats(halt.best.fitness[0], self.progress.best):
                self.progress.observe(float(halt.best.fitness[0]), self.seconds)

    def best(self, k: int) -> Population:
        """Up to k best chromosomes, no two with the same keys."""
        populations = range(self.settings.populations if self.started else 0)
        parts = [*self._kept, *(self._distinct_best(index, k) for index in populations)]
        return self._best_of(parts, k)

    def result(self, stop_reason: str | None = None) -> Result:
        if not (self.started or self._kept):
            raise KeyboardInterrupt  # stopped before the first decode ended: there is no answer
        keys, fitness = self.best(1)
        assert self.settings.seed is not None
        return Result(
            fitness=float(fitness[0]),
            keys=keys[0],
            generations=self.progress.generation,
            evaluations=self.progress.evaluations,
            restarts=self.progress.restarts,
            seconds=self.seconds,
            setup_seconds=self.setup_seconds,
            stop_reason=stop_reason,
            backend=self._choice.device.backend,
            device=self._choice.device.name,
            seed=self.settings.seed,
            history=self.progress.history(),
            notes=tuple(f"auto passed over {reason}" for reason in self._choice.passed_over),
        )

    def _draw(self, epoch: int, given: list[np.typing.NDArray[np.float32]]) -> None:
        self.backend.init(epoch, given)
        self.backend.sort()
        best = self._collect()[-1]
        self.progress.evaluations += self.settings.populations * self.settings.population_size
        self.progress.begin_epoch()
        self.progress.observe(float(best), self.seconds)

    def _longest_burst(self, target: float | None) -> int:
        settings = self.settings
        keys = self.n * settings.populations * settings.population_size
        if not self.backend.runs_ahead or (target is not None and keys > _MOST_KEYS_TO_MARK):
            return 1
        if settings.restart_after:
            return min(self._burst, settings.restart_after - self.progress.epoch_stalled_for)
        return self._burst

    def _run(self, count: int) -> tuple[list[float], Halted | None]:
        """Queue generations, then wait once. Returns the best fitness in each."""
        settings, backend, breeding = self.settings, self.backend, self.settings.breeding
        first = self.progress.generation + 1
        ends_generation: list[bool] = []  # for each sort
        halt = None
        try:
            for generation in range(first, first + count):
                backend.evolve(generation, breeding)
                backend.sort()
                ends_generation.append(True)
                if settings.exchanges and generation % settings.exchange_every == 0:
                    backend.exchange(settings.exchange_count)  # which leaves the best as it is
                    backend.sort()
                    ends_generation.append(False)
        except Halted as raised:
            halt = raised
        return self._collect()[np.array(ends_generation, bool)].tolist(), halt

    def _account(self, bests: list[float], began: float) -> None:
        settings, progress = self.settings, self.progress
        decoded = settings.populations * (settings.population_size - settings.breeding.elites)
        pace = max(self.seconds - began, 1e-9) / max(len(bests), 1)
        for done, best in enumerate(bests, 1):
            progress.generation += 1
            progress.evaluations += decoded
            progress.observe(best, began + done * pace)
        self._burst = max(1, min(int(_BURST_SECONDS / pace), 2 * self._burst, _LONGEST_BURST))

    def _collect(self) -> Fitness:
        """Wait for the backend. Returns the best fitness at each sort since the last wait."""
        extremes = self.backend.extremes()
        if not self._warned_of_nan and np.isnan(extremes).any():
            self._warned_of_nan = True
            message = "the decoder returned NaN; such chromosomes rank last"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        choose = np.fmax if self.settings.maximize else np.fmin
        return np.asarray(choose.reduce(extremes[:, :, 0], axis=1))

    def _keep(self, rows: Population) -> None:
        self._kept = [self._best_of([*self._kept, rows], 1)]

    def _best_in_populations(self) -> Population:
        tops = [self.backend.read(index, 0, 1) for index in range(self.settings.populations)]
        return self._best_of(tops, 1)

    def _distinct_best(self, population: int, k: int) -> Population:
        size, depth = self.settings.population_size, k
        while True:
            found = self._best_of([self.backend.read(population, 0, min(depth, size))], k)
            if len(found.keys) == k or depth >= size:
                return found
            depth *= 2

    def _best_of(self, parts: list[Population], k: int) -> Population:
        keys = np.concatenate([part.keys for part in parts])
        fitness = np.concatenate([part.fitness for part in parts])
        distinct: dict[bytes, int] = {}
        for row in ranking(fitness, self.settings.maximize):
            distinct.setdefault(keys[row].tobytes(), row)
            if len(distinct) == k:
                break
        rows = list(distinct.values())
        return Population(keys[rows], fitness[rows])
