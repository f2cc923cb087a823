"""A search from its settings to its result: stopping, callbacks, checkpoints and Ctrl-C."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._decoding.decoder import RunnableDecoder
from brkga_core._io.files import PathLike
from brkga_core._io.progress import Observer, Status
from brkga_core._settings.settings import Settings
from brkga_core._settings.sources import resolve_settings
from brkga_core.backend import Halted, Population

from .checkpoints.file import Checkpoint
from .checkpoints.identity import Identity
from .checkpoints.resuming import resumed_settings
from .checkpoints.saver import Saver
from .communicator import communicator_for
from .hints import Hints
from .profile import Profiler
from .result import Result
from .search import Search
from .stopping import generations_before_stop, rules_fired, share_done
from .strategies.elites import Improver
from .verifying import Verification

Callback = Callable[[Result], object]

_NO_ANSWER_IN_TIME = (
    "time_limit ran out with no answer: in {:.1f} s the decoder did not finish one chromosome; "
    "raise time_limit, or look for a loop in the decoder that never ends"
)


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a user asked for."""

    settings: Mapping[str, Any]
    config: PathLike | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    initial: ArrayLike | None = None
    improve: Improver | None = None
    resume: Checkpoint | None = None
    #: Of a built-in problem. It is a function because it is slow, and only checkpoints need it.
    instance_identity: Callable[[], Identity] | None = None
    began: float = field(default_factory=time.perf_counter)

    def resolve(self, n: int) -> Settings:
        """The settings of the run, from all their sources."""
        if self.resume is None:
            return resolve_settings(self.settings, self.config, self.defaults)
        if self.initial is not None:
            raise InputError("a resumed search has its populations: leave initial out")
        return resumed_settings(self.resume, n, self.settings, self.config)


class _RankState(NamedTuple):
    """What may differ between ranks when they decide whether to go on."""

    seconds: float
    interrupted: bool
    asked_to_stop: bool
    checkpoint_due: bool


