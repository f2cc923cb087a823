"""A search from its settings to its result, through halts, errors and Ctrl-C."""

import signal
import time
from collections.abc import Iterator, Mapping
from contextlib import (
    AbstractContextManager,
    ExitStack,
    closing,
    contextmanager,
    nullcontext,
    suppress,
)
from typing import Any

from brkga_core._base.errors import InputError
from brkga_core._base.goal import value_of
from brkga_core._base.warning import warn
from brkga_core._decoding.decoder import RunnableDecoder
from brkga_core._io.progress import Observer, showing_progress
from brkga_core._settings.effects import Use, without_effect
from brkga_core._settings.settings import checked
from brkga_core.backend import Halted, Population

from .checkpoints.saver import Saver
from .communicator import Communicator, communicator_for
from .failures import attach_result, attached_result, finished_rows
from .front import Front, front_of
from .hints import hints
from .hypervolume import are_points
from .loop import Loop
from .populations import picked
from .profile import Profiler
from .request import Callback, Request
from .result import Result, best_row, with_notes
from .run_log import RunLog
from .search import Search
from .solutions import Solutions
from .verifying import Verification

_INFEASIBLE = (
    "no feasible solution was found: the result is infeasible, with a violation of {:.15g}"
)
_NO_VOLUME = (
    "no point of the front is better than reference_point in every objective, so the hypervolume "
    "is 0 and showed no gain to stall or to a restart; give a worse reference_point, or none"
)
_NO_ANSWER_IN_TIME = (
    "time_limit ran out with no answer: in {:.1f} s the decoder did not finish one chromosome; "
    "raise time_limit, or look for a loop in the decoder that never ends"
)


