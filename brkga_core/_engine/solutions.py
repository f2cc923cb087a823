"""Get the solutions of the best chromosome and of a front, by decoding them in this process.

The search keeps only numbers, so a solution need not be compiled, pickled or copied for each row.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from brkga_core._base.goal import row_text, value_of
from brkga_core._base.keys import Fitness, Keys
from brkga_core._base.ranking import beats
from brkga_core._base.warning import warn
from brkga_core._decoding.copying import copy_of_solution
from brkga_core._decoding.forms import HostCode
from brkga_core._decoding.host.solution import Decoded, decode_with_solution
from brkga_core.backend import Population

from .agreement import agree
from .deferred import Deferred
from .front import front_of
from .populations import leaders_of
from .result import Result, best_row, with_notes
from .search import Search
from .verifying import are_calls_cheap, has_time_for_a_call, likely_cause

_WENT_FURTHER = (
    "the best keys had the fitness {}, and decoding them for the solution improved them to {}. "
    "The result has those keys, with their fitness and their solution"
)


class _NoSolution(Exception):
    """Says what decoding the keys did instead."""


class Solutions:
    """Each rank of a cluster decodes for itself, since a solution may not be fit to send."""

    def __init__(self, search: Search, runs_user_code: bool, is_resumed: bool) -> None:
        self._search = search
        self._is_resumed = is_resumed
        may_be_late = runs_user_code or search.goal.is_pareto
        self._decoder = search.decoder.with_data_as_now() if may_be_late else search.decoder
        self._last: tuple[bytes, Decoded] | None = None
        self._told: set[str] = set()
        self._are_returned = False

    def deferred(self, keys: Keys, fitness: Fitness) -> Deferred | None:
        """What builds the solution if it is read; or None if there is none. All ranks call it."""
        decoder, communicator = self._search.decoder, self._search.communicator
        self._are_returned = any(communicator.allgather(decoder.returns_outcomes))
        if self._are_returned or self._is_untried():
            return Deferred(partial(self._when_read, keys.copy(), fitness))
        return None

    def deferred_for(self, points: Population) -> Deferred | list[Any]:
        """For a front, after `deferred`."""
        if self._are_returned:
            return Deferred(partial(self._all_when_read, points))
        return [None] * len(points.keys)

    def is_due(self) -> bool:
        """Whether to build it for a result that is handed over, or else leave it deferred."""
        if not self._are_returned:
            return False
        # A local search may improve the result, which it cannot do once that is handed over.
        return self._search.decoder.changes_genes or has_time_for_a_call(self._search)

    def built(self, result: Result) -> Result:
        """The result with its solution, or with a note on why it has none."""
        if result.front:
            return self._with_front(result)
        (keys,), (fitness,) = best_row(result)
        try:
            decoded = self._decode(keys, fitness)
            if self._went_further(decoded, keys, fitness):
                return self._improved(result, fitness, decoded)
            if self._agrees(decoded, fitness):
                return replace(result, solution=decoded.solution)
            raise self._difference(decoded)
        except _NoSolution as reason:
            return with_notes(replace(result, solution=None), self._tell(reason, fitness))

    def _with_front(self, result: Result) -> Result:
        """If its many calls are slow they are put off, unless a local search may move it."""
        search, front = self._search, result.front
        assert front is not None
        assert search.hypervolume is not None
        is_due = result.stop_reason is not None and are_calls_cheap(search, len(front))
        if not (is_due or search.decoder.changes_genes):
            return result
        fitness = np.column_stack([np.zeros(len(front)), front.fitness])
        found = self._all_decoded(Population(front.keys, fitness), may_go_further=True)
        points = leaders_of([Population(d.keys[None], d.fitness[None]) for d in found], search.goal)
        assert points is not None
        by_keys = {each.keys.tobytes(): each.solution for each in found}
        solutions = [by_keys[keys.tobytes()] for keys in points.keys]
        best = Decoded(points.keys[0], points.fitness[0], solutions[0])
        front = front_of(points, solutions, search.hypervolume)
        return replace(result, **self._fields_of(best), front=front)

    def _all_when_read(self, points: Population) -> list[Any]:
        return [each.solution for each in self._all_decoded(points, may_go_further=False)]

    def _all_decoded(self, points: Population, may_go_further: bool) -> list[Decoded]:
        """A point whose keys do not give its fitness again stays, with None for its solution."""
        found, failures = [], []
        for keys, fitness in zip(*points, strict=True):
            try:
                decoded = self._decode(keys, fitness)
                if may_go_further and self._went_further(decoded, keys, fitness):
                    found.append(decoded)
                elif decoded.solution is None or self._agrees(decoded, fitness):
                    found.append(Decoded(keys, fitness, decoded.solution))
                else:
                    raise self._difference(decoded)
            except _NoSolution as reason:
                found.append(Decoded(keys, fitness, None))
                failures.append(f"{self._text(fitness)}, but decoding them again {reason}")
        if failures:
            self._warn_once(
                f"{len(failures)} of the front's solutions are None. The keys of the first had the "
                f"fitness {failures[0]}"
            )
        return found

    def _when_read(self, keys: Keys, fitness: Fitness) -> Any:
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
        return not (search.islands.has_backend and search.islands.backend.own.host_seconds)

    @cached_property
    def _code(self) -> HostCode:
        return self._decoder.solution_code(self._search.n, self._search.goal)

    def _decode(self, keys: Keys, fitness: Fitness) -> Decoded:
        """The best stays the same for many generations, and is decoded once."""
        identity = keys.tobytes() + fitness.tobytes()
        if self._last is None or self._last[0] != identity:
            try:
                self._last = identity, decode_with_solution(self._code, keys)
            except Exception as error:  # the answer is worth more than its solution
                raise _NoSolution(f"raises {error!r:.200}{_line_of(error)}") from None
        decoded = self._last[1]  # a user may change what one result gets of it
        return Decoded(decoded.keys.copy(), decoded.fitness, copy_of_solution(decoded.solution))

    def _agrees(self, decoded: Decoded, fitness: Fitness) -> bool:
        search = self._search
        if np.array_equal(fitness, decoded.fitness):
            return True
        is_exact = search.islands.device.doubles and not search.decoder.batch
        if is_exact and all(each.is_integer() for each in (*fitness, *decoded.fitness)):
            return False  # a difference of 1 is no rounding error
        return bool(agree(search, fitness, decoded.fitness, is_strict=False))

    def _went_further(self, decoded: Decoded, keys: Keys, fitness: Fitness) -> bool:
        has_changed = not np.array_equal(decoded.keys, keys)
        return has_changed and beats(decoded.fitness, fitness, self._search.goal)

    def _improved(self, result: Result, fitness: Fitness, decoded: Decoded) -> Result:
        """The solution that was scored is gone with the keys that it came from. This is better."""
        note = _WENT_FURTHER.format(self._text(fitness), self._text(decoded.fitness))
        if self._search.decoder.wants_verifying and not self._agrees(decoded, fitness):
            self._warn_once(note := f"{note}. The likely cause: {likely_cause(self._search)}")
        history, fields = result.history.copy(), self._fields_of(decoded)
        if result.front is None:
            history.fitness[-1] = fields["fitness"]
        if hasattr(history, "violation"):
            history.violation[-1] = fields["violation"]
        return with_notes(replace(result, **fields, history=history), note)

    def _fields_of(self, decoded: Decoded) -> dict[str, Any]:
        """Those of a result that has it as its best."""
        fitness, violation = value_of(decoded.fitness, self._search.goal), float(decoded.fitness[0])
        return decoded._asdict() | {"fitness": fitness, "violation": violation}

    def _text(self, fitness: Fitness) -> str:
        return row_text(fitness, self._search.goal)

    def _difference(self, decoded: Decoded) -> _NoSolution:
        cause = likely_cause(self._search)
        return _NoSolution(f"gives {self._text(decoded.fitness)}. The likely cause: {cause}")

    def _tell(self, reason: _NoSolution, fitness: Fitness) -> str:
        note = (
            f"result.solution is None: the best keys had the fitness {self._text(fitness)}, but "
            f"decoding them for the solution {reason}"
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
