"""Check a run's answer: decode the best once more, and compare compiled code with CPython."""

import math
import time
from contextlib import suppress

import numpy as np

from brkga_core._base.cores import usable_cores
from brkga_core._base.goal import row_text
from brkga_core._base.keys import Fitness, Keys
from brkga_core._base.warning import warn
from brkga_core.backend import Halted, Population

from .agreement import agree
from .halting import GRACE_SECONDS
from .search import Search

_FIRST_ROWS = 3
_MOST_SECONDS = 2.0  # for each of the two comparisons
_SHARE_OF_TIME_LIMIT = 0.05
_COMPILED_SPEEDUP = 1000  # roughly, over CPython with the arithmetic of compiled code

_NOT_A_FUNCTION = (
    "the decoder is not deterministic, as when it draws random numbers, or something has changed "
    "its data during the run. For chance, give it more keys"
)
_SCRATCH = (
    "the decoder changes its {genes}, and the change is kept. If it uses them as scratch, give "
    "write_back=False to brkga.decoder. If it improves them, return the fitness of what it leaves; "
    "and if its search may then go further, give verify=False"
)


class Verification:
    """Each check stops at its first difference. On a cluster, the rank of population 0 does it."""

    def __init__(self, search: Search) -> None:
        self.notes: list[str] = []
        self._search = search
        self._decodes_again = 0 in search.islands.held and search.decoder.wants_verifying
        self._verifier = search.decoder.verifier() if 0 in search.islands.held else None
        self._has_seen_first_rows = False
        self._best_decoded: bytes | None = None
        self._best_compared: bytes | None = None

    def check_first_rows(self) -> None:
        if self._verifier and not self._has_seen_first_rows:
            self._has_seen_first_rows = True
            size = self._search.settings.population_size
            # The worst too, since penalties show only there.
            ranks = sorted({rank * (size - 1) // (_FIRST_ROWS - 1) for rank in range(_FIRST_ROWS)})
            backend = self._search.islands.backend
            self._compare([backend.read(0, rank, rank + 1) for rank in ranks])

    def check_best(self, best: Population, stop_reason: str | None, is_decoded: bool) -> None:
        """In mid-run it decodes only the first time, since a loop may ask at every generation.

        If the best `is_decoded` for its solution, that has checked its fitness.
        """
        identity = best.keys.tobytes()
        is_due = not is_decoded and (stop_reason is not None or self._best_decoded is None)
        with self._search.halt_request.granting(_grace_seconds(self._search)):
            if self._decodes_again and is_due and identity != self._best_decoded:
                self._best_decoded = identity
                self._decode_again(best)
            if self._verifier and identity != self._best_compared and stop_reason != "interrupted":
                self._best_compared = identity
                self._compare([best])

    def _decode_again(self, best: Population) -> None:
        search = self._search
        try:
            if not (search.decoder.runs_on_device or has_time_for_a_call(search)):
                raise Halted(0, None)
            fitness = search.islands.backend.decode(best.keys.copy()).fitness
        except Halted:
            self.notes.append("there was no time to check the best fitness by decoding it again")
            return
        except Exception as error:  # the answer is worth more than the check
            self._report(best, f"raises {error!r:.200}")
            return
        if not agree(search, best.fitness, fitness, is_strict=False).all():
            self._report(best, f"gives {row_text(fitness[0], search.goal)}")

    def _report(self, best: Population, outcome: str) -> None:
        self._decodes_again = False
        fitness = row_text(best.fitness[0], self._search.goal)
        self.notes.append(
            f"the best keys had the fitness {fitness}, but decoding them again "
            f"{outcome}. The likely cause: {likely_cause(self._search)}"
        )
        warn(self.notes[-1])

    def _compare(self, rows: list[Population]) -> None:
        time_limit = self._search.settings.time_limit or math.inf
        seconds = min(_MOST_SECONDS, _SHARE_OF_TIME_LIMIT * time_limit)
        deadline, compared = time.perf_counter() + seconds, 0
        with suppress(TimeoutError):
            for (keys,), (fitness,) in rows:
                assert self._verifier is not None
                if message := self._verifier(keys, fitness, self._decode, deadline):
                    self._end_comparing(message)
                    warn(message)
                    return
                compared += 1
        if not compared and seconds == _MOST_SECONDS:  # a short run's share proves nothing
            self._end_comparing(
                f"the decoder went unverified: in Python it takes over {seconds:g} s a call"
            )

    def _end_comparing(self, note: str) -> None:
        self._verifier = None
        self.notes.append(note)

    def _decode(self, keys: Keys) -> Fitness:
        return np.asarray(self._search.islands.backend.decode(keys[None].copy()).fitness[0])


def likely_cause(search: Search) -> str:
    """Of keys that do not decode to the fitness that they had."""
    if not search.decoder.changes_genes:
        return _NOT_A_FUNCTION
    return _SCRATCH.format(genes="keys" if search.decoder.input == "keys" else "genes")


def has_time_for_a_call(search: Search) -> bool:
    """Of the decoder under CPython, which cannot be stopped half-way. It is an estimate."""
    return _seconds_of_a_call(search) <= max(
        search.halt_request.seconds_left, _grace_seconds(search)
    )


def are_calls_cheap(search: Search, count: int) -> bool:
    """Whether so many would hardly lengthen the run."""
    spare = min(search.halt_request.seconds_left, _SHARE_OF_TIME_LIMIT * search.seconds)
    return count * _seconds_of_a_call(search) <= max(spare, _grace_seconds(search))


def _seconds_of_a_call(search: Search) -> float:
    return _calls_in_the_time_of_one(search) * search.seconds / max(search.progress.evaluations, 1)


def _calls_in_the_time_of_one(search: Search) -> int:
    if search.decoder.runs_on_device:
        return _COMPILED_SPEEDUP * (search.settings.threads or usable_cores())
    if search.decoder.batch:
        return search.settings.population_size
    if isinstance(search.settings.workers, int):
        return search.settings.workers
    return usable_cores() if search.purity.has_allowed_workers else 1


def _grace_seconds(search: Search) -> float:
    return max(GRACE_SECONDS, _SHARE_OF_TIME_LIMIT * (search.settings.time_limit or 0))
