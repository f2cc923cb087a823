"""The contract between the engine and a backend. Import from here to write a backend."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import accumulate
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ._base.goal import Aim, Goal, are_nan, undecoded
from ._base.keys import Fitness, Keys
from ._base.moves import CREDITED_MOVES
from ._base.ranking import leaders
from ._base.ranking import ranking as ranking  # release 0.1.0 had it here
from ._decoding.decoder import Decoder
from ._decoding.decorator import as_runnable
from ._decoding.host.decoding import HostRunner

__all__ = [
    "Backend",
    "Breeding",
    "Device",
    "Goal",
    "Halted",
    "HostDecoding",
    "MovesState",
    "Population",
    "Setup",
]

FINISHED_ROWS = "_brkga_finished_rows"  # an attribute of an exception, which the engine takes off


class Population(NamedTuple):
    """Chromosomes, one to a row of `keys`, and their `fitness`."""

    keys: Keys
    fitness: Fitness


@dataclass(frozen=True)
class MovesState:
    """What breeding by moves remembers of one population, from when it last chose the elites."""

    fitness: Fitness  # of those elites, best first
    ages: NDArray[np.int64]  # the generations for which each of those values has been an elite's
    credits: NDArray[np.int64]  # each kind of move's recent successes
    best: Population  # the best that it has ever chosen from; no row if there were no elites yet

    @classmethod
    def empty(cls, n: int, goal: Goal | None = None) -> Self:
        """For chromosomes of `n` keys, before their first generation."""
        nobody = Population(np.empty((0, n), np.float32), undecoded(0, goal))
        ages, credits = np.empty(0, np.int64), np.zeros(CREDITED_MOVES, np.int64)
        return cls(undecoded(0, goal), ages, credits, nobody)


@dataclass(frozen=True)
class Device:
    """Where a backend can run. `index` is what the `device` setting takes."""

    backend: str
    index: int
    name: str
    kind: str  # "cpu" or "gpu"
    memory: int  # bytes
    doubles: bool = True
    problem: str | None = None  # why it cannot be used, if so


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What stays the same for the life of a backend."""

    decoder: Decoder
    n: int
    populations: int
    population_size: int
    seed: int
    maximize: bool = False
    device: int = 0
    first_population: int = 0  # on a cluster, the number that addresses population 0's draws
    workers: Any = None  # for `HostDecoding`
    threads: int | None = None  # for a backend that has its own; None for all the usable cores
    launch_shape: str = "auto"
    should_halt: Callable[[], bool] = lambda: False
    #: For `HostDecoding` with no `workers`: whether some would leave the run as it is.
    may_start_workers: Callable[[], bool] = lambda: False
    #: Only for a backend that `knows_goals`. It stands in the place of `maximize`, and each
    #: chromosome's fitness is then a row: its violation, and its objectives.
    goal: Goal | None = None


@dataclass(frozen=True, kw_only=True)
class Breeding:
    """How to make one generation. Its slots hold the elites, the children, then the mutants."""

    elites: int
    mutants: int
    bias: float
    selection: str = "brkga"  # or "rkga" or "rkga-star"; or "moves", if the backend `knows_moves`
    #: For multi-parent mating, a weight for each parent from the best, in the place of `bias`.
    weights: tuple[float, ...] = ()
    elite_parents: int = 1
    lifetime: int = 0  # for "moves": the age at which an elite retires

    @property
    def thresholds(self) -> list[int]:
        """A key comes from the first parent whose threshold is above the key's 16-bit coin."""
        sums = list(accumulate(self.weights)) if self.weights else [self.bias, 1.0]
        return [round(2**16 * (each / sums[-1])) for each in sums]


class Halted(Exception):
    """`init` or `evolve` gave up because `should_halt` said so. The populations are as before.

    `decoded` is the number of chromosomes that it had finished, and `best` the best of them; or
    their first front.
    """

    def __init__(self, decoded: int, best: Population | None) -> None:
        super().__init__(decoded, best)
        self.decoded = decoded
        self.best = best


