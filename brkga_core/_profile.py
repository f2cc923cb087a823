"""Where the time of a generation goes."""

import time
from collections import defaultdict

from ._search import Search

_RUN_PER_SAMPLE = 10  # how many times longer the search runs than a sample of it takes


class Profiler:
    """Now and then it has the backend rehearse the next generation, phase by phase."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._sums: dict[str, float] = defaultdict(float)
        self._generations = 0
        self._sampled = search.progress.generation - 1
        self._due_at = 0.0

    def sample_if_due(self) -> None:
        search, began = self._search, time.perf_counter()
        generation = search.progress.generation
        if not search.settings.profile or search.seconds < self._due_at:
            return
        weight = max(generation - max(self._sampled, 0), 1)
        for backend in search.islands.backends:
            for phase, seconds in backend.rehearse(
                generation + 1, search.breeding(generation + 1)
            ).items():
                self._sums[phase] += weight * seconds
        self._generations += weight
        self._sampled = generation
        self._due_at = search.seconds + _RUN_PER_SAMPLE * (time.perf_counter() - began)

    def phases(self) -> dict[str, float] | None:
        """The mean seconds of each phase in a generation."""
        return {phase: total / self._generations for phase, total in self._sums.items()} or None
