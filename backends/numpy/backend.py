"""Populations as NumPy arrays."""

import platform
from collections.abc import Sequence
from copy import deepcopy

import numpy as np

from brkga_core._base.draws import Draws, Purpose
from brkga_core._base.goal import shape_of, undecoded
from brkga_core._base.keys import Array, Fitness, Keys, argsort
from brkga_core._base.memory import host_memory, require_host_memory
from brkga_core._base.ranking import admissions, fronts_of, ranking
from brkga_core._base.timing import timed
from brkga_core._decoding.decorator import as_runnable
from brkga_core.backend import (
    Backend,
    Breeding,
    Device,
    HostDecoding,
    MovesState,
    Population,
    Setup,
    aim_of,
    halted,
    keeping_finished_rows,
)

from .ageing import choose_elites, keep_elites
from .breeding import breed, creep, draw_keys
from .moves import Lottery, draw_lottery, make_children


class NumpyBackend(Backend):
    """Rows stay in their slots, and a sort only ranks them. Two arrays of keys take turns."""

    name = "numpy"
    knows_moves = knows_goals = True

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        require_host_memory(_bytes_needed(setup))
        self._decoding = HostDecoding(setup)
        shape = setup.populations, setup.population_size
        self._keys = np.empty((*shape, setup.n), np.float32)
        self._next_keys = np.empty_like(self._keys)
        self._fitness = np.empty((*shape, *shape_of(setup.goal)))
        self._ranks = np.empty(shape, np.intp)  # the slots from best to worst
        self._extremes: list[Fitness] = []
        self._aim = aim_of(setup)
        self._has_fronts = setup.goal is not None and setup.goal.is_pareto
        self._each = np.arange(setup.populations)[:, None]  # to index by slots
        self._forget()

    @classmethod
    def devices(cls) -> list[Device]:
        return [Device(cls.name, 0, f"host CPU ({platform.machine()})", "cpu", host_memory())]

    def init(self, epoch: int, given: Sequence[Keys] = ()) -> None:
        for population, keys in enumerate(self._next_keys):
            draw_keys(self._draws(epoch, population).stream(Purpose.FIRST_KEYS), keys)
        for keys, rows in zip(self._next_keys, given, strict=False):
            keys[: len(rows)] = rows
        self._decode_next(kept=self._fitness[:, :0])
        self._forget()

    def evolve(self, generation: int, breeding: Breeding) -> None:
        if breeding.selection == "moves":
            states = self._breed_by_moves(generation, breeding)
            self._decode_next(kept=np.array([state.fitness for state in states]))
            self._states = states
        else:
            self._breed(generation, breeding)
            elites = self._ranks[:, : breeding.elites]
            self._decode_next(kept=self._fitness[self._each, elites])

    def sort(self) -> None:
        if self._has_fronts:
            self._ranks = np.array([self._rank_and_archive(k) for k in range(len(self._keys))])
        else:
            self._ranks = ranking(self._fitness, self._aim)
        extremes = self._fitness[self._each, self._ranks[:, [0, -1]]]
        if self._has_fronts:
            extremes = np.hstack([extremes, [archive.fitness for archive in self._archives]])
        self._extremes.append(extremes)

    def exchange(self, count: int) -> None:
        emigrants = [self.read(k, 0, count) for k in range(self.setup.populations)]
        for population in range(self.setup.populations):
            others = emigrants[:population] + emigrants[population + 1 :]
            start = self.setup.population_size - count * len(others)
            for place, rows in enumerate(others):
                self.write(population, start + place * count, rows)

    def extremes(self) -> Fitness:
        noted, self._extremes = self._extremes, []
        goal = self.setup.goal
        rows = 2 + (goal.front_size if goal else 0)
        return np.array(noted).reshape(-1, self.setup.populations, rows, *shape_of(goal))

    def read(self, population: int, start: int, stop: int) -> Population:
        slots = self._ranks[population, start:stop]
        return Population(self._keys[population, slots], self._fitness[population, slots])

    def write(self, population: int, start: int, rows: Population) -> None:
        slots = self._ranks[population, start : start + len(rows.keys)]
        self._keys[population, slots], self._fitness[population, slots] = rows

    def load(self, population: int, rows: Population) -> None:
        self._keys[population], self._fitness[population] = rows

    def decode(self, keys: Keys) -> Population:
        return self._decode_parts([keys.copy()])[0]

    def slots(self, population: int) -> Array:
        return np.array(self._ranks[population])

    def moves_state(self, population: int) -> MovesState:
        return deepcopy(self._states[population])

    def load_moves_state(self, population: int, state: MovesState) -> None:
        self._states[population] = deepcopy(state)

    def archive(self, population: int) -> Population:
        return deepcopy(self._archives[population])

    def load_archive(self, population: int, rows: Population) -> None:
        self._archives[population] = Population(rows.keys.copy(), rows.fitness.copy())

    @property
    def host_seconds(self) -> float:
        return self._decoding.seconds

    def rehearse(self, generation: int, breeding: Breeding) -> dict[str, float]:
        copy = timed(lambda: np.copyto(self._next_keys, self._keys))
        rule = self._breed_by_moves if breeding.selection == "moves" else self._breed
        breed = timed(lambda: rule(generation, breeding))
        fresh = list(self._next_keys[:, breeding.elites :])
        sorts = self.setup.decoder.input == "permutation"
        sort = timed(lambda: [len(argsort(keys)) for keys in fresh]) if sorts else 0.0
        decode = max(timed(lambda: self._decode_parts(fresh)) - sort, 0.0)
        rank = timed(lambda: ranking(self._fitness, self._aim))
        return {"breed": breed, "sort": sort, "decode": decode, "rank": rank, "copy": copy}

    def close(self) -> None:
        self._decoding.close()
        self._keys = self._next_keys = np.empty((0, 0, 0), np.float32)

    def _forget(self) -> None:
        """Empty the states of moves, and the archives."""
        n, goal, count = self.setup.n, self.setup.goal, self.setup.populations
        places = goal.front_size if goal else 0
        self._states = [MovesState.empty(n, goal)] * count
        self._archives = [
            Population(np.zeros((places, n), np.float32), undecoded(places, goal))
            for _ in range(count)
        ]

    def _rank_and_archive(self, population: int) -> Array:
        goal, archive = self.setup.goal, self._archives[population]
        assert goal is not None
        keys, fitness = self._keys[population], self._fitness[population]
        ranks, in_first = fronts_of(fitness, goal)
        emptied, filled, newcomers = admissions(archive.fitness, fitness[ranks[:in_first]], goal)
        archive.fitness[emptied] = np.nan
        slots = ranks[newcomers]
        archive.keys[filled], archive.fitness[filled] = keys[slots], fitness[slots]
        return ranks

    def _draws(self, generation: int, population: int) -> Draws:
        return Draws(self.setup.seed, generation, self.setup.first_population + population)

    def _breed(self, generation: int, breeding: Breeding) -> None:
        for k, out in enumerate(self._next_keys):
            draws = self._draws(generation, k)
            breed(draws, breeding, self._keys[k], self._ranks[k], out)
            if self._has_fronts:
                creep(draws, out[breeding.elites : len(out) - breeding.mutants])

    def _breed_by_moves(self, generation: int, breeding: Breeding) -> list[MovesState]:
        """Returns the states that go with the next generation."""
        states = []
        for k, (before, out) in enumerate(zip(self._states, self._next_keys, strict=True)):
            rows = Population(self._keys[k], self._fitness[k])
            last = self._lottery(generation - 1, k, before) if len(before.ages) else None
            if self._has_fronts:
                slots = self._ranks[k, : breeding.elites]
                state = keep_elites(rows, slots, before, last)
            else:
                slots, state = choose_elites(rows, before, breeding, last, self.setup)
            out[: len(slots)] = rows.keys[slots]
            make_children(self._lottery(generation, k, state), breeding, out)
            states.append(state)
        return states

    def _lottery(self, generation: int, population: int, state: MovesState) -> Lottery:
        draws, takes_keys = self._draws(generation, population), self.setup.decoder.input == "keys"
        return draw_lottery(draws, self.setup.population_size, state, takes_keys)

    def _decode_next(self, kept: Fitness) -> None:
        """Decode the next generation, whose elites have the fitness `kept`, and make it current."""
        fresh = self._next_keys[:, kept.shape[1] :]
        if self._decoding.wants_all:
            keys, fitness = self._decode_parts([fresh.reshape(-1, self.setup.n)])[0]
            fresh[:] = keys.reshape(fresh.shape)
        else:
            fitness = np.array([part.fitness for part in self._decode_parts(list(fresh))])
        self._fitness = np.hstack([kept, fitness.reshape(*fresh.shape[:2], *kept.shape[2:])])
        self._keys, self._next_keys = self._next_keys, self._keys

    def _decode_parts(self, parts: list[Keys]) -> list[Population]:
        """Decode each matrix, with write-back into it. Raises `Halted` if it is told to give up."""
        done: list[Population] = []
        with keeping_finished_rows(done, self._aim):
            for keys in parts:
                done.append(Population(keys, undecoded(len(keys), self.setup.goal)))
                whole = self._decoding.decode_into(done[-1].fitness, keys)
                if not whole or (len(done) < len(parts) and self.setup.should_halt()):
                    raise halted(done, self._aim)
        return done


def _bytes_needed(setup: Setup) -> int:
    """Two generations, and the working copies of the rows that are being decoded."""
    rows = setup.populations * setup.population_size
    decoder = as_runnable(setup.decoder)
    at_once = rows if decoder.batch == "all" else setup.population_size
    # Bytes for a key: a copy and a flag for its change; or with a 64-bit order and its copy.
    of_keys = 5 if decoder.has_narrow_keys else 9
    working = 17 if decoder.input == "permutation" else of_keys
    width, archive = (setup.goal.width, setup.goal.front_size) if setup.goal else (1, 0)
    per_row = 2 * 4 * setup.n + 6 * 8 * width  # two generations; fitness, ranks and their copies
    return (rows + setup.populations * archive) * per_row + at_once * setup.n * working
