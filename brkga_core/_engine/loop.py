"""Take a search's steps, and decide between them whether to report, to save or to stop."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from brkga_core._io.progress import Observer, Status

from .checkpoints.saver import Saver
from .profile import Profiler
from .request import Callback
from .result import Result
from .run_log import RunLog
from .search import Search
from .stopping import generations_before_stop, rules_fired, share_done

_DIGITS_SHOWN = 10
_NOT_A_BOOLEAN = (
    "the callback returned {!r:.40}, which counts as true and so stopped the run; "
    "return True to stop, and None or False to go on"
)


class _RankState(NamedTuple):
    """What may differ between ranks when they decide whether to go on."""

    seconds: float
    interrupted: bool
    asked_to_stop: bool
    checkpoint_due: bool


class Loop:
    """`so_far` makes the result that a callback gets, and `warn` tells the user."""

    def __init__(
        self,
        search: Search,
        saver: Saver,
        profiler: Profiler,
        log: RunLog,
        so_far: Callable[[], Result],
        warn: Callable[[str], None],
    ) -> None:
        self._search = search
        self._saver = saver
        self._profiler = profiler
        self._log = log
        self._so_far = so_far
        self._warn = warn

    def to_a_stop(self, callback: Callback | None, observer: Observer | None) -> str:
        """Take steps until there is a reason to stop, and return it."""
        search, progress = self._search, self._search.progress
        # A result takes all the ranks to make, even if only one has a callback.
        reports = any(search.communicator.allgather(callback is not None))
        reported = progress.generation
        logs = self._log.is_on
        while True:
            if observer:
                observer(self._status())
            if logs:
                self._log.observe()
            asked_to_stop = False
            if reports and progress.generation > reported:
                reported = progress.generation
                asked_to_stop = self._asks_to_stop(callback, self._so_far())
                self.set_the_deadline()  # the callback may have changed the limit
            state = self._state_of_all_ranks(asked_to_stop)
            if reason := self._stop_reason(state):
                return reason
            if state.checkpoint_due:
                self._saver.save_or_warn()
            self._profiler.sample_if_due()
            most = 1 if reports else generations_before_stop(search.settings, progress)
            search.step(most, search.settings.target)

    def set_the_deadline(self) -> None:
        search = self._search
        search.halt_request.set_after((search.settings.time_limit or math.inf) - search.seconds)

    def _asks_to_stop(self, callback: Callback | None, so_far: Result) -> bool:
        answer = callback(so_far) if callback else None
        if answer and not isinstance(answer, bool | np.bool_):
            self._warn(_NOT_A_BOOLEAN.format(answer))
        return bool(answer)

    def _status(self) -> Status:
        search, progress = self._search, self._search.progress
        seconds = search.seconds
        done = share_done(search.settings, progress, seconds)
        return Status(progress.generation, progress.best_text(_DIGITS_SHOWN), seconds, done)

    def _state_of_all_ranks(self, asked_to_stop: bool) -> _RankState:
        """The latest clock, and each flag that any rank has set. So all ranks decide alike."""
        own = _RankState(
            self._search.seconds,
            self._search.halt_request.interrupts.interrupted,
            asked_to_stop,
            self._saver.is_due(),
        )
        states = self._search.communicator.allgather(own)
        return _RankState(*(max(values) for values in zip(*states, strict=True)))

    def _stop_reason(self, state: _RankState) -> str | None:
        if state.interrupted:
            return "interrupted"
        if fired := rules_fired(self._search.settings, self._search.progress, state.seconds):
            return fired[0]
        return "callback" if state.asked_to_stop else None
