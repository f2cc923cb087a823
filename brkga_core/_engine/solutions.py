"""Get the best chromosome's solution, by decoding it once more in this process.

The search keeps only numbers, so a solution need not be compiled, pickled or copied for each row.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from brkga_core._base.keys import Keys
from brkga_core._base.warning import warn
from brkga_core._decoding.copying import copy_of_solution
from brkga_core._decoding.host.solution import Decoded, decode_with_solution

from .agreement import agree
from .result import Deferred, Result, with_notes
from .search import Search
from .verifying import has_time_for_a_call, likely_cause

_WENT_FURTHER = (
    "the best keys had the fitness {:.15g}, and decoding them for the solution improved them to "
    "{:.15g}. The result has those keys, with their fitness and their solution"
)


class _NoSolution(Exception):
    """Says what decoding the best keys did instead."""


class Solutions:
    """Each rank of a cluster decodes for itself, since a solution may not be fit to send."""

    def __init__(self, search: Search, runs_user_code: bool, is_resumed: bool) -> None:
        self._search = search
        self._is_resumed = is_resumed
        self._decoder = search.decoder.with_data_as_now() if runs_user_code else search.decoder
        self._last: tuple[bytes, Decoded] | None = None
        self._told: set[str] = set()
        self._are_returned = False

    def deferred(self, keys: Keys, fitness: float) -> Deferred | None:
        """What builds the solution if it is read; or None if there is none. All ranks call it."""
        decoder, communicator = self._search.decoder, self._search.communicator
        self._are_returned = any(communicator.allgather(decoder.returns_outcomes))
        if self._are_returned or self._is_untried():
            return Deferred(partial(self._when_read, keys.copy(), fitness))
        return None

    def is_due(self) -> bool:
        """Whether to build it for a result that is handed over, or else leave it deferred."""
        if not self._are_returned:
            return False
        # A local search may improve the result, which it cannot do once that is handed over.
        return self._search.decoder.changes_genes or has_time_for_a_call(self._search)

    def built(self, result: Result) -> Result:
        """The result with its solution, or with a note on why it has none."""
        try:
            decoded = self._decode(result.keys, result.fitness)
            if self._went_further(decoded, result):
                return self._improved(result, decoded)
            if self._agrees(decoded, result.fitness):
                return replace(result, solution=decoded.solution)
            raise self._difference(decoded)
        except _NoSolution as reason:
            return with_notes(replace(result, solution=None), self._tell(reason, result.fitness))

    def _when_read(self, keys: Keys, fitness: float) -> Any:
        try:
            decoded = self._decode(keys, fitness)
            if decoded.solution is None or self._agrees(decoded, fitness):
                return decoded.solution
            raise self._difference(decoded)
        except _NoSolution as reason:
            self._tell(reason, fitness)
            return None

    def _is_untried(self) -> bool:
        """A resumed search may end without a call that would show what its decoder returns."""
        search = self._search
        if not self._is_resumed or search.decoder.runs_on_device:
            return False
        return not (search.islands.has_backend and search.islands.backend.host_seconds)

    def _decode(self, keys: Keys, fitness: float) -> Decoded:
        """The best stays the same for many generations, and is decoded once."""
        identity = keys.tobytes() + np.float64(fitness).tobytes()
        if self._last is None or self._last[0] != identity:
            try:
                code = self._decoder.solution_code(self._search.n)
                self._last = identity, decode_with_solution(code, keys)
            except Exception as error:  # the answer is worth more than its solution
                raise _NoSolution(f"raises {error!r:.200}{_line_of(error)}") from None
        decoded = self._last[1]  # a user may change what one result gets of it
        return Decoded(decoded.keys.copy(), decoded.fitness, copy_of_solution(decoded.solution))

    def _agrees(self, decoded: Decoded, fitness: float) -> bool:
        search = self._search
        is_exact = search.islands.device.doubles and not search.decoder.batch
        if is_exact and fitness.is_integer() and decoded.fitness.is_integer():
            return fitness == decoded.fitness  # a difference of 1 is no rounding error
        before, now = np.array([fitness]), np.array([decoded.fitness])
        return bool(agree(search, before, now, is_strict=False).all())

    def _went_further(self, decoded: Decoded, result: Result) -> bool:
        is_better = self._search.progress.beats(decoded.fitness, result.fitness)
        return is_better and not np.array_equal(decoded.keys, result.keys)

    def _improved(self, result: Result, decoded: Decoded) -> Result:
        """The solution that was scored is gone with the keys that it came from. This is better."""
        note = _WENT_FURTHER.format(result.fitness, decoded.fitness)
        if self._search.decoder.wants_verifying and not self._agrees(decoded, result.fitness):
            self._warn_once(note := f"{note}. The likely cause: {likely_cause(self._search)}")
        history = result.history.copy()
        history.fitness[-1] = decoded.fitness
        return with_notes(replace(result, **decoded._asdict(), history=history), note)

    def _difference(self, decoded: Decoded) -> _NoSolution:
        cause = likely_cause(self._search)
        return _NoSolution(f"gives {decoded.fitness:.15g}. The likely cause: {cause}")

    def _tell(self, reason: _NoSolution, fitness: float) -> str:
        note = (
            f"result.solution is None: the best keys had the fitness {fitness:.15g}, but decoding "
            f"them for the solution {reason}"
        )
        self._warn_once(note)
        return note

    def _warn_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            warn(message)


def _line_of(error: Exception) -> str:
    """The user's line that led to it, since no traceback will be shown."""
    line, trace = "", error.__traceback__
    while trace:
        file, module = trace.tb_frame.f_code.co_filename, trace.tb_frame.f_globals.get("__name__")
        if not (str(module).startswith("brkga_core.") or "-packages" in file):
            line = f" in {file}, line {trace.tb_lineno}"
        trace = trace.tb_next
    return line
