"""All the populations, whichever rank's backend holds each."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from brkga_core._base.errors import BrkgaError, InputError
from brkga_core._base.goal import Goal, NeedsAGoal, are_nan
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._base.ranking import in_order
from brkga_core._decoding.decoder import Decoder
from brkga_core._settings.settings import Settings
from brkga_core.backend import Breeding, MovesState, Population, Setup

from .choosing import Choice, open_backend
from .communicator import Communicator
from .migration import exchange_across_ranks
from .populations import best_of, by_slot, picked
from .wide_backend import WideBackend


class Islands:
    """Does each step on this process's backend. Populations are numbered across the MPI ranks.

    Every change ends with a sort, so rows can always be counted from the best. A method that
    returns something must be called on every MPI rank, except for `read_held`.
    Every fitness is wide.
    """

    def __init__(
        self,
        decoder: Decoder,
        n: int,
        settings: Settings,
        goal: Goal,
        communicator: Communicator,
        should_halt: Callable[[], bool],
        may_start_workers: Callable[[], bool],
    ) -> None:
        self.held = communicator.held_populations(settings.populations)
        self._communicator = communicator
        self._settings = settings
        self._goal = goal
        self._n = n
        self._closed = False
        self._breeds_by_moves = False
        self.has_seen_nan = False
        self._marked: dict[int, Population] = {}
        self._marked_states: dict[int, MovesState] = {}
        self._marked_archives: dict[int, Population] = {}
        choice = None
        if self.held:
            choice = self._open_backend(decoder, should_halt, may_start_workers)
        self._backend = WideBackend(choice.backend, choice.device, goal) if choice else None
        try:
            reports = communicator.allgather((choice.device, choice.notes) if choice else None)
            self.runs_ahead = all(communicator.allgather(not choice or choice.backend.runs_ahead))
            self._knows_moves = all(
                communicator.allgather(not choice or choice.backend.knows_moves)
            )
            assert reports[0] is not None  # rank 0 always holds a population
            self.device, notes = reports[0]
            self.breed_by_moves(settings.breeds_by_moves)
        except BaseException:
            self.close()
            raise
        self.notes = list(notes)
        if idle := reports.count(None):
            self.notes.append(
                f"{idle} of the {communicator.size} ranks had no population: raise populations"
            )

    @property
    def has_backend(self) -> bool:
        """False on an MPI rank that holds no population. Once closed, it raises on every rank."""
        self._check_open()
        return self._backend is not None

    @property
    def backend(self) -> WideBackend:
        self._check_open()
        assert self._backend is not None
        return self._backend

    def close(self) -> None:
        self._closed = True
        if self._backend is not None:
            self._backend.own.close()

    def breed_by_moves(self, wanted: bool) -> None:
        """Take up that rule afresh, or leave it. A backend that does not know it is refused."""
        if wanted and not self._knows_moves:
            raise InputError(
                f"the {self.device.backend} backend cannot breed with selection 'moves': "
                "choose another selection, or one of the built-in backends"
            )
        self._breeds_by_moves = wanted
        if self._backend is not None:
            self._backend.breeds_by_moves = wanted
        if wanted:
            self.load_states({k: MovesState.empty(self._n, self._goal) for k in self.held})

    def init(self, epoch: int, given: Sequence[Keys]) -> None:
        if self.has_backend:
            self.backend.init(epoch, given[self.held.start : self.held.stop])
            self.backend.own.sort()

    def evolve(self, first: int, breedings: Sequence[Breeding]) -> None:
        """One generation for each breeding, from number `first` on."""
        if self.has_backend:
            self.backend.evolve_and_sort(first, breedings)

    def exchange(self, count: int) -> None:
        """One backend does it on its device. Across ranks, the emigrants go through the hosts."""
        if self._communicator.size == 1:
            self.backend.own.exchange(count)
        else:
            backend = self.backend if self.has_backend else None
            sizes = self._settings.populations, count, self._n
            exchange_across_ranks(backend, self._communicator, *sizes)
        if self.has_backend:
            self.backend.own.sort()

    def replace(self, populations: Mapping[int, Population]) -> None:
        """Put whole populations in the place of some that are held."""
        if self.has_backend:
            self.backend.load({k - self.held.start: rows for k, rows in populations.items()})
            self.backend.own.sort()

    def load_states(self, states: Mapping[int, MovesState]) -> None:
        """For some populations that are held."""
        for index, state in states.items():
            self.backend.load_moves_state(index - self.held.start, state)

    def load_archives(self, archives: Mapping[int, Population]) -> None:
        """For some populations that are held."""
        for index, rows in archives.items():
            self.backend.own.load_archive(index - self.held.start, rows)

    def mark(self) -> None:
        """Remember the populations: on the device, if the backend can, or else on the host."""
        if self.has_backend and self.backend.own.runs_ahead:
            self.backend.own.mark()
        else:
            self._marked = {k: by_slot(self.read_held(k), self.slots_held(k)) for k in self.held}
            self._marked_states, self._marked_archives = self.states_held(), self.archives_held()

    def rewind(self) -> None:
        """Return to the last `mark`, and forget the sorts since. It involves no other rank."""
        if not self.has_backend:
            return
        if self.backend.own.runs_ahead:
            self.backend.own.rewind()
        else:
            self.replace(self._marked)
            self.load_states(self._marked_states)
            self.load_archives(self._marked_archives)
        self.backend.extremes()

    def wait(self) -> Fitness:
        """Wait for the queued work. Returns the leaders' fitness at each sort since the last wait.

        For each sort it has one row, the best; or with fronts, the places of all the archives.
        """
        parts = self._communicator.allgather(self.backend.extremes() if self.has_backend else None)
        extremes = np.concatenate([part for part in parts if part is not None], axis=1)
        sorts, populations, rows, width = extremes.shape
        self.has_seen_nan |= bool(np.isnan(extremes[:, :, 1, 0]).any())
        if self._goal.is_pareto:
            return extremes[:, :, 2:].reshape(sorts, populations * (rows - 2), width)
        bests = extremes[:, :, 0]
        if populations == 1:
            return bests
        return bests[np.arange(sorts)[:, None], in_order(bests, self._goal)[:, :1]]

    def read_held(self, index: int, count: int | None = None) -> Population:
        """The best `count` of a population that this rank holds, or all of it."""
        stop = min(count or self._settings.population_size, self._settings.population_size)
        return self.backend.read(index - self.held.start, 0, stop)

    def slots_held(self, index: int) -> Array:
        """The slot of each rank, in a population that this rank holds."""
        return self.backend.own.slots(index - self.held.start)

    def states_held(self) -> dict[int, MovesState]:
        """Those of the populations that this rank holds, if they breed by moves."""
        if not self._breeds_by_moves:
            return {}
        return {index: self.backend.moves_state(index - self.held.start) for index in self.held}

    def archives_held(self) -> dict[int, Population]:
        """Those of the populations that this rank holds, if there are fronts."""
        held = self.held if self._goal.is_pareto else ()
        return {index: self.backend.own.archive(index - self.held.start) for index in held}

    def kept_best(self) -> list[Population]:
        """What each population keeps apart: its archive; or with moves, its best, which retires."""
        if self._goal.is_pareto:
            own = [picked(rows, ~are_nan(rows.fitness)) for rows in self.archives_held().values()]
        elif self._breeds_by_moves:
            own = [state.best for state in self.states_held().values()]
        else:
            return []
        return [
            rows for part in self._communicator.allgather(own) for rows in part if len(rows.keys)
        ]

    def read(self, index: int) -> Population:
        """A whole population, from the rank that holds it."""
        shared = self._communicator.allgather(self.read_held(index) if index in self.held else None)
        return next(rows for rows in shared if rows is not None)

    def all_fitness(self) -> Fitness:
        """Of every chromosome."""
        parts = self._communicator.allgather([self.read_held(index).fitness for index in self.held])
        return np.concatenate([fitness for part in parts for fitness in part])

    def tops(self, count: int) -> list[Population]:
        """The best `count` of every population."""
        parts = self._communicator.allgather([self.read_held(index, count) for index in self.held])
        return [rows for part in parts for rows in part]

    def distinct_best(self, k: int) -> list[Population]:
        """The best k with distinct keys of every population."""
        parts = self._communicator.allgather([self._distinct_best(index, k) for index in self.held])
        return [rows for part in parts for rows in part]

    def _check_open(self) -> None:
        if self._closed:
            raise BrkgaError("this search is closed")

    def _open_backend(
        self,
        decoder: Decoder,
        should_halt: Callable[[], bool],
        may_start_workers: Callable[[], bool],
    ) -> Choice:
        settings = self._settings
        assert settings.seed is not None
        setup = Setup(
            decoder=decoder,
            n=self._n,
            populations=len(self.held),
            first_population=self.held.start,
            population_size=settings.population_size,
            seed=settings.seed,
            maximize=self._goal.maximize[0],
            workers=settings.workers,
            threads=settings.threads or self._communicator.cores,
            launch_shape=settings.launch_shape,
            should_halt=should_halt,
            may_start_workers=may_start_workers,
        )
        turn = self._communicator.rank_on_node
        if not self._goal.objectives:
            with suppress(NeedsAGoal):  # compiled code shows at once that it has constraints
                return open_backend(setup, settings, turn)
        return open_backend(replace(setup, goal=self._goal), settings, turn)

    def _distinct_best(self, index: int, k: int) -> Population:
        """Read ever deeper, since the top of a converged population is copies of a few rows."""
        depth = k
        while True:
            found = best_of([self.read_held(index, depth)], k, self._goal)
            if len(found.keys) == k or depth >= self._settings.population_size:
                return found
            depth *= 2
