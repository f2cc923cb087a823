"""Compare a compiled decoder with the user's own function under CPython."""

import ctypes
import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from brkga_core._base.keys import Fitness, Keys, argsort

from .compiler.interpreting.host import on_host
from .compiler.interpreting.resolving import Likeness
from .compiler.types import GREATEST, LEAST
from .forms import Function, Input
from .outcome import fitness_and_violation

_TOLERANCE = 1e-9  # for the last bits of sums, whose order differs
_SINGLE_TOLERANCE = 1e-4  # where floats have 32 bits
_CAUSES = {
    Likeness.RISING_SETS: (
        "the result depends on the order of a set, which is rising when compiled: "
        "loop over sorted(the_set)"
    ),
    Likeness.WIDE_NUMBERS: (
        "compiled numbers have 64 bits. Integers wrap around beyond that, so for very large ones "
        "use floats, such as math.inf; and the arithmetic of a narrower array is not narrow"
    ),
}
_OTHER_CAUSES = (
    "a choice that hangs on the last bits of a float; a variable or a list that gets both integers "
    "and floats, and so holds floats; an iterator that is read bit by bit while its source "
    "changes; or data that has changed since the run started. docs/subset.md has the whole list"
)


class _OutOfTime(BaseException):
    """It passes through the user's `except Exception`."""


@dataclass(frozen=True)
class Comparison:
    name: str
    function: Function
    data: dict[str, Any]
    input: Input
    has_single_precision: bool
    makes_outcomes: bool

    def difference(
        self, keys: Keys, fitness: Fitness, decode: Callable[[Keys], Fitness], deadline: float
    ) -> str | None:
        """A `Verifier`. It decodes again, since the keys may be ones that were written back."""
        own = self._value(Likeness.NONE, keys, deadline)
        if self._agrees(own, fitness) or self._agrees(own, fitness := decode(keys)):
            return None
        values = [] if isinstance(own, Exception) else own
        is_huge = any(isinstance(each, int) and not LEAST <= each <= GREATEST for each in values)
        cause = _CAUSES[Likeness.WIDE_NUMBERS] if is_huge else _OTHER_CAUSES
        for likeness in list(Likeness)[1:]:
            if self._agrees(self._value(likeness, keys, deadline), fitness):
                if likeness not in _CAUSES:  # NumPy promises no order for equal keys
                    return None
                cause = _CAUSES[likeness]
                break
        in_python = f"raises {own!r:.200}" if isinstance(own, Exception) else f"gives {_shown(own)}"
        return (
            f"{self.name} gives {_shown(fitness.tolist())} when compiled, and {in_python} under "
            f"CPython, for the same chromosome. The likely cause: {cause}. "
            "To turn this check off, give verify=False to brkga.decoder."
        )

    def _agrees(self, found: Any, fitness: Fitness) -> bool:
        try:
            if any(math.isnan(each) for each in found):
                return math.isnan(fitness[0])
            return all(self._is_close(*pair) for pair in zip(found, fitness, strict=True))
        except (TypeError, ValueError, OverflowError):
            return False

    def _is_close(self, found: Any, compiled: float) -> bool:
        is_single = self.has_single_precision or isinstance(found, np.float32)
        tolerance = _SINGLE_TOLERANCE if is_single else _TOLERANCE
        return math.isclose(found, compiled, rel_tol=tolerance, abs_tol=tolerance / 1000)

    def _value(self, likeness: Likeness, keys: Keys, deadline: float) -> Any:
        """The function's violation and objectives in a list, or its exception."""
        function = self.function
        if likeness > Likeness.NONE or self.makes_outcomes:
            function = on_host(function, likeness, builds_solutions=False)
        genes = keys.astype(np.float64) if self.input == "keys" else argsort(keys).astype(np.int64)

        def call() -> Any:
            with np.errstate(all="ignore"):
                fitness, violation = fitness_and_violation(function(genes, **self.data))
            return [max(violation, 0), *(fitness if np.ndim(fitness) else [fitness])]

        return _before(deadline, call)


def _shown(row: list[Any]) -> str:
    violation, *objectives = row
    fitness = ", ".join(map(str, objectives))
    fitness = f"({fitness})" if len(objectives) > 1 else fitness
    return f"{fitness} with the violation {violation}" if violation > 0 else fitness


def _before(deadline: float, work: Callable[[], Any]) -> Any:
    """On a thread of its own, which is broken into if it takes too long."""
    outcomes: list[Any] = []

    def run() -> None:
        with suppress(_OutOfTime):
            try:
                outcomes.append(work())
            except Exception as error:
                outcomes.append(error)

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # a ulimit leaves no room for it
        raise TimeoutError from None
    try:
        thread.join(max(deadline - time.perf_counter(), 0))
    finally:  # on Ctrl-C too
        if thread.is_alive() and not outcomes:
            identity, error = ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_OutOfTime)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, error)
    if not outcomes:
        raise TimeoutError
    return outcomes[0]
