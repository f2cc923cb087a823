"""Whether a decoder gives the same run in other processes, so that workers may start unasked.

The compiler is the proof: it refuses code that changes its data, draws random numbers or reaches
outside the process. A worker has a copy of the data, so nothing else may change the data either.
"""

import threading
from functools import cached_property

import numpy as np

from brkga_core._decoding.decoder import RunnableDecoder
from brkga_core._decoding.python_decoder import PythonDecoder

from .halting import HaltRequest
from .watchdog import THREAD_NAME

_LEAST_SECONDS_LEFT = 5.0  # to translate a decoder may take two, and cannot be cut short


class Purity:
    def __init__(
        self,
        decoder: RunnableDecoder,
        n: int,
        objectives: int,
        runs_user_code: bool,
        halt_request: HaltRequest,
    ) -> None:
        self.has_allowed_workers = False
        #: If workers might have paid, and were not allowed.
        self.why_no_workers: str | None = None
        self._decoder = decoder
        self._n = n
        self._objectives = objectives
        self._runs_user_code = runs_user_code
        self._halt_request = halt_request

    def allows_workers(self) -> bool:
        self.why_no_workers = self._doubt()
        self.has_allowed_workers = self.why_no_workers is None
        return self.has_allowed_workers

    def can_tell(self) -> bool:
        """Whether `obstacle_to_compiling` is known, or there is time to find out."""
        is_known = "obstacle_to_compiling" in vars(self)
        return is_known or self._halt_request.seconds_left > _LEAST_SECONDS_LEFT

    @cached_property
    def obstacle_to_compiling(self) -> str | None:
        return self._obstacle(keeps_solutions=False)

    @cached_property
    def _may_have_side_effects(self) -> bool:
        """Unlike compiled code, this decoder builds each solution, so that code counts too."""
        obstacle = self._obstacle(keeps_solutions=True)
        if not (obstacle and self._decoder.returns_outcomes):
            self.obstacle_to_compiling = obstacle  # which saves a second translation
        return obstacle is not None

    def _obstacle(self, keeps_solutions: bool) -> str | None:
        from brkga_core._decoding.compiled_decoder import obstacle_to_compiling  # slow to import

        assert isinstance(self._decoder, PythonDecoder)
        try:
            return obstacle_to_compiling(self._decoder, self._n, keeps_solutions, self._objectives)
        except Exception as error:  # nobody asked to compile it, so this must not end the run
            return f"the compiler fails on it ({error!r:.80})"

    def _doubt(self) -> str | None:
        # It is slow to import.
        from brkga_core._decoding.pickling import holds_a_defaultdict, is_self_contained

        if not self._decoder.runs_on_device:  # compiled code has a copy of its data anyway
            if self._runs_user_code or _has_other_threads():
                return "other code of yours may change what it reads"
            if not set(np.geterr().values()) <= {"ignore", "warn"}:
                return "a worker would not handle NumPy's errors as you have set"
            if not self.can_tell():
                return "the run was too short to check it for side effects"
            if self._may_have_side_effects or holds_a_defaultdict(self._decoder):
                return "it cannot be shown to have no side effects"
        if not is_self_contained(self._decoder):
            return "a worker would have to import its module again, or cannot be sent its data"
        return None


def _has_other_threads() -> bool:
    return sum(thread.name != THREAD_NAME for thread in threading.enumerate()) > 1
