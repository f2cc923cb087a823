"""Show a run's progress on standard error: a bar on a terminal, and else a line now and then."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

_LINE_EVERY_SECONDS = 10.0  # shows that a run is alive, without flooding a log
_LINE_EVERY_SHARE = 1 / 20  # of the time so far, so that a run of days writes few lines too


class Status(NamedTuple):
    """Where a run stands. `share_done` is None if no limit says when it will end."""

    generation: int
    best: float
    seconds: float
    share_done: float | None

    def __str__(self) -> str:
        return f"generation {self.generation:,}, best {self.best:.10g}, {self.seconds:.0f} s"


Observer = Callable[[Status], None]


def say(message: str) -> None:
    """Print to standard error, which leaves standard output to the result."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def showing_progress() -> Iterator[Observer]:
    if sys.stderr.isatty():
        with _bar() as observer:
            yield observer
    else:
        yield _Lines().observe


class _Lines:
    def __init__(self) -> None:
        self._due_at = _LINE_EVERY_SECONDS

    def observe(self, status: Status) -> None:
        if status.seconds >= self._due_at:
            pause = max(_LINE_EVERY_SECONDS, status.seconds * _LINE_EVERY_SHARE)
            self._due_at = status.seconds + pause
            say(str(status))


@contextmanager
def _bar() -> Iterator[Observer]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("compiling and starting", total=None)

        def observe(status: Status) -> None:
            total = None if status.share_done is None else 1
            bar.update(task, description=str(status), completed=status.share_done, total=total)

        yield observe
