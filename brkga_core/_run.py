"""A search from its settings to its result: stopping, callbacks, checkpoints and Ctrl-C."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from ._checkpoint_file import Checkpoint
from ._checkpoints import Origin, Saver, resumed_settings
from ._decoder import Decoder
from ._errors import InputError
from ._files import PathLike
from ._profile import Profiler
from ._result import Result
from ._search import Search
from ._settings import Settings, gather
from ._stopping import generations_before_stop, rules_fired
from ._strategies.elites import Improver
from ._team import team_for
from .backend import Halted

Callback = Callable[[Result], object]
Observer = Callable[[Search], None]

_HINT_AFTER_SECONDS = 0.05


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a user asked for. `origin` is called only if a checkpoint needs it."""

    settings: Mapping[str, Any]
    config: PathLike | None = None
    defaults: Mapping[str, Any] = field(default_factory=dict)
    initial: ArrayLike | None = None
    improve: Improver | None = None
    resume: Checkpoint | None = None
    origin: Callable[[], Origin] | None = None
    began: float = field(default_factory=time.perf_counter)

    def resolve(self, n: int) -> Settings:
        if self.resume is None:
            return gather(self.settings, self.config, self.defaults)
        if self.initial is not None:
            raise InputError("a resumed search has its populations: leave initial out")
        return resumed_settings(self.resume, n, self.settings, self.config)


class Run:
    def __init__(self, decoder: Decoder, n: int, request: Request) -> None:
        settings = request.resolve(n)
        team = team_for(settings.cluster)
        with team.together():
            self.search = Search(decoder, n, settings, team, request.initial, request.improve)
            try:
                origin = request.origin() if request.origin and settings.checkpoint else None
                self.saver = Saver(self.search, origin)
                if request.resume:
                    self.saver.restore(request.resume)
            except BaseException:
                self.close()
                raise
        self._profiler = Profiler(self.search)
        self._setup_seconds = time.perf_counter() - request.began

    def close(self) -> None:
        self.search.islands.close()

    def to_a_stop(self, callback: Callback | None, observer: Observer | None = None) -> Result:
        """Unlike a callback, the `observer` is called only when the search waits anyway."""
        search, settings = self.search, self.search.settings
        if settings.checkpoint:
            _ = self.saver.origin  # its probe must not be cut short
        time_left = (settings.time_limit or math.inf) - search.seconds
        with search.alarm.armed(time_left, on_terminate=bool(settings.checkpoint)):
            try:
                with search.working():
                    reason = self._loop(callback, observer)
                    self.saver.save_or_warn()
            except (Halted, KeyboardInterrupt) as stop:
                with search.team.together():
                    reason = self._wind_up(stop)
            return self.result(reason)

    def result(self, stop_reason: str | None = None) -> Result:
        search, progress = self.search, self.search.progress
        if not (search.started or search.kept):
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
            notes=(*search.islands.notes, *self._hints()),
        )

    def _loop(self, callback: Callback | None, observer: Observer | None) -> str:
        search, progress = self.search, self.search.progress
        reports = any(search.team.share(callback is not None))
        if not search.started:
            search.start()
        reported = progress.generation
        while True:
            if observer:
                observer(search)
            asked_to_stop = False
            if reports and progress.generation > reported:
                reported, so_far = progress.generation, self.result()
                asked_to_stop = bool(callback and callback(so_far))
            if reason := self._agree(asked_to_stop):
                return reason
            self._profiler.sample_if_due()
            most = 1 if reports else generations_before_stop(search.settings, progress)
            search.step(most, search.settings.target)

    def _agree(self, asked_to_stop: bool) -> str | None:
        """The reason to stop, if any rank has one. Otherwise, save a checkpoint if one is due."""
        search = self.search
        state = search.seconds, search.alarm.interrupted, asked_to_stop, self.saver.is_due()
        seconds, interrupted, asked, due = map(max, zip(*search.team.share(state), strict=True))
        reasons = ["interrupted"] * bool(interrupted)
        reasons += rules_fired(search.settings, search.progress, seconds)
        reasons += ["callback"] * bool(asked)
        if due and not reasons:
            self.saver.save_or_warn()
        return reasons[0] if reasons else None

    def _wind_up(self, stop: Halted | KeyboardInterrupt) -> str:
        search, orderly = self.search, isinstance(stop, Halted)
        states = search.team.share((orderly, search.alarm.interrupted or not orderly))
        if all(orderly for orderly, _ in states):  # else it may have stopped in mid-change
            self.saver.save_or_warn()
        search.salvage(stop if isinstance(stop, Halted) else Halted(0, None))
        return "interrupted" if any(interrupted for _, interrupted in states) else "time_limit"

    def _hints(self) -> list[str]:
        search = self.search
        decoding = sum(backend.host_seconds for backend in search.islands.backends)
        could_compile = search.settings.backend == "auto" and not search.decoder._runs_on_device
        if not could_compile or decoding < max(search.seconds / 2, _HINT_AFTER_SECONDS):
            return []
        share = min(decoding / search.seconds, 1)
        return [f"the decoder took {share:.0%} of the time: try @brkga.decoder(compile=True)"]
