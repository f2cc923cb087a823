"""Show a run's progress on standard error: a bar on a terminal, and else a line now and then."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from .._run import Observer
from .._search import Search
from .output import say

_LINE_EVERY_SECONDS = 10.0


def _status(search: Search) -> str:
    progress = search.progress
    return f"generation {progress.generation:,}, best {progress.best:.10g}, {search.seconds:.0f} s"


def _share_done(search: Search) -> float | None:
    settings, progress = search.settings, search.progress
    limits = (progress.generation, settings.generations), (search.seconds, settings.time_limit)
    return max((used / limit for used, limit in limits if limit), default=None)


@contextmanager
def showing_progress(speaks: bool) -> Iterator[Observer | None]:
    if not speaks:
        yield None
    elif sys.stderr.isatty():
        with _bar() as observer:
            yield observer
    else:
        yield _Lines().observe


class _Lines:
    def __init__(self) -> None:
        self._due_at = _LINE_EVERY_SECONDS

    def observe(self, search: Search) -> None:
        if search.seconds >= self._due_at:
            self._due_at = search.seconds + max(_LINE_EVERY_SECONDS, search.seconds / 20)
            say(_status(search))


@contextmanager
def _bar() -> Iterator[Observer]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("compiling and starting", total=None)

        def observe(search: Search) -> None:
            share = _share_done(search)
            total = None if share is None else 1
            bar.update(task, description=_status(search), completed=share, total=total)

        yield observe