class Run:
    """Opens a `Search`, drives it, and keeps its work however it ends."""

    def __init__(self, decoder: RunnableDecoder, n: int, request: Request) -> None:
        settings = request.resolve(n)
        communicator = communicator_for(settings.cluster)
        self._request = request
        self._chosen = dict(request.chosen)
        self._warnings: list[str] = []
        with ExitStack() as undo:
            shown = request.progress and not request.stepwise  # a `Brkga` shows it in `run`
            self._observer = undo.enter_context(_showing_progress(shown, communicator))
            with communicator.sharing_errors():
                options = request.initial, request.improve, request.runs_user_code
                self.search = Search(decoder, n, settings, communicator, *options)
                self._interrupts = self.search.halt_request.interrupts
                undo.callback(self.search.islands.close)
                undo.callback(self._interrupts.close)
                self._warn_of_idle_settings()
                self.saver = self._open_saver(request)
            self._profiler = Profiler(self.search)
            self._verification = Verification(self.search)
            self._solutions = Solutions(self.search, request.runs_user_code, bool(request.resume))
            self._log = RunLog(self.search)
            self._log.start()
            self._setup_seconds = time.perf_counter() - request.began
            self._closing = undo.pop_all()

    def save_if_behind(self) -> None:
        if self.saver.is_behind and self.search.settings.checkpoint:
            with self.search.communicator.sharing_errors():
                self.saver.save_after_a_stop()

    def close(self) -> None:
        self._closing.close()

    def update(self, changes: Mapping[str, Any]) -> None:
        self.search.update(self.search.settings.updated(changes))
        self._chosen |= checked(changes)
        self._warn_of_idle_settings()

    def showing_progress(self, is_shown: bool | None) -> AbstractContextManager[Observer | None]:
        """None stands for what the request says."""
        is_shown = self._request.progress if is_shown is None else is_shown
        return _showing_progress(is_shown, self.search.communicator)

    def to_a_stop(self, callback: Callback | None, observer: Observer | None = None) -> Result:
        """Search until a rule fires, the callback returns true, or Ctrl-C is pressed.

        A callback sees every generation. The `observer` is called only when we wait anyway.
        """
        search = self.search
        with search.halt_request.watching(on_terminate=bool(search.settings.checkpoint)):
            reason = self._search_to_a_stop(callback, observer)
            self._log.stop(reason)
            if reason == "time_limit" and not search.has_answer:
                raise InputError(_NO_ANSWER_IN_TIME.format(search.seconds))
            with self._interrupts.shielding():
                result = self.result(reason)
            if not self._interrupts.broke_in:  # or the decoder may hang again
                result = self.finished(result)
        if self._interrupts.ends_the_program:
            raise attach_result(KeyboardInterrupt(), result, self.saver.saved_in)
        return result

    def to_the_end(self) -> Result:
        """As `to_a_stop`, and then close. That can take long enough for a Ctrl-C to fall in it."""
        result = None
        try:
            with closing(self):
                result = self.to_a_stop(self._request.callback, self._observer)
        except KeyboardInterrupt as stop:
            result = result or attached_result(stop.__context__ or stop)
            if result and not attached_result(stop):
                attach_result(stop, result, self.saver.saved_in)
            raise
        return result

    @contextmanager
    def stepping(self) -> Iterator[None]:
        """Around what a user calls on `Brkga`. Ctrl-C is raised, once the search is whole."""
        search = self.search
        if self._interrupts.is_catching:  # a callback has called it, within `to_a_stop`
            yield
            return
        stop: BaseException | None = None
        with search.halt_request.watching(on_terminate=bool(search.settings.checkpoint)):
            try:
                with search.working():
                    yield
                    self._log.observe()
                    self.saver.is_behind = True
                    self.halt_if_interrupted()
            except Halted as halt:
                stop = KeyboardInterrupt()
                self.rescue(stop, halt)
            except BaseException as error:
                self.rescue(error, finished_rows(error))
                raise
        if self._interrupts.terminated:
            signal.raise_signal(signal.SIGTERM)  # it was only put off, for the checkpoint
        if stop or self._interrupts.interrupted:
            raise stop or KeyboardInterrupt

    def step(self, most: int) -> None:
        """Within `stepping`: one step of at most so many generations, and a checkpoint if due."""
        self.search.step(most)
        self._log.observe()
        self.halt_if_interrupted()
        if any(self.search.communicator.allgather(self.saver.is_due())):
            self.saver.save_or_warn()

    def halt_if_interrupted(self) -> None:
        if any(self.search.communicator.allgather(self._interrupts.interrupted)):
            raise Halted(0, None)

    def start(self) -> None:
        """Make the first populations, unless they have been resumed."""
        if not self.search.started:
            self.search.start()
        self._verification.check_first_rows()

    def rescue(self, error: BaseException, partial: Halted, is_final: bool = False) -> None:
        """Save the search, and put the best so far on the error. All ranks must have an error.

        Unless this `is_final`, the search may go on, and `partial` work would change its course.
        """
        search = self.search
        reason = "interrupted" if isinstance(error, KeyboardInterrupt) else "error"
        # The device may be what has failed, and then it is that error which matters.
        with suppress(Exception), search.communicator.sharing_errors():
            self._keep(partial if is_final or not search.started else None)
            if search.has_answer:
                attach_result(error, self.result(reason), self.saver.saved_in)

    def finished(self, result: Result) -> Result:
        """With its solution, and with a note on each check of its fitness that fails."""
        known = len(self._verification.notes)
        best = best_row(result)
        stops = (Halted, KeyboardInterrupt) if self._interrupts.is_catching else (Halted,)
        try:
            with suppress(*stops), self.search.communicator.sharing_errors():
                if builds_solution := self._solutions.is_due():
                    result = self._solutions.built(result)
                self._verification.check_best(best, result.stop_reason, builds_solution)
            if result.stop_reason and (shortfall := _shortfall(result)):
                result = with_notes(result, shortfall)
                warn(shortfall)
        except Exception as error:  # the user may have made warnings errors
            attach_result(error, result, self.saver.saved_in)
            raise
        return with_notes(result, *self._verification.notes[known:])

    def result(self, stop_reason: str | None = None) -> Result:
        search, progress = self.search, self.search.progress
        if not search.has_answer:
            raise KeyboardInterrupt  # stopped before the first decode ended: there is no answer
        leaders = search.leaders()
        keys, fitness = leaders.keys[0], leaders.fitness[0]
        assert search.settings.seed is not None
        notes = *search.islands.notes, *self._warnings, *self.saver.notes, *self._verification.notes
        return Result(
            fitness=value_of(fitness, search.goal),
            violation=float(fitness[0]),
            keys=keys,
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
            solution=self._solutions.deferred(keys, fitness),
            front=self._front(leaders),
            profile=self._profiler.phases(),
            notes=(*notes, *hints(search)),
        )

    def _front(self, leaders: Population) -> Front | None:
        if not self.search.hypervolume:
            return None
        points = picked(leaders, are_points(leaders.fitness))
        return front_of(points, self._solutions.deferred_for(points), self.search.hypervolume)

    def _open_saver(self, request: Request) -> Saver:
        if len(set(self.search.communicator.allgather(request.resume is None))) > 1:
            raise InputError("only some ranks find the checkpoint: put it where all can read it")
        identity = None
        if request.instance_identity and self.search.settings.checkpoint:
            identity = request.instance_identity()
        saver = Saver(self.search, identity)
        if request.resume:
            saver.restore(request.resume)
        return saver

    def _warn_of_idle_settings(self) -> None:
        use = Use(
            backend=self.search.islands.device.backend,
            decodes_on_device=self.search.decoder.runs_on_device,
            takes_permutations=self.search.decoder.input == "permutation",
            has_improve=self._request.improve is not None,
            stepwise=self._request.stepwise,
        )
        for message in without_effect(self._chosen, self.search.settings, use):
            self._warn_once(message)

    def _warn_once(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.append(message)
            warn(message)

    def _search_to_a_stop(self, callback: Callback | None, observer: Observer | None) -> str:
        """Returns the reason to stop. However it ends, the work so far is kept."""
        search = self.search
        loop = Loop(search, self.saver, self._profiler, self._log, self.result, self._warn_once)
        loop.set_the_deadline()
        try:
            self.saver.prepare()
            with search.working():
                # That was set-up. A checkpoint's clock must show whether the limit has passed.
                if search.halt_request.seconds_left:
                    loop.set_the_deadline()
                self.start()
                reason = loop.to_a_stop(callback, observer)
                with self._interrupts.shielding():
                    self.saver.save_or_warn()
                    if search.cut_short and reason in ("time_limit", "interrupted"):
                        search.keep_partial_work(decoded=0)
                return reason
        except (Halted, KeyboardInterrupt) as stop:
            with search.communicator.sharing_errors():
                self._keep(finished_rows(stop))
                pressed = self._interrupts.interrupted or isinstance(stop, KeyboardInterrupt)
                return (
                    "interrupted" if any(search.communicator.allgather(pressed)) else "time_limit"
                )
        except BaseException as error:
            self.rescue(error, finished_rows(error), is_final=True)
            self._log.stop(type(error).__name__)
            raise

    def _keep(self, partial: Halted | None) -> None:
        """After a stop in the middle of a step: save the search, and then count `partial` work."""
        with self._interrupts.shielding():
            if partial:
                self.search.set_partial_work_aside(partial)
            self.saver.save_after_a_stop()
            if partial:
                self.search.keep_partial_work(partial.decoded)


def _shortfall(result: Result) -> str | None:
    if result.violation > 0:
        return _INFEASIBLE.format(result.violation)
    if result.front and not (result.history.fitness[-1] or result.front.hypervolume):
        return _NO_VOLUME
    return None


def _showing_progress(
    is_shown: bool, communicator: Communicator
) -> AbstractContextManager[Observer | None]:
    return showing_progress() if is_shown and communicator.rank == 0 else nullcontext()
