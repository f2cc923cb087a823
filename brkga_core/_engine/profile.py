"""Where the time of a generation goes."""

import time
from collections import defaultdict

from .breeding import breeding_at
from .search import Search

_RUN_PER_SAMPLE = 10  # the search runs this many times as long as a sample, which so costs a tenth


class Profiler:
    """Now and then it has the backend rehearse the next generation, phase by phase.

    Timing every real generation would need a wait after each phase, and so change what it measures.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._sums: dict[str, float] = defaultdict(float)
        self._generations = 0
        self._last_sampled = search.progress.generation - 1
        self._due_at = 0.0

    def sample_if_due(self) -> None:
        search = self._search
        if not search.settings.profile or search.seconds < self._due_at:
            return
        began = time.perf_counter()
        generation = search.progress.generation
        breeding = breeding_at(search.settings, search.n, search.progress.epoch_age)
        # A sample stands for all the generations since the last one.
        weight = max(generation - max(self._last_sampled, 0), 1)
        if search.islands.has_backend:
            for phase, seconds in search.islands.backend.rehearse(generation + 1, breeding).items():
                self._sums[phase] += weight * seconds
        self._generations += weight
        self._last_sampled = generation
        self._due_at = search.seconds + _RUN_PER_SAMPLE * (time.perf_counter() - began)

    def phases(self) -> dict[str, float] | None:
        """The mean seconds of each phase in a generation."""
        return {phase: total / self._generations for phase, total in self._sums.items()} or None
