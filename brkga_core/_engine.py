"""The two ways to run a search: `solve` to the end, and `Brkga` step by step."""

import math
from collections.abc import Callable
from contextlib import closing
from typing import Any, Self

from numpy.typing import ArrayLike

from ._decoder import Decoder, Function, as_decoder
from ._files import PathLike
from ._result import Result
from ._search import Search
from ._settings import gather, whole
from ._stopping import generations_before_stop, stop_reason
from .backend import Halted, Population

Callback = Callable[[Result], object]
Observer = Callable[[Search], None]


def solve(
    decoder: Decoder | Function,
    n: int,
    *,
    initial: ArrayLike | None = None,
    callback: Callback | None = None,
    config: PathLike | None = None,
    **settings: Any,
) -> Result:
    """Search over chromosomes of `n` keys until a stopping rule fires or Ctrl-C is pressed.

    decoder: a `Decoder`, or any function from keys to a fitness.
    initial: chromosomes to start from, as rows of keys or, for a permutation decoder, of genes.
    callback: gets the `Result` so far after each generation, and returns True to stop.
    config: a TOML file of settings, which keywords override.
    """
    with closing(Search(as_decoder(decoder), n, gather(settings, config), initial)) as search:
        return run(search, callback)


def run(search: Search, callback: Callback | None, observer: Observer | None = None) -> Result:
    """Unlike a callback, the `observer` is called only when the search waits anyway."""
    time_left = (search.settings.time_limit or math.inf) - search.seconds
    with search.alarm.armed(time_left):
        with search.clock_running():
            try:
                reason = _run_to_a_stop(search, callback, observer)
            except Halted as halt:
                search.salvage(halt)
                reason = "interrupted" if search.alarm.interrupted else "time_limit"
            except KeyboardInterrupt:
                reason = "interrupted"
        return search.result(reason)


def _run_to_a_stop(search: Search, callback: Callback | None, observer: Observer | None) -> str:
    progress = search.progress
    if not search.started:
        search.start()
    reported = progress.generation
    while True:
        if observer:
            observer(search)
        asked_to_stop = False
        if callback and progress.generation > reported:
            reported = progress.generation
            asked_to_stop = bool(callback(search.result()))
        if search.alarm.interrupted:
            return "interrupted"
        reason = stop_reason(search.settings, progress, search.seconds)
        if reason or asked_to_stop:
            return reason or "callback"
        most = 1 if callback else generations_before_stop(search.settings, progress)
        search.step(most, search.settings.target)


class Brkga:
    """A search that the caller drives. It takes the arguments of `solve`, less the callback.

    The first populations are ready when the constructor returns. Use it in a `with` block, or
    call `close`, to release the device and the workers.
    """

    def __init__(
        self,
        decoder: Decoder | Function,
        n: int,
        *,
        initial: ArrayLike | None = None,
        config: PathLike | None = None,
        **settings: Any,
    ) -> None:
        self._search = Search(as_decoder(decoder), n, gather(settings, config), initial)
        try:
            with self._search.clock_running():
                self._search.start()
        except BaseException:
            self.close()
            raise

    @property
    def generation(self) -> int:
        """The number of generations so far."""
        return self._search.progress.generation

    def evolve(self, generations: int = 1) -> None:
        """Run exactly this many generations, with the exchanges and restarts that fall due."""
        last = self.generation + whole(0)("generations", generations)
        with self._search.clock_running():
            while self.generation < last:
                self._search.step(last - self.generation)

    def run(self, callback: Callback | None = None) -> Result:
        """Go on until a stopping rule fires. The rules count from the start of the search."""
        return run(self._search, callback)

    def exchange_elites(self, count: int | None = None) -> None:
        """Copy each population's best, `exchange_count` by default, over the others' worst."""
        settings = self._search.settings
        count = settings.exchange_count if count is None else whole(0)("count", count)
        if count and settings.populations > 1:
            settings.check_exchange(count)
            self._search.exchange(count)

    def restart(self) -> None:
        """Redraw every population. The best chromosome so far is remembered outside them."""
        with self._search.clock_running():
            self._search.restart()

    def update(self, **settings: Any) -> None:
        """Change settings for the coming generations, such as `elites`, `bias` or a limit."""
        self._search.settings = self._search.settings.updated(settings)

    def best(self, k: int = 1) -> Population:
        """The k best chromosomes with distinct keys, best first; fewer if there are not k."""
        return self._search.best(whole(1)("k", k))

    def population(self, index: int = 0) -> Population:
        """A copy of one population, best first."""
        settings = self._search.settings
        index = whole(0, settings.populations - 1)("the population's index", index)
        return self._search.backend.read(index, 0, settings.population_size)

    def result(self) -> Result:
        """The best so far, and the run's counts and history."""
        return self._search.result()

    def close(self) -> None:
        self._search.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
