"""When, and for how long, a run compares a compiled decoder with the user's function."""

import math
import time
from contextlib import suppress

from brkga_core._base.keys import Keys
from brkga_core._base.warning import warn
from brkga_core.backend import Population

from .search import Search

_FIRST_ROWS = 3
_MOST_SECONDS = 2.0  # for each of the two comparisons
_SHARE_OF_TIME_LIMIT = 0.05


class Verification:
    """It stops at the first difference. On a cluster, the rank of population 0 does it."""

    def __init__(self, search: Search) -> None:
        self.notes: list[str] = []
        self._search = search
        self._verifier = search.decoder.verifier() if 0 in search.islands.held else None
        self._has_seen_first_rows = False
        self._best_seen: bytes | None = None

    def check_first_rows(self) -> None:
        if self._verifier and not self._has_seen_first_rows:
            self._has_seen_first_rows = True
            size = self._search.settings.population_size
            # The worst too, since penalties show only there.
            ranks = sorted({rank * (size - 1) // (_FIRST_ROWS - 1) for rank in range(_FIRST_ROWS)})
            backend = self._search.islands.backend
            self._check([backend.read(0, rank, rank + 1) for rank in ranks])

    def check_best(self, best: Population) -> None:
        if self._verifier and best.keys.tobytes() != self._best_seen:
            self._best_seen = best.keys.tobytes()
            self._check([best])

    def _check(self, rows: list[Population]) -> None:
        time_limit = self._search.settings.time_limit or math.inf
        seconds = min(_MOST_SECONDS, _SHARE_OF_TIME_LIMIT * time_limit)
        deadline, compared = time.perf_counter() + seconds, 0
        with suppress(TimeoutError):
            for (keys,), (fitness,) in rows:
                assert self._verifier is not None
                if message := self._verifier(keys, float(fitness), self._decode, deadline):
                    self._end(message)
                    warn(message)
                    return
                compared += 1
        if not compared and seconds == _MOST_SECONDS:  # a short run's share proves nothing
            self._end(f"the decoder went unverified: in Python it takes over {seconds:g} s a call")

    def _end(self, note: str) -> None:
        self._verifier = None
        self.notes.append(note)

    def _decode(self, keys: Keys) -> float:
        return float(self._search.islands.backend.decode(keys[None].copy()).fitness[0])