class Backend(ABC):
    """Holds the populations, and does four things to them: init, evolve, sort and exchange.

    Rows are addressed by rank, 0 being the best, as of the last `sort`. The engine sorts after
    `init`, `evolve`, `exchange`, `write` and `load` before it relies on ranks again. Work may be
    queued, so a decoder's error may surface in any later call that returns data; the chromosome
    that failed then has a fitness of NaN. If `init` or `evolve` raises it, the populations are as
    before. Arrays passed in are only read, and arrays returned belong to the caller. A constructor
    raises `InputError` for populations that do not fit, before it allocates them, and
    `BackendError` if it cannot run.
    """

    name: ClassVar[str]
    #: Whether the engine may queue generations ahead of their results; needs `mark` and `rewind`.
    runs_ahead = False
    #: Whether `evolve` can breed by moves. It then keeps a `MovesState` for each population, which
    #: `init` empties, `mark` and `rewind` cover, and another selection leaves undefined.
    knows_moves: ClassVar[bool] = False
    #: Whether it can rank by a `Goal`, as _base/ranking.py does. With one for "pareto", children
    #: of a crossover creep, and each population has an archive, which `init` empties, `sort`
    #: updates, and `mark` and `rewind` cover.
    knows_goals: ClassVar[bool] = False
    #: Whether its random numbers are not the reference's. A seed then gives other answers than on
    #: the built-in backends, and the conformance checks of level 2 are skipped.
    has_own_generator: ClassVar[bool] = False

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @classmethod
    @abstractmethod
    def devices(cls) -> list[Device]:
        """The devices on this machine. Raises `BackendError`, with the cure, if there is none."""

    @abstractmethod
    def init(self, epoch: int, given: Sequence[Keys] = ()) -> None:
        """Draw and decode all populations. `given[k]` takes the first slots of population k.

        `epoch` counts restarts, so that each draws other keys.
        """

    @abstractmethod
    def evolve(self, generation: int, breeding: Breeding) -> None:
        """Breed and decode generation number `generation`. Elites are not decoded again."""

    @abstractmethod
    def sort(self) -> None:
        """Rank every population, with ties by slot and NaN last, and note its `extremes`."""

    @abstractmethod
    def exchange(self, count: int) -> None:
        """Copy each population's `count` best over the worst of the others, with their fitness.

        Immigrants fill the last ranks in the order of their home populations, best first.
        """

    @abstractmethod
    def extremes(self) -> Fitness:
        """The best and worst fitness at each sort since the last call: (sorts, populations, 2).

        Those two are followed by the fitness in each place of an archive.
        """

    @abstractmethod
    def read(self, population: int, start: int, stop: int) -> Population:
        """The rows with ranks from `start` up to `stop`."""

    @abstractmethod
    def write(self, population: int, start: int, rows: Population) -> None:
        """Replace the rows with ranks from `start` on."""

    @abstractmethod
    def load(self, population: int, rows: Population) -> None:
        """Replace a whole population, slot by slot. Loading them all can stand for `init`."""

    @abstractmethod
    def decode(self, keys: Keys) -> Population:
        """Decode any number of chromosomes; the keys come back with the decoder's write-back."""

    def evolve_and_sort(self, first: int, breedings: Sequence[Breeding]) -> None:
        """Make and sort a generation for each breeding, from number `first` on.

        If it raises `Halted`, the generations that it has sorted stand.
        """
        for generation, breeding in enumerate(breedings, first):
            self.evolve(generation, breeding)
            self.sort()

    def slots(self, population: int) -> NDArray[np.integer[Any]]:
        """The slot of each rank. A checkpoint needs it, since an exchange may bring new ties."""
        return np.arange(self.setup.population_size)

    def moves_state(self, population: int) -> MovesState:
        """For a backend that `knows_moves`."""
        raise NotImplementedError

    def load_moves_state(self, population: int, state: MovesState) -> None:
        """For a backend that `knows_moves`."""
        raise NotImplementedError

    def archive(self, population: int) -> Population:
        """For a backend that `knows_goals`. An empty place has a fitness of NaN, and any keys."""
        raise NotImplementedError

    def load_archive(self, population: int, rows: Population) -> None:
        """For a backend that `knows_goals`."""
        raise NotImplementedError

    @property
    def host_seconds(self) -> float:
        """The time so far in a decoder on the host."""
        return 0.0

    def rehearse(self, generation: int, breeding: Breeding) -> dict[str, float]:
        """The seconds that each phase of this generation would take. It changes nothing."""
        return {}

    def mark(self) -> None:
        """Remember the sorted populations for `rewind`."""
        raise NotImplementedError

    def rewind(self) -> None:
        """Return to the populations of the last `mark`."""
        raise NotImplementedError

    def close(self) -> None:  # noqa: B027 - a backend may have nothing to release
        """Release memory, devices and processes. Safe to call twice."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()


class HostDecoding(HostRunner):
    """Runs the decoder of `setup` on the host, with write-back and workers, for any backend."""

    def __init__(self, setup: Setup) -> None:
        decoder = as_runnable(setup.decoder)
        super().__init__(
            decoder.host_code(setup.n, setup.goal),
            n=setup.n,
            populations=setup.populations,
            population_size=setup.population_size,
            workers=setup.workers,
            should_halt=setup.should_halt,
            may_start_workers=setup.may_start_workers,
            on_change=partial(setattr, decoder, "changes_genes", True),
        )


def aim_of(setup: Setup) -> Aim:
    return setup.goal or setup.maximize


def halted(parts: Sequence[Population], aim: Aim) -> Halted:
    """The exception for work cut short with `parts` done, in which NaN marks what is not."""
    fitness = np.concatenate([part.fitness for part in parts])
    decoded = int(np.count_nonzero(~are_nan(fitness)))
    if not decoded:
        return Halted(0, None)
    best = leaders(fitness, aim)
    rows = [row for part in parts for row in part.keys]  # views: the keys may be too many to copy
    return Halted(decoded, Population(np.array([rows[each] for each in best]), fitness[best]))


@contextmanager
def keeping_finished_rows(parts: Sequence[Population], aim: Aim) -> Iterator[None]:
    """Let an exception from a host decoder carry what `halted` makes of `parts` by then."""
    try:
        yield
    except Halted:
        raise
    except BaseException as error:
        if parts:
            vars(error)[FINISHED_ROWS] = halted(parts, aim)
        raise
