"""All the populations, whichever rank's backend holds each."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from brkga_core._base.errors import BrkgaError, InputError
from brkga_core._base.keys import Array, Fitness, Keys
from brkga_core._decoding.decoder import Decoder
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Breeding, MovesState, Population, Setup

from .choosing import Choice, open_backend
from .communicator import Communicator
from .migration import exchange_across_ranks
from .populations import best_of, by_slot


class Islands:
    """Does each step on this process's backend. Populations are numbered across the MPI ranks.

    Every change ends with a sort, so rows can always be counted from the best. A method that
    returns something must be called on every MPI rank, except for `read_held`.
    """

    def __init__(
        self,
        decoder: Decoder,
        n: int,
        settings: Settings,
        communicator: Communicator,
        should_halt: Callable[[], bool],
        may_start_workers: Callable[[], bool],
    ) -> None:
        self.held = communicator.held_populations(settings.populations)
        self._communicator = communicator
        self._settings = settings
        self._n = n
        self._closed = False
        self._breeds_by_moves = False
        self.has_seen_nan = False
        self._marked: dict[int, Population] = {}
        self._marked_states: dict[int, MovesState] = {}
        choice = None
        if self.held:
            choice = self._open_backend(decoder, should_halt, may_start_workers)
        self._backend = choice.backend if choice else None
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
    def backend(self) -> Backend:
        self._check_open()
        assert self._backend is not None
        return self._backend

    def close(self) -> None:
        self._closed = True
        if self._backend is not None:
            self._backend.close()

    def breed_by_moves(self, wanted: bool) -> None:
        """Take up that rule afresh, or leave it. A backend that does not know it is refused."""
        if wanted and not self._knows_moves:
            raise InputError(
                f"the {self.device.backend} backend cannot breed with selection 'moves': "
                "choose another selection, or one of the built-in backends"
            )
        self._breeds_by_moves = wanted
        if wanted:
            self.load_states({k: MovesState.empty(self._n) for k in self.held})

    def init(self, epoch: int, given: Sequence[Keys]) -> None:
        if self.has_backend:
            self.backend.init(epoch, given[self.held.start : self.held.stop])
            self.backend.sort()

    def evolve(self, first: int, breedings: Sequence[Breeding]) -> None:
        """One generation for each breeding, from number `first` on."""
        if self.has_backend:
            self.backend.evolve_and_sort(first, breedings)

    def exchange(self, count: int) -> None:
        """One backend does it on its device. Across ranks, the emigrants go through the hosts."""
        if self._communicator.size == 1:
            self.backend.exchange(count)
        else:
            backend = self.backend if self.has_backend else None
            sizes = self._settings.populations, count, self._n
            exchange_across_ranks(backend, self._communicator, *sizes)
        if self.has_backend:
            self.backend.sort()

    def replace(self, populations: Mapping[int, Population]) -> None:
        """Put whole populations in the place of some that are held."""
        if self.has_backend:
            for index, rows in populations.items():
                self.backend.load(index - self.held.start, rows)
            self.backend.sort()

    def load_states(self, states: Mapping[int, MovesState]) -> None:
        """For some populations that are held."""
        for index, state in states.items():
            self.backend.load_moves_state(index - self.held.start, state)

    def mark(self) -> None:
        """Remember the populations: on the device, if the backend can, or else on the host."""
        if self.has_backend and self.backend.runs_ahead:
            self.backend.mark()
        else:
            self._marked = {k: by_slot(self.read_held(k), self.slots_held(k)) for k in self.held}
            self._marked_states = self.states_held()

    def rewind(self) -> None:
        """Return to the last `mark`, and forget the sorts since. It involves no other rank."""
        if not self.has_backend:
            return
        if self.backend.runs_ahead:
            self.backend.rewind()
        else:
            self.replace(self._marked)
            self.load_states(self._marked_states)
        self.backend.extremes()

    def wait(self) -> Fitness:
        """Wait for the queued work. Returns the best fitness at each sort since the last wait."""
        parts = self._communicator.allgather(self.backend.extremes() if self.has_backend else None)
        extremes = np.concatenate([part for part in parts if part is not None], axis=1)
        self.has_seen_nan |= bool(np.isnan(extremes).any())
        choose = np.fmax if self._settings.maximize else np.fmin
        return np.asarray(choose.reduce(extremes[:, :, 0], axis=1))

    def read_held(self, index: int, count: int | None = None) -> Population:
        """The best `count` of a population that this rank holds, or all of it."""
        stop = min(count or self._settings.population_size, self._settings.population_size)
        return self.backend.read(index - self.held.start, 0, stop)

    def slots_held(self, index: int) -> Array:
        """The slot of each rank, in a population that this rank holds."""
        return self.backend.slots(index - self.held.start)

    def states_held(self) -> dict[int, MovesState]:
        """Those of the populations that this rank holds, if they breed by moves."""
        if not self._breeds_by_moves:
            return {}
        return {index: self.backend.moves_state(index - self.held.start) for index in self.held}

    def kept_best(self) -> list[Population]:
        """The best that each population has had while it bred by moves, which retires the best."""
        if not self._breeds_by_moves:
            return []
        parts = self._communicator.allgather([state.best for state in self.states_held().values()])
        return [rows for part in parts for rows in part if len(rows.keys)]

    def read(self, index: int) -> Population:
        """A whole population, from the rank that holds it."""
        shared = self._communicator.allgather(self.read_held(index) if index in self.held else None)
        return next(rows for rows in shared if rows is not None)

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
            maximize=settings.maximize,
            workers=settings.workers,
            threads=settings.threads or self._communicator.cores,
            launch_shape=settings.launch_shape,
            should_halt=should_halt,
            may_start_workers=may_start_workers,
        )
        return open_backend(setup, settings, self._communicator.rank_on_node)

    def _distinct_best(self, index: int, k: int) -> Population:
        """Read ever deeper, since the top of a converged population is copies of a few rows."""
        depth = k
        while True:
            found = best_of([self.read_held(index, depth)], k, self._settings.maximize)
            if len(found.keys) == k or depth >= self._settings.population_size:
                return found
            depth *= 2
