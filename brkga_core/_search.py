"""The algorithm, written once above the backends: generations, exchanges, restarts and chores."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ._decoder import Decoder
from ._draws import Draws
from ._errors import InputError
from ._islands import Islands, best_of, joined
from ._keys import Keys, chromosomes
from ._progress import Progress
from ._schedule import chores_due, generations_before_chore, restart_is_due
from ._settings import Settings, check_genes
from ._stopping import Alarm
from ._strategies import elites, relinking
from ._strategies.context import Context
from ._team import Team
from .backend import Breeding, Halted, Population

_BURST_SECONDS = 0.05  # of work queued at a time: hides the cost of waiting, keeps Ctrl-C prompt
_LONGEST_BURST = 256
_MOST_KEYS_TO_MARK = 1 << 24  # a larger generation dwarfs the wait, and a copy of it is dear

Strategy = Callable[[Context, Population], Population | None]


class Search:
    """Work that is cut short by `Halted` leaves the search as it was before that work."""

    def __init__(
        self,
        decoder: Decoder,
        n: int,
        settings: Settings,
        team: Team,
        initial: ArrayLike | None = None,
        improver: elites.Improver | None = None,
    ) -> None:
        self.decoder, self.n, self.team = decoder, check_genes(n), team
        self.settings = replace(settings, seed=team.share(settings.seed)[0])
        self.progress = Progress(settings.maximize)
        self.alarm = Alarm()
        self.started = False
        self.kept: list[Population] = []  # the best row that is in no population, if any
        self.past_seconds = 0.0
        self._initial = self.as_keys([] if initial is None else initial, "initial")
        if len(self._initial) > settings.populations * settings.population_size:
            raise InputError(
                f"initial has {len(self._initial)} rows, more than the populations hold"
            )
        self._improver = improver
        self._burst = 1
        self._running_since: float | None = None
        # Ranks that gave up at different points would have no one state to save.
        steadfast = team.size > 1 and settings.checkpoint is not None
        halt = (lambda: False) if steadfast else self.alarm.is_ringing
        self.islands = Islands(decoder, self.n, self.settings, team, halt)

    @property
    def seconds(self) -> float:
        since = self._running_since
        return self.past_seconds + (0 if since is None else time.perf_counter() - since)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Run the clock, and keep the ranks together."""
        self._running_since = time.perf_counter()
        try:
            with self.team.together():
                yield
        finally:
            self.past_seconds, self._running_since = self.seconds, None

    def as_keys(self, given: ArrayLike, what: str) -> Keys:
        return chromosomes(given, self.n, what, self.decoder.input == "permutation")

    def breeding(self, generation: int) -> Breeding:
        return self.settings.breeding(generation - 1 - self.progress.epoch_began)

    def start(self) -> None:
        count = self.settings.populations
        self._draw(0, [self._initial[k::count] for k in range(count)])
        self.started = True

    def restart(self) -> None:
        self._keep_best()
        self._draw(self.progress.restarts + 1, [])
        self.progress.restarts += 1

    def exchange(self, count: int) -> None:
        self.islands.exchange(count)
        self.islands.bests()

    def shake(self) -> None:
        self._keep_best()
        self._apply(elites.shake)

    def relink(self) -> None:
        """Each population's guides are the elites of the next one."""
        tops = self.islands.tops(self._elites())

        def toward_next(context: Context, population: Population) -> Population | None:
            guides = tops[(context.draws.population + 1) % len(tops)].keys
            return relinking.relink(context, population, guides)

        self._apply(toward_next)

    def inject(self, keys: Keys, index: int) -> None:
        room = self.settings.population_size - self._elites()
        if len(keys) > room:
            raise InputError(f"{len(keys)} chromosomes would overwrite elites: {room} fit")

        def over_worst(context: Context, population: Population) -> Population | None:
            if context.draws.population != index or not len(keys):
                return None
            stay = Population(population.keys[: -len(keys)], population.fitness[: -len(keys)])
            return joined([stay, context.decode(keys)])

        self._apply(over_worst)

    def step(self, most: float, target: float | None = None) -> None:
        """Do what is due. Or else run up to `most` generations, and none past `target`."""
        chores = self.progress.chores
        if restart_is_due(self.settings, self.progress):
            self.restart()
            return
        if chores:
            self._do(chores[0])
            if chores.pop(0) != "prune":  # whose demotions hold only for the breeding that follows
                return
        self._run_burst(min(self.team.share(int(min(most, self._longest_burst(target))))), target)

    def salvage(self, halt: Halted) -> None:
        """Take what work that was cut short had found."""
        for backend in self.islands.backends:
            backend.extremes()  # of generations that other ranks did not finish
        for decoded, best in self.team.share((halt.decoded, halt.best)):
            self.progress.evaluations += decoded
            if best is not None:
                self.kept = [best_of([*self.kept, best], 1, self.settings.maximize)]
        if self.started or self.kept:
            self.progress.observe(float(self.best(1).fitness[0]), self.seconds)

    def best(self, k: int) -> Population:
        """Up to k best chromosomes, no two with the same keys."""
        parts = self.islands.distinct_best(k) if self.started else []
        return best_of([*self.kept, *parts], k, self.settings.maximize)

    def _elites(self) -> int:
        return self.breeding(self.progress.generation + 1).elites

    def _keep_best(self) -> None:
        self.kept = [self.best(1)]

    def _do(self, chore: str) -> None:
        if chore == "relink":
            self.relink()
        elif chore == "shake":
            self.shake()
        elif chore == "prune":
            self._apply(elites.prune)
        elif self._improver:
            self._apply(partial(elites.improve, improver=self._improver))

    def _apply(self, strategy: Strategy) -> None:
        """No population changes until the strategy has been through them all."""
        assert self.settings.seed is not None
        islands, permutations = self.islands, self.decoder.input == "permutation"
        changed, evaluations = {}, 0
        for index in islands.held:
            draws = Draws(self.settings.seed, self.progress.generation, index)
            context = Context(
                self.settings, islands.backends[0], draws, self._elites(), permutations
            )
            if (rows := strategy(context, islands.read_held(index))) is not None:
                changed[index] = rows
            evaluations += context.evaluations
        self.progress.evaluations += sum(self.team.share(evaluations))
        islands.replace(changed)
        self.progress.observe(float(islands.bests()[-1]), self.seconds)

    def _draw(self, epoch: int, given: list[Keys]) -> None:
        self.islands.init(epoch, given)
        best = self.islands.bests()[-1]
        self.progress.evaluations += self.settings.populations * self.settings.population_size
        self.progress.begin_epoch()
        self.progress.observe(float(best), self.seconds)

    def _longest_burst(self, target: float | None) -> float:
        settings = self.settings
        keys = self.n * settings.populations * settings.population_size
        if not self.islands.runs_ahead or (target is not None and keys > _MOST_KEYS_TO_MARK):
            return 1
        free = generations_before_chore(settings, self.progress, self._improver is not None)
        return min(self._burst, free)

    def _run_burst(self, count: int, target: float | None) -> None:
        began = self.seconds
        may_overshoot = target is not None and count > 1
        for backend in self.islands.backends if may_overshoot else []:
            backend.mark()
        bests, halt = self._run(count)
        hits = [i for i, best in enumerate(bests) if self.progress.reaches(best, target)]
        if may_overshoot and hits and hits[0] + 1 < len(bests):
            # The draws depend on the generation alone, so a replay takes the very same path.
            for backend in self.islands.backends:
                backend.rewind()
            bests, halt = self._run(hits[0] + 1)
        self._account(bests, began)
        if halt:
            raise halt

    def _run(self, count: int) -> tuple[list[float], Halted | None]:
        """Queue generations, then wait once. Returns the best fitness in each."""
        settings, first = self.settings, self.progress.generation + 1
        ends_generation: list[bool] = []  # for each sort
        halt = None
        try:
            for generation in range(first, first + count):
                self.islands.evolve(generation, self.breeding(generation))
                ends_generation.append(True)
                if settings.exchanges and generation % settings.exchange_every == 0:
                    self.islands.exchange(settings.exchange_count)  # which leaves the best as it is
                    ends_generation.append(False)
        except Halted as raised:
            if self.team.size > 1:
                raise
            halt = raised
        return self.islands.bests()[np.array(ends_generation, bool)].tolist(), halt

    def _account(self, bests: list[float], began: float) -> None:
        settings, progress = self.settings, self.progress
        pace = max(self.seconds - began, 1e-9) / max(len(bests), 1)
        for done, best in enumerate(bests, 1):
            progress.generation += 1
            fresh = settings.population_size - self.breeding(progress.generation).elites
            progress.evaluations += settings.populations * fresh
            progress.observe(best, began + done * pace)
        if bests:
            progress.chores = chores_due(settings, progress, self._improver is not None)
        self._burst = max(1, min(int(_BURST_SECONDS / pace), 2 * self._burst, _LONGEST_BURST))
