"""Queue generations ahead of their results, and still stop on the exact one.

A device can finish a small generation in less time than it takes to wait for the result. So the
engine queues a burst of generations, waits once, and then reads the best fitness of each.

Two things make that invisible to the user:

- Whatever is counted in generations can be foreseen. The caller ends the burst before a limit, a
  restart, a periodic step or a checkpoint could fall due.
- A target cannot be foreseen. So the backend marks its populations before the burst. If the target
  was reached before the burst's last generation, the backend rewinds to the mark, and runs just
  that far again. Draws depend only on the seed and the generation, so it takes the same path.

A burst is one generation if a callback must see each, or if there is a target and the populations
are too large to mark.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from brkga_core._base.goal import Value
from brkga_core._base.keys import Fitness
from brkga_core._base.rounding import round_up
from brkga_core._settings.settings import Settings

from .breeding import breedings_from
from .failures import leaves_populations_whole
from .islands import Islands
from .progress import Progress

_BURST_SECONDS = 0.05  # long enough to hide a wait, and too short for a user to notice at Ctrl-C
_FASTEST_GROWTH = 8  # from one burst to the next
_LONGEST_BURST = 256  # with an exchange after each, as many sorts as a device's report holds
_MOST_KEYS_TO_MARK = 1 << 24  # a larger generation dwarfs the wait, and its mark takes over 64 MB


class Burst(NamedTuple):
    """The leaders' fitness in each generation that ended; and the halt or the error, if any."""

    leaders: Fitness
    failure: BaseException | None


class GenerationQueue:
    """Runs bursts on the islands, and fits their length to the speed that it sees."""

    def __init__(self, islands: Islands, n: int, rows: int, on_cluster: bool) -> None:
        self._islands = islands
        self._n = n
        self._can_mark = rows * n <= _MOST_KEYS_TO_MARK
        self._on_cluster = on_cluster
        self._length = 1

    def longest_burst(self, target: Value | None) -> int:
        """The most generations to queue now, were nothing to fall due among them."""
        if not self._islands.runs_ahead or (target is not None and not self._can_mark):
            return 1
        return self._length

    def note_pace(self, seconds_per_generation: float) -> None:
        """Grow by steps, so that one quick generation cannot commit us to many slow ones."""
        fitting = int(_BURST_SECONDS / seconds_per_generation)
        self._length = max(1, min(fitting, _FASTEST_GROWTH * self._length, _LONGEST_BURST))

    def run(
        self, settings: Settings, progress: Progress, count: int, target: Value | None
    ) -> Burst:
        """Run the next `count` generations, or only as far as the first that reaches `target`."""
        if target is None or count == 1:
            return self._queue_and_wait(settings, progress, count)
        self._islands.mark()
        had_seen_nan = self._islands.has_seen_nan
        burst = self._queue_and_wait(settings, progress, count)
        needed = progress.count_to_reach(burst.leaders[:, 0].tolist(), target)
        if needed is None or needed == count:
            return burst
        self._islands.rewind()
        self._islands.has_seen_nan = had_seen_nan
        return self._queue_and_wait(settings, progress, needed)

    def _queue_and_wait(self, settings: Settings, progress: Progress, count: int) -> Burst:
        # Generations and exchanges both end in a sort, and each sort reports a best fitness.
        is_generation: list[bool] = []
        failure = None
        try:
            for stretch in _stretches(settings, progress.generation + 1, count):
                age = progress.epoch_age + stretch.start - (progress.generation + 1)
                is_generation += [True] * len(stretch)
                breedings = breedings_from(settings, self._n, age, len(stretch))
                self._islands.evolve(stretch.start, breedings)
                if settings.exchanges and stretch[-1] % settings.exchange_every == 0:
                    self._islands.exchange(settings.exchange_count)
                    is_generation.append(False)
        except BaseException as raised:
            # The ranks of a cluster may have ended different numbers of generations.
            if self._on_cluster or not leaves_populations_whole(raised):
                raise
            failure = raised
        try:
            bests = self._islands.wait()  # after a failure, only of the sorts that were done
        except Exception as raised:  # a decoder's, from the work that was queued
            if self._on_cluster:
                raise
            failure, bests = raised, self._islands.wait()
        return Burst(bests[np.array(is_generation[: len(bests)], bool)], failure)


def _stretches(settings: Settings, first: int, count: int) -> Iterator[range]:
    """So many generations from `first` on, cut after each that an exchange follows."""
    stop = first + count
    while first < stop:
        last = round_up(first, settings.exchange_every) if settings.exchanges else stop
        yield range(first, min(last + 1, stop))
        first = last + 1
