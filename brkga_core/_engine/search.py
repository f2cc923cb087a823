"""The state of one search, and all that can change it: generations, restarts and strategies."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.draws import Draws, Purpose, random_keys
from brkga_core._base.errors import InputError
from brkga_core._base.goal import Goal, Standing, Value
from brkga_core._base.keys import Fitness, Keys, as_keys
from brkga_core._base.timing import SHORTEST_SECONDS
from brkga_core._base.warning import warn
from brkga_core._decoding.decoder import RunnableDecoder
from brkga_core._decoding.translations import translating_once
from brkga_core._settings.objectives import NOT_WITH_FRONTS, goal_for
from brkga_core._settings.settings import Settings, check_genes
from brkga_core.backend import Halted, Population

from .communicator import Communicator
from .failures import leaves_populations_whole
from .halting import HaltRequest
from .hypervolume import Hypervolume
from .islands import Islands
from .populations import best_of, by_slot, joined, leaders_of
from .progress import Progress
from .purity import Purity
from .queueing import GenerationQueue
from .schedule import generations_before_due, periodic_steps_due, restart_is_due
from .strategies import elites, relinking
from .strategies.context import Context

Strategy = Callable[[Context, Population], Population | None]


class Search:
    """Work that a halt or an error cuts short is undone, unless `is_whole` is then false."""

    def __init__(
        self,
        decoder: RunnableDecoder,
        n: int,
        settings: Settings,
        communicator: Communicator,
        initial: ArrayLike | None = None,
        improver: elites.Improver | None = None,
        runs_user_code: bool = True,
    ) -> None:
        self.decoder = decoder
        self.n = check_genes(n)
        self.communicator = communicator
        # Without a given seed, each rank has drawn its own.
        self.settings = replace(settings, seed=communicator.broadcast(settings.seed))
        self.halt_request = HaltRequest()
        self.started = False
        self.is_whole = True
        #: The best chromosome from before a restart or a shake, or from work that was cut short.
        #: With fronts it is a front, as is the next.
        self.incumbent: Population | None = None
        #: The best from work that was cut short, for checkpoints. A resumed search does that work
        #: again, so this counts only when that search is cut short too.
        self.cut_short: Population | None = None
        self.past_seconds = 0.0
        self._running_since: float | None = None
        self._improver = improver
        self._has_warned_of_nan = False
        self._initial = self.as_keys([] if initial is None else initial, "initial")
        rows = settings.populations * settings.population_size
        if len(self._initial) > rows:
            raise InputError(
                f"initial has {len(self._initial)} rows, more than the populations hold"
            )
        with translating_once():
            count = self._objective_count()
            self.goal = goal = goal_for(vars(self.settings), count)
            self.hypervolume = (
                Hypervolume(goal, settings.reference_point) if goal.is_pareto else None
            )
            self.purity = Purity(decoder, self.n, count, runs_user_code, self.halt_request)
            questions = self.halt_request.is_set, self.purity.allows_workers
            self.islands = Islands(decoder, self.n, self.settings, goal, communicator, *questions)
        self.progress = Progress(goal)
        self._queue = GenerationQueue(self.islands, self.n, rows, communicator.size > 1)

    @property
    def seconds(self) -> float:
        """The time spent `working`, before a resume too."""
        if self._running_since is None:
            return self.past_seconds
        return self.past_seconds + (time.perf_counter() - self._running_since)

    @contextmanager
    def working(self) -> Iterator[None]:
        """Run the clock, and raise any rank's error on all of them."""
        self._running_since = time.perf_counter()
        try:
            with self.communicator.sharing_errors():
                yield
        finally:
            self.past_seconds = self.seconds
            self._running_since = None

    def as_keys(self, given: ArrayLike, what: str) -> Keys:
        return as_keys(given, self.n, what, self.decoder.input == "permutation")

    def update(self, settings: Settings) -> None:
        """Go on with other settings."""
        goal_for(vars(settings), len(self.goal.maximize))  # a check of the target
        if settings.breeds_by_moves != self.settings.breeds_by_moves:
            if not self.goal.is_pareto:  # the archives stay
                self.keep_as_incumbent(self.islands.kept_best())
            self.islands.breed_by_moves(settings.breeds_by_moves)
        self.settings = settings

    def keep_as_incumbent(self, parts: list[Population]) -> None:
        """The best of these rows, if it beats the incumbent."""
        self.incumbent = leaders_of([self.incumbent, *parts], self.goal)

    def start(self) -> None:
        """Make the first populations, and deal the initial chromosomes out among them."""
        count = self.settings.populations
        self._begin_epoch(0, [self._initial[k::count] for k in range(count)])

    def step(self, most: float, target: Value | None = None) -> None:
        """Do one thing that is due. Or else run up to `most` generations, and none past `target`.

        It returns between those things so that the caller can check its stopping rules.
        """
        if restart_is_due(self.settings, self.progress):
            self.restart()
            return
        if self.progress.steps_due:
            name = self.progress.steps_due[0]
            self._take_periodic_step(name)
            del self.progress.steps_due[0]  # only now, so that a halted step is still due
            # Pruning falsifies fitness for the next breeding alone, so no one may see it before.
            if name != "prune":
                return
        self._run_generations(self._burst_length(most, target), target)

    def restart(self) -> None:
        earlier, epoch = self.incumbent, self.progress.restarts + 1
        self.incumbent = self.leaders()
        try:
            self._begin_epoch(epoch, [])
        finally:
            if self.is_whole and self.progress.restarts < epoch:  # it was undone
                self.incumbent = earlier

    def exchange(self, count: int) -> None:
        with self._changing():
            self.islands.exchange(count)
            self.islands.wait()

    def shake(self) -> None:
        if not self.goal.is_pareto:  # the archives stay
            self.incumbent = self.leaders()
        self._apply(elites.shake)

    def relink(self) -> None:
        """Each population's guides are the elites of the next one."""
        if self.goal.is_pareto:
            reason = NOT_WITH_FRONTS["relink_after"]
            raise InputError(f'relink cannot be used with objectives="pareto": {reason}')
        tops = self.islands.tops(self._elite_count())

        def toward_next(context: Context, population: Population) -> Population | None:
            guides = tops[(context.draws.population + 1) % len(tops)].keys
            return relinking.relink(context, population, guides)

        self._apply(toward_next)

    def inject(self, keys: Keys, index: int) -> None:
        """Decode the chromosomes, and put them over the worst of this population."""
        room = self.settings.population_size - self._elite_count()
        if len(keys) > room:
            raise InputError(f"{len(keys)} chromosomes would overwrite elites: {room} fit")

        def over_worst(context: Context, population: Population) -> Population | None:
            if context.draws.population != index or not len(keys):
                return None
            stay = Population(population.keys[: -len(keys)], population.fitness[: -len(keys)])
            return joined([stay, context.decode(keys)])

        self._apply(over_worst)

    def set_partial_work_aside(self, halt: Halted) -> None:
        """Note the best that was decoded before a halt, and leave the search as it is."""
        found = [self.cut_short, *self.communicator.allgather(halt.best)]
        self.cut_short = leaders_of(found, self.goal)

    def keep_partial_work(self, decoded: int) -> None:
        """Count the chromosomes that were decoded before a halt, and keep what was set aside."""
        if self.islands.has_backend:
            # Drop those of generations that other ranks did not finish.
            self.islands.backend.extremes()
        self.progress.evaluations += sum(self.communicator.allgather(decoded))
        if self.cut_short is not None:
            self.keep_as_incumbent([self.cut_short])
            self.cut_short = None
        if self.has_answer:
            self.observe(self.leaders().fitness)

    @property
    def has_answer(self) -> bool:
        return self.started or self.incumbent is not None

    def best(self, k: int) -> Population:
        """Up to k best chromosomes, no two with the same keys."""
        return best_of(self._candidates(k), k, self.goal)

    def leaders(self) -> Population:
        """The best chromosome; or the first front, from its best in the first objective."""
        found = leaders_of(self._candidates(1), self.goal)
        assert found is not None
        return found

    def observe(self, leaders: Fitness) -> None:
        """Note the populations' leaders, as `Islands.wait` gives them for one sort."""
        if self.hypervolume and self.hypervolume.wants_rows and self.started:
            self.hypervolume.place_beyond(self.islands.all_fitness())
        (standings,) = self._standings(leaders[None])
        self.progress.observe(*standings, self.seconds)

    def _standings(self, sorts: Fitness) -> Iterator[tuple[Standing, Standing]]:
        """For each sort: that of the populations, and that of the whole search."""
        if not self.hypervolume:
            own = overall = sorts[:, 0].tolist()  # the incumbent has been counted already
        elif self.incumbent is None:
            own = overall = self.hypervolume.standings(sorts)
        else:
            earlier = np.tile(self.incumbent.fitness, (len(sorts), 1, 1))
            overall = self.hypervolume.standings(np.hstack([earlier, sorts]))
            own = self.hypervolume.standings(sorts)
        return zip(own, overall, strict=True)

    def _candidates(self, k: int) -> list[Population]:
        """The incumbent comes first, so that it wins a tie."""
        parts = self.islands.kept_best() + self.islands.distinct_best(k) if self.started else []
        return parts if self.incumbent is None else [self.incumbent, *parts]

    def _objective_count(self) -> int:
        if not self.settings.objectives:
            return 1
        assert self.settings.seed is not None
        stream = Draws(self.settings.seed, 0, 0).stream(Purpose.FIRST_KEYS)
        first = self._initial if len(self._initial) else random_keys(stream, 1, self.n)
        return self.decoder.objective_count(first[0])

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Around a change of the populations, and of the progress that must go with it."""
        self.is_whole = False
        yield
        self.is_whole = True

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        """Within `_changing`: around the part that a decoder can cut short.

        One process is then where it was. On a cluster the other ranks have gone on, so for the sake
        of a checkpoint they all go back.
        """
        is_alone = self.communicator.size == 1
        goes_back = not is_alone and self.started and self.settings.checkpoint is not None
        if goes_back:
            self.islands.mark()
        try:
            yield
        except BaseException as error:
            if goes_back:
                self.islands.rewind()
            self.is_whole = goes_back or (is_alone and leaves_populations_whole(error))
            raise

    def _warn_of_nan(self) -> None:
        if self.islands.has_seen_nan and not self._has_warned_of_nan:
            self._has_warned_of_nan = True
            warn("the decoder returned NaN; such chromosomes rank last")

    def _elite_count(self) -> int:
        return self.settings.elite_count(self.progress.epoch_age)

    def _begin_epoch(self, epoch: int, given: list[Keys]) -> None:
        with self._changing():
            with self._decoding():
                self.islands.init(epoch, given)
                leaders = self.islands.wait()[-1]
            self.started = True
            self.progress.restarts = epoch
            self.progress.evaluations += self.settings.populations * self.settings.population_size
            self.progress.begin_epoch()
            self.observe(leaders)
        self._warn_of_nan()

    def _take_periodic_step(self, name: str) -> None:
        if name == "relink":
            self.relink()
        elif name == "shake":
            self.shake()
        elif name == "prune":
            self._apply(elites.prune)
        elif self._improver:  # a run may be resumed without the `improve` that it was saved with
            self._apply(partial(elites.improve, improver=self._improver))

    def _apply(self, strategy: Strategy) -> None:
        """No population changes until the strategy has been through them all."""
        contexts = {index: self._context(index) for index in self.islands.held}
        try:
            outcomes = {k: strategy(contexts[k], self.islands.read_held(k)) for k in contexts}
            own = sum(context.evaluations for context in contexts.values())
            evaluations = sum(self.communicator.allgather(own))
        except Halted as halt:
            for context in contexts.values():
                _add_work(halt, context.evaluations, context.best, self.goal)
            raise
        changed = {k: rows for k, rows in outcomes.items() if rows is not None}
        if self.settings.breeds_by_moves:  # a child's slot tells which move has made it
            changed = {k: by_slot(rows, self.islands.slots_held(k)) for k, rows in changed.items()}
        with self._changing():
            self.progress.evaluations += evaluations
            self.islands.replace(changed)
            self.observe(self.islands.wait()[-1])
        self._warn_of_nan()

    def _context(self, population: int) -> Context:
        assert self.settings.seed is not None
        return Context(
            settings=self.settings,
            goal=self.goal,
            backend=self.islands.backend,
            draws=Draws(self.settings.seed, self.progress.generation, population),
            elites=self._elite_count(),
            permutations=self.decoder.input == "permutation",
            granting=self.halt_request.granting,
        )

    def _burst_length(self, most: float, target: Value | None) -> int:
        """As many generations as can be queued at once, on the slowest rank."""
        length = min(most, self._queue.longest_burst(target))
        if length > 1:
            improves = self._improver is not None
            length = min(length, generations_before_due(self.settings, self.progress, improves))
        return min(self.communicator.allgather(int(length)))

    def _run_generations(self, count: int, target: Value | None) -> None:
        began = self.seconds
        with self._changing():
            with self._decoding():
                leaders, failure = self._queue.run(self.settings, self.progress, count, target)
            self._count_generations(leaders, began)
        if failure is not None:
            raise failure
        self._warn_of_nan()

    def _count_generations(self, leaders: Fitness, began: float) -> None:
        settings, progress = self.settings, self.progress
        standings = self._standings(leaders)
        # Only the whole burst was timed, so the history spreads its time evenly.
        pace = max(self.seconds - began, SHORTEST_SECONDS) / max(len(leaders), 1)
        self._queue.note_pace(pace)
        kept = self._elite_count()
        for done, (of_epoch, overall) in enumerate(standings, start=1):
            if settings.adapt_over:
                kept = self._elite_count()
            progress.evaluations += settings.populations * (settings.population_size - kept)
            progress.generation += 1
            progress.observe(of_epoch, overall, began + done * pace)
        if len(leaders):
            progress.steps_due = periodic_steps_due(settings, progress, self._improver is not None)


def _add_work(halt: Halted, decoded: int, best: Population | None, goal: Goal) -> None:
    halt.decoded += decoded
    halt.best = leaders_of([halt.best, best], goal)
