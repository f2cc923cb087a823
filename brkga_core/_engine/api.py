"""The two ways to run a search: `solve` to the end, and `Brkga` step by step."""

from contextlib import suppress
from typing import Self, Unpack

from numpy.typing import ArrayLike

from brkga_core._base.public import public
from brkga_core._decoding.decoder import Decoder
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.forms import Function
from brkga_core._io.files import PathLike
from brkga_core._settings.checks import plain, switch, whole
from brkga_core._settings.keywords import ChangeableKeywords, Keywords
from brkga_core._settings.signatures import listing_settings

from .failures import attached_result, finished_rows
from .populations import Chromosomes, chromosomes_of
from .request import Callback, Request
from .result import Result
from .run import Run
from .strategies.elites import Improver


@public("brkga_core")
@listing_settings
def solve(
    decoder: Decoder | Function,
    n: int,
    *,
    initial: ArrayLike | None = None,
    callback: Callback | None = None,
    improve: Improver | None = None,
    config: PathLike | None = None,
    resume: PathLike | bool | None = None,
    progress: bool = False,
    **settings: Unpack[Keywords],
) -> Result:
    """Search over chromosomes of `n` keys until a stopping rule fires or Ctrl-C is pressed.

    decoder: a `Decoder`, or any function from keys to a fitness or an `Outcome`. With the
        `objectives` setting, a fitness is a tuple.
    initial: chromosomes to start from, as rows of keys or, for a permutation decoder, of genes.
    callback: gets the `Result` so far after each generation, and returns True to stop.
    improve: a local search that gets each elite's genes every `improve_every` generations, and
        changes them or returns new ones.
    config: a TOML file of settings, which keywords override.
    resume: a checkpoint to go on from, with its settings unless keywords override them.
        True goes on from the `checkpoint` setting if that file exists, and else starts afresh.
    progress: show a bar in a terminal or a notebook, and else print a line now and then.

    An exception that ends the run has the best so far as its `brkga_result`, if there is one.
    """
    request = Request.of(
        settings,
        config,
        resume,
        initial=initial,
        callback=callback,
        improve=improve,
        progress=progress,
    )
    return Run(as_runnable(decoder), n, request).to_the_end()


@public("brkga_core")
class Brkga:
    """A search that the caller drives. It takes the arguments of `solve`, less the callback.

    The first populations are ready when the constructor returns. Use it in a `with` block, or
    call `close`, to release the device and the workers at once. On a cluster, every rank makes
    every call. After Ctrl-C or a decoder's exception, the search can go on.
    """

    @listing_settings
    def __init__(
        self,
        decoder: Decoder | Function,
        n: int,
        *,
        initial: ArrayLike | None = None,
        improve: Improver | None = None,
        config: PathLike | None = None,
        resume: PathLike | bool | None = None,
        progress: bool = False,
        **settings: Unpack[Keywords],
    ) -> None:
        request = Request.of(
            settings,
            config,
            resume,
            initial=initial,
            improve=improve,
            progress=progress,
            stepwise=True,
        )
        self._run = Run(as_runnable(decoder), n, request)
        self._search = self._run.search
        try:
            self._run.saver.prepare()
            with self._run.stepping():
                self._run.start()
        except BaseException:
            self._release()
            raise
        self._run.saver.is_behind = request.resume is None  # a mere look leaves a file as it is

    @property
    def generation(self) -> int:
        """The number of generations so far."""
        return self._search.progress.generation

    def evolve(self, generations: int = 1) -> None:
        """Run exactly this many generations, with all that the settings make due between them."""
        last = self.generation + whole(0)("generations", generations)
        with self._run.stepping():
            while self.generation < last:
                self._run.step(last - self.generation)

    def run(self, callback: Callback | None = None, *, progress: bool | None = None) -> Result:
        """Go on until a stopping rule fires. The rules count from the start of the search.

        progress: as for `solve`. By default it is what the constructor was given.
        """
        shown = None if progress is None else switch("progress", plain(progress))
        with self._run.showing_progress(shown) as observer:
            return self._run.to_a_stop(callback, observer)

    def exchange_elites(self, count: int | None = None) -> None:
        """Copy each population's best, `exchange_count` by default, over the others' worst."""
        settings = self._search.settings
        count = settings.exchange_count if count is None else whole(0)("count", count)
        if count and settings.populations > 1:
            settings.check_exchange(count)
            with self._run.stepping():
                self._search.exchange(count)

    def restart(self) -> None:
        """Redraw every population. The best chromosome so far is remembered outside them."""
        with self._run.stepping():
            self._search.restart()

    def shake(self) -> None:
        """Give each elite random moves, and redraw the rest. The best so far is remembered."""
        with self._run.stepping():
            self._search.shake()

    def relink(self) -> None:
        """Walk a path between two elites for each population, and admit its best point."""
        with self._run.stepping():
            self._search.relink()

    def inject(self, chromosomes: ArrayLike, population: int = 0) -> None:
        """Decode chromosomes, given as for `initial`, and put them over a population's worst."""
        keys = self._search.as_keys(chromosomes, "chromosomes")
        with self._run.stepping():
            self._search.inject(keys, self._index(population))

    @listing_settings
    def update(self, **settings: Unpack[ChangeableKeywords]) -> None:
        """Change settings for the coming generations, such as `elites`, `bias` or a limit."""
        self._run.update(settings)

    def best(self, k: int = 1) -> Chromosomes:
        """The k best chromosomes with distinct keys, best first; fewer if there are not k.

        They are `keys` and `fitness`, a pair that also has the attribute `violation`.
        """
        return chromosomes_of(self._search.best(whole(1)("k", k)), self._search.goal)

    def population(self, index: int = 0) -> Chromosomes:
        """A copy of one population, best first, in the form that `best` gives."""
        return chromosomes_of(self._search.islands.read(self._index(index)), self._search.goal)

    def result(self) -> Result:
        """The best so far with its solution, and the run's counts and history."""
        return self._run.finished(self._run.result())

    def save(self, path: PathLike) -> None:
        """Write a checkpoint now."""
        self._run.saver.save(path)

    def close(self) -> None:
        """Write the `checkpoint`, if there is one and it is behind, and release the device."""
        try:
            self._run.save_if_behind()
        finally:
            self._release()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        """An error in the caller's own loop saves the search too, unless other ranks must help."""
        raised = error[1] if error else None
        if not isinstance(raised, BaseException):
            self.close()
            return
        try:
            if self._search.communicator.size == 1 and not attached_result(raised):
                self._run.rescue(raised, finished_rows(raised))
        finally:
            self._release()

    def __del__(self) -> None:
        with suppress(Exception):  # its constructor may have failed, or Python be shutting down
            self._release()

    def _release(self) -> None:
        self._run.close()
        self._run.saver.is_behind = False

    def _index(self, population: int) -> int:
        last = self._search.settings.populations - 1
        return int(whole(0, last)("the population's index", population))