class Run:
    """Drives a `Search`, and decides between its steps whether to save it or to stop."""

    def __init__(self, decoder: RunnableDecoder, n: int, request: Request) -> None:
        settings = request.resolve(n)
        communicator = communicator_for(settings.cluster)
        with communicator.sharing_errors():
            self.search = Search(
                decoder, n, settings, communicator, request.initial, request.improve
            )
            try:
                self.saver = self._open_saver(request)
            except BaseException:
                self.close()
                raise
        self._profiler = Profiler(self.search)
        self._verification = Verification(self.search)
        self._hints = Hints(self.search)
        self._setup_seconds = time.perf_counter() - request.began

    def close(self) -> None:
        self.search.islands.close()

    def to_a_stop(self, callback: Callback | None, observer: Observer | None = None) -> Result:
        """Search until a rule fires, the callback returns true, or Ctrl-C is pressed.

        A callback sees every generation. The `observer` is called only when we wait anyway.
        """
        search, settings = self.search, self.search.settings
        time_left = (settings.time_limit or math.inf) - search.seconds
        with search.halt_request.watching(time_left, on_terminate=bool(settings.checkpoint)):
            try:
                if settings.checkpoint:
                    self.saver.identity()  # it may decode, which a halt would leave no time for
                with search.working():
                    reason = self._loop(callback, observer)
                    self.saver.save_or_warn()
            except (Halted, KeyboardInterrupt) as stop:
                with search.communicator.sharing_errors():
                    reason = self._finish_halted(stop)
            if reason == "time_limit" and not search.has_answer:
                raise InputError(_NO_ANSWER_IN_TIME.format(search.seconds))
            result = self.result(reason)
        return result if reason == "interrupted" else self.verified(result)

    def start(self) -> None:
        """Make the first populations, unless they have been resumed."""
        if not self.search.started:
            self.search.start()
        self._verification.check_first_rows()

    def verified(self, result: Result) -> Result:
        """With a note, if the user's function under CPython gives its keys another fitness."""
        known = len(self._verification.notes)
        with suppress(Halted, KeyboardInterrupt), self.search.communicator.sharing_errors():
            self._verification.check_best(Population(result.keys[None], np.array([result.fitness])))
        return replace(result, notes=(*result.notes, *self._verification.notes[known:]))

    def result(self, stop_reason: str | None = None) -> Result:
        search, progress = self.search, self.search.progress
        if not search.has_answer:
            raise KeyboardInterrupt  # stopped before the first decode ended: there is no answer
        keys, fitness = search.best(1)
        assert search.settings.seed is not None
        return Result(
            fitness=float(fitness[0]),
            keys=keys[0],
            generations=progress.generation,
            evaluations=progress.evaluations,
            restarts=progress.restarts,
            seconds=search.seconds,
            setup_seconds=self._setup_seconds,
            stop_reason=stop_reason,
            backend=search.islands.device.backend,
            device=search.islands.device.name,
            seed=search.settings.seed,
            history=progress.history(),
            profile=self._profiler.phases(),
            notes=(*search.islands.notes, *self._verification.notes, *self._hints.notes()),
        )

    def _open_saver(self, request: Request) -> Saver:
        identity = None
        if request.instance_identity and self.search.settings.checkpoint:
            identity = request.instance_identity()
        saver = Saver(self.search, identity)
        if request.resume:
            saver.restore(request.resume)
        return saver

    def _loop(self, callback: Callback | None, observer: Observer | None) -> str:
        """Take steps until there is a reason to stop, and return it."""
        search, progress = self.search, self.search.progress
        # A result takes all the ranks to make, even if only one has a callback.
        reports = any(search.communicator.allgather(callback is not None))
        self.start()
        reported = progress.generation
        while True:
            if observer:
                observer(self._status())
            asked_to_stop = False
            if reports and progress.generation > reported:
                reported = progress.generation
                so_far = self.result()
                asked_to_stop = bool(callback and callback(so_far))
            state = self._state_of_all_ranks(asked_to_stop)
            if reason := self._stop_reason(state):
                return reason
            if state.checkpoint_due:
                self.saver.save_or_warn()
            self._profiler.sample_if_due()
            most = 1 if reports else generations_before_stop(search.settings, progress)
            search.step(most, search.settings.target)

    def _status(self) -> Status:
        search, progress = self.search, self.search.progress
        seconds = search.seconds
        done = share_done(search.settings, progress, seconds)
        return Status(progress.generation, progress.best, seconds, done)

    def _state_of_all_ranks(self, asked_to_stop: bool) -> _RankState:
        """The latest clock, and each flag that any rank has set. So all ranks decide alike."""
        search = self.search
        own = _RankState(
            search.seconds, search.halt_request.interrupted, asked_to_stop, self.saver.is_due()
        )
        states = search.communicator.allgather(own)
        return _RankState(*(max(values) for values in zip(*states, strict=True)))

    def _stop_reason(self, state: _RankState) -> str | None:
        if state.interrupted:
            return "interrupted"
        if fired := rules_fired(self.search.settings, self.search.progress, state.seconds):
            return fired[0]
        return "callback" if state.asked_to_stop else None

    def _finish_halted(self, stop: Halted | KeyboardInterrupt) -> str:
        """Save and keep what can be, after a stop in the middle of a step. Returns the reason."""
        search = self.search
        # `Halted` leaves the search whole. A second Ctrl-C may break in half-way through a change.
        whole = isinstance(stop, Halted)
        states = search.communicator.allgather(
            (whole, search.halt_request.interrupted or not whole)
        )
        if all(whole for whole, _ in states):
            self.saver.save_or_warn()
        search.keep_partial_work(stop if isinstance(stop, Halted) else Halted(0, None))
        return "interrupted" if any(interrupted for _, interrupted in states) else "time_limit"
