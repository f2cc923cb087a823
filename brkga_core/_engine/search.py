"""The state of one search, and all that can change it: generations, restarts and strategies."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from brkga_core._base.draws import Draws
from brkga_core._base.errors import InputError
from brkga_core._base.keys import Keys, as_keys
from brkga_core._base.timing import SHORTEST_SECONDS
from brkga_core._base.warning import warn
from brkga_core._decoding.decoder import RunnableDecoder
from brkga_core._settings.settings import Settings, check_genes
from brkga_core.backend import Halted, Population

from .communicator import Communicator
from .failures import leaves_populations_whole
from .halting import HaltRequest
from .islands import Islands
from .populations import best_of, by_slot, joined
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
        self.progress = Progress(settings.maximize)
        self.halt_request = HaltRequest()
        self.purity = Purity(decoder, self.n, runs_user_code, self.halt_request)
        self.started = False
        self.is_whole = True
        #: The best chromosome from before a restart or a shake, or from work that was cut short.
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
        questions = self.halt_request.is_set, self.purity.allows_workers
        self.islands = Islands(decoder, self.n, self.settings, communicator, *questions)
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
        if settings.breeds_by_moves != self.settings.breeds_by_moves:
            self.keep_as_incumbent(self.islands.kept_best())
            self.islands.breed_by_moves(settings.breeds_by_moves)
        self.settings = settings

    def keep_as_incumbent(self, parts: list[Population]) -> None:
        """The best of these rows, if it beats the incumbent."""
        if parts:
            self.incumbent = self._best_with_incumbent(parts, 1)

    def start(self) -> None:
        """Make the first populations, and deal the initial chromosomes out among them."""
        count = self.settings.populations
        self._begin_epoch(0, [self._initial[k::count] for k in range(count)])

    def step(self, most: float, target: float | None = None) -> None:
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
        self.incumbent = self.best(1)
        self._begin_epoch(self.progress.restarts + 1, [])

    def exchange(self, count: int) -> None:
        with self._changing():
            self.islands.exchange(count)
            self.islands.wait()

    def shake(self) -> None:
        self.incumbent = self.best(1)
        self._apply(elites.shake)

    def relink(self) -> None:
        """Each population's guides are the elites of the next one."""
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
        if parts := [part for part in found if part is not None]:
            self.cut_short = best_of(parts, 1, self.settings.maximize)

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
            self.progress.observe(float(self.best(1).fitness[0]), self.seconds)

    @property
    def has_answer(self) -> bool:
        return self.started or self.incumbent is not None

    def best(self, k: int) -> Population:
        """Up to k best chromosomes, no two with the same keys."""
        parts = self.islands.kept_best() + self.islands.distinct_best(k) if self.started else []
        return self._best_with_incumbent(parts, k)

    def _best_with_incumbent(self, parts: list[Population], k: int) -> Population:
        if self.incumbent is not None:
            parts = [self.incumbent, *parts]  # first, so that it wins a tie
        return best_of(parts, k, self.settings.maximize)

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
                best = self.islands.wait()[-1]
            self.started = True
            self.progress.restarts = epoch
            self.progress.evaluations += self.settings.populations * self.settings.population_size
            self.progress.begin_epoch()
            self.progress.observe(float(best), self.seconds)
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
                _add_work(halt, context.evaluations, context.best, self.settings.maximize)
            raise
        changed = {k: rows for k, rows in outcomes.items() if rows is not None}
        if self.settings.breeds_by_moves:  # a child's slot tells which move has made it
            changed = {k: by_slot(rows, self.islands.slots_held(k)) for k, rows in changed.items()}
        with self._changing():
            self.progress.evaluations += evaluations
            self.islands.replace(changed)
            self.progress.observe(float(self.islands.wait()[-1]), self.seconds)
        self._warn_of_nan()

    def _context(self, population: int) -> Context:
        assert self.settings.seed is not None
        return Context(
            settings=self.settings,
            backend=self.islands.backend,
            draws=Draws(self.settings.seed, self.progress.generation, population),
            elites=self._elite_count(),
            permutations=self.decoder.input == "permutation",
            granting=self.halt_request.granting,
        )

    def _burst_length(self, most: float, target: float | None) -> int:
        """As many generations as can be queued at once, on the slowest rank."""
        length = min(most, self._queue.longest_burst(target))
        if length > 1:
            improves = self._improver is not None
            length = min(length, generations_before_due(self.settings, self.progress, improves))
        return min(self.communicator.allgather(int(length)))

    def _run_generations(self, count: int, target: float | None) -> None:
        began = self.seconds
        with self._changing():
            with self._decoding():
                bests, failure = self._queue.run(self.settings, self.progress, count, target)
            self._count_generations(bests, began)
        if failure is not None:
            raise failure
        self._warn_of_nan()

    def _count_generations(self, bests: list[float], began: float) -> None:
        settings, progress = self.settings, self.progress
        # Only the whole burst was timed, so the history spreads its time evenly.
        pace = max(self.seconds - began, SHORTEST_SECONDS) / max(len(bests), 1)
        self._queue.note_pace(pace)
        for done, best in enumerate(bests, start=1):
            decoded = settings.population_size - self._elite_count()
            progress.evaluations += settings.populations * decoded
            progress.generation += 1
            progress.observe(best, began + done * pace)
        if bests:
            progress.steps_due = periodic_steps_due(settings, progress, self._improver is not None)


def _add_work(halt: Halted, decoded: int, best: Population | None, maximize: bool) -> None:
    halt.decoded += decoded
    if best is not None:
        halt.best = best_of([best] if halt.best is None else [halt.best, best], 1, maximize)
