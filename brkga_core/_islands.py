"""All the populations, whichever rank's backend holds each."""

import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from ._decoder import Decoder
from ._errors import BrkgaError
from ._keys import Fitness, Keys
from ._registry import open_backend
from ._settings import Settings
from ._team import Team
from .backend import Backend, Breeding, Population, ranking


class Islands:
    """A method that returns something, `held` ones aside, must be called on every rank."""

    def __init__(
        self, decoder: Decoder, n: int, settings: Settings, team: Team, halt: Callable[[], bool]
    ) -> None:
        self.held = team.held(settings.populations)
        self._team, self._settings = team, settings
        self._closed = self._warned_of_nan = False
        choice = open_backend(decoder, n, settings, team, halt) if self.held else None
        self._backends = [choice.backend] if choice else []
        try:
            choices = team.share((choice.device, choice.passed_over) if choice else None)
            self.runs_ahead = all(team.share(all(each.runs_ahead for each in self._backends)))
        except BaseException:
            self.close()
            raise
        assert choices[0] is not None
        self.device, passed_over = choices[0]
        self.notes = [f"auto passed over {reason}" for reason in passed_over]
        if idle := choices.count(None):
            self.notes.append(
                f"{idle} of the {team.size} ranks had no population: raise populations"
            )

    @property
    def backends(self) -> list[Backend]:
        """This rank's backend, if it holds any population."""
        if self._closed:
            raise BrkgaError("this search is closed")
        return self._backends

    def close(self) -> None:
        self._closed = True
        for backend in self._backends:
            backend.close()

    def init(self, epoch: int, given: Sequence[Keys]) -> None:
        for backend in self.backends:
            backend.init(epoch, given[self.held.start : self.held.stop])
            backend.sort()

    def evolve(self, generation: int, breeding: Breeding) -> None:
        for backend in self.backends:
            backend.evolve(generation, breeding)
            backend.sort()

    def exchange(self, count: int) -> None:
        if self._team.size == 1:
            self.backends[0].exchange(count)
        else:
            emigrants = self.tops(count)
            for index in self.held:
                arrivals = joined(emigrants[:index] + emigrants[index + 1 :])
                start = self._settings.population_size - len(arrivals.keys)
                self.backends[0].write(index - self.held.start, start, arrivals)
        for backend in self.backends:
            backend.sort()

    def replace(self, populations: Mapping[int, Population]) -> None:
        """Put whole populations in the place of some that are held."""
        for backend in self.backends:
            for index, rows in populations.items():
                backend.load(index - self.held.start, rows)
            backend.sort()

    def bests(self) -> Fitness:
        """Wait for the backends. Returns the best fitness at each sort since the last wait."""
        parts = self._team.share([backend.extremes() for backend in self.backends])
        extremes = np.concatenate([each for part in parts for each in part], axis=1)
        if not self._warned_of_nan and np.isnan(extremes).any():
            self._warned_of_nan = True
            message = "the decoder returned NaN; such chromosomes rank last"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        choose = np.fmax if self._settings.maximize else np.fmin
        return np.asarray(choose.reduce(extremes[:, :, 0], axis=1))

    def read_held(self, index: int, count: int | None = None) -> Population:
        """The best `count` of a population that this rank holds, or all of it."""
        stop = min(count or self._settings.population_size, self._settings.population_size)
        return self.backends[0].read(index - self.held.start, 0, stop)

    def read(self, index: int) -> Population:
        shared = self._team.share(self.read_held(index) if index in self.held else None)
        return next(rows for rows in shared if rows is not None)

    def tops(self, count: int) -> list[Population]:
        """The best `count` of every population."""
        parts = self._team.share([self.read_held(index, count) for index in self.held])
        return [rows for part in parts for rows in part]

    def distinct_best(self, k: int) -> list[Population]:
        """The best k with distinct keys of every population."""
        parts = self._team.share([self._distinct_best(index, k) for index in self.held])
        return [rows for part in parts for rows in part]

    def _distinct_best(self, index: int, k: int) -> Population:
        depth = k
        while True:
            found = best_of([self.read_held(index, depth)], k, self._settings.maximize)
            if len(found.keys) == k or depth >= self._settings.population_size:
                return found
            depth *= 2


def joined(parts: Iterable[Population]) -> Population:
    keys, fitness = zip(*parts, strict=True)
    return Population(np.concatenate(keys), np.concatenate(fitness))


def best_of(parts: list[Population], k: int, maximize: bool) -> Population:
    keys, fitness = joined(parts)
    distinct: dict[bytes, int] = {}
    for row in ranking(fitness, maximize):
        distinct.setdefault(keys[row].tobytes(), row)
        if len(distinct) == k:
            break
    rows = list(distinct.values())
    return Population(keys[rows], fitness[rows])
