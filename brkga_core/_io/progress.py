"""Show a run's progress: a bar on a terminal or in a notebook, and else a line now and then.

No thread draws it, since workers start unasked only in a program that has no other threads.
"""

import math
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, NamedTuple

from brkga_core._base.logs import logger

_LINE_EVERY_SECONDS = 10.0  # shows that a run is alive, without flooding a log
_LINE_EVERY_SHARE = 1 / 20  # of the time so far, so that a run of days writes few lines too
_DRAW_EVERY_SECONDS = 0.25
_STARTING = "compiling and starting"


class Status(NamedTuple):
    """Where a run stands. `share_done` is None if no limit says when it will end."""

    generation: int
    best: str
    seconds: float
    share_done: float | None

    def __str__(self) -> str:
        return f"generation {self.generation:,}, {self.best}, {self.seconds:.0f} s"


Observer = Callable[[Status], None]
#: Takes a bar's text and the share that is done.
Draw = Callable[[str, float | None], None]


def say(message: str) -> None:
    """Print to standard error, which leaves standard output to the result."""
    print(message, file=sys.stderr, flush=True)


def showing_progress() -> AbstractContextManager[Observer]:
    if _is_in_a_notebook():
        return _bar(nullcontext(_notebook_bar()))
    if _is_a_terminal(sys.stderr):
        return _bar(_terminal_bar())
    return nullcontext(_Lines().observe)


def _is_in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _is_a_terminal(stream: Any) -> bool:
    return hasattr(stream, "isatty") and bool(stream.isatty())


class _Lines:
    def __init__(self) -> None:
        self._due_at = _LINE_EVERY_SECONDS

    def observe(self, status: Status) -> None:
        if status.seconds >= self._due_at:
            pause = max(_LINE_EVERY_SECONDS, status.seconds * _LINE_EVERY_SHARE)
            self._due_at = status.seconds + pause
            with suppress(OSError):  # a full disk or a closed pipe must not end the run
                say(str(status))


@contextmanager
def _bar(drawing: AbstractContextManager[Draw]) -> Iterator[Observer]:
    """Draws a few times a second however often it is told, and once more at the end."""
    due_at = -math.inf
    last: Status | None = None

    def observe(status: Status) -> None:
        nonlocal due_at, last
        last = status
        if time.monotonic() >= due_at:
            draw(str(status), status.share_done)
            due_at = time.monotonic() + _DRAW_EVERY_SECONDS

    with drawing as draw:
        try:
            yield observe
        finally:
            if last:
                draw(str(last), last.share_done)


@contextmanager
def _terminal_bar() -> Iterator[Draw]:
    from rich.console import Console
    from rich.control import Control
    from rich.progress import BarColumn, Progress, TextColumn
    from rich.segment import ControlType

    bar = Progress(
        BarColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=_is_a_terminal(sys.stdout),  # or what is printed would miss its file
    )
    task = bar.add_task(_STARTING, total=None)

    def draw(text: str, share_done: float | None) -> None:
        total = None if share_done is None else 1
        bar.update(task, description=text, completed=share_done, total=total, refresh=True)

    def make_way(_record: object) -> bool:
        """A log's handler writes past Rich, and would go on from the end of the bar."""
        bar.console.control(Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2)))
        return True

    logger().addFilter(make_way)
    try:
        with bar:
            yield draw
    finally:
        logger().removeFilter(make_way)


def _notebook_bar() -> Draw:
    """Plain HTML that is replaced in place, which needs no widgets."""

    def forms(text: str, share_done: float | None) -> dict[str, str]:
        value = "" if share_done is None else f' value="{min(share_done, 1):.3f}"'
        return {"text/plain": text, "text/html": f"<progress{value}></progress> {text}"}

    display = sys.modules["IPython"].display.display
    shown = display(forms(_STARTING, None), raw=True, display_id=True)
    return lambda text, share_done: shown.update(forms(text, share_done), raw=True)
