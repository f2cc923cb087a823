"""Log a run's start, improvements, restarts and stop."""

import math

from brkga_core._base.logs import is_logging, logger

from .search import Search

_PAUSE_SECONDS = 1.0  # after a line about an improvement
_PAUSE_SHARE = 1 / 20  # of the time so far, so that a run of days logs few lines too


class RunLog:
    """On a cluster, only rank 0 logs."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._best = [math.nan]
        self._restarts = search.progress.restarts
        self._due_at = 0.0

    @property
    def is_on(self) -> bool:
        return self._search.communicator.rank == 0 and is_logging()

    def start(self) -> None:
        if not self.is_on:
            return
        search, settings = self._search, self._search.settings
        logger().info(
            "%s: %d keys, %d x %d chromosomes, seed %d",
            f"resuming at generation {search.progress.generation}"
            if search.started
            else "starting",
            *(search.n, settings.populations, settings.population_size, settings.seed),
        )
        logger().info("backend %s on %s", search.islands.device.backend, search.islands.device.name)
        for note in search.islands.notes:
            logger().info("%s", note)
        logger().debug("%r", settings)

    def observe(self) -> None:
        """Between two steps of the search."""
        if not self.is_on:
            return
        progress, seconds = self._search.progress, self._search.seconds
        if progress.restarts > self._restarts:
            self._restarts = progress.restarts
            logger().info("restart %d at generation %d", progress.restarts, progress.epoch_began)
        if seconds >= self._due_at and progress.beats(progress.best, self._best):
            self._best = progress.best
            self._due_at = seconds + max(_PAUSE_SECONDS, seconds * _PAUSE_SHARE)
            logger().info("%s at generation %d", progress.best_text(), progress.best_at)

    def stop(self, reason: str) -> None:
        if not self.is_on:
            return
        progress = self._search.progress
        logger().info(
            "stopped by %s: %s after %d generations and %d evaluations in %.2f s",
            *(reason, progress.best_text(), progress.generation, progress.evaluations),
            self._search.seconds,
        )
