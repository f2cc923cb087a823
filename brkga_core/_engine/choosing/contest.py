"""Decide by a trial between the CPU and the GPUs, for a decoder that runs on either.

A GPU may be many times faster, or a hundred times slower. So the CPU has the run unless a GPU is
measured to be faster, and is sure to give the same answer.
"""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

import numpy as np

from brkga_core._base.cores import usable_cores
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.device_code import DeviceCode
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Device, Population, Setup
from brkga_core.backends.device.backend import DeviceBackend

from .candidates import REFUSALS, Choice, open_first, open_on, passed_over, reason_for, title
from .trial import Timing, Trial
from .verdicts import Rates, Verdict

_SECONDS_WORTH_A_TRIAL = 30.0  # of a run on the CPU; with its compiling, a trial takes a few
_LEAST_LEAD = 1.2  # of a GPU; less may be noise
# On one core. A GPU's thread may take a hundred times as long, and a watchdog ends it after 2 s.
_SLOWEST_ROW_SECONDS = 0.02
_STALLS_IN_A_RUN = 4  # a guess at its length, as is the next
_GENERATIONS_TO_A_TARGET = 1000


class _NoTrial(Exception):
    """Why the run stays on the CPU, whatever the GPU."""


class Contest:
    def __init__(self, setup: Setup, settings: Settings) -> None:
        self._settings = settings
        self._trial = Trial(setup, settings)
        self._notes: list[str] = []
        self._open: dict[Device, Backend] = {}

    def decide(self, cpus: Iterable[Device], gpus: list[Device]) -> Choice:
        """Only the chosen backend stays open. A GPU that fits what no CPU does needs no trial."""
        self._notes += [passed_over(gpu, gpu.problem) for gpu in gpus if gpu.problem]
        usable = [gpu for gpu in gpus if not gpu.problem]
        first = open_first(chain(cpus, usable), self._trial.setup, self._settings)
        self._notes += first.notes
        self._open[first.device] = first.backend
        try:
            winner = first.device
            if winner not in usable:
                winner = self._winner(first.device, _one_of_each_kind(usable))
            return Choice(self._open.pop(winner), winner, tuple(self._notes))
        finally:
            for backend in self._open.values():
                backend.close()

    def _winner(self, cpu: Device, gpus: list[Device]) -> Device:
        code = self._code_of(self._open[cpu])
        gpus = [gpu for gpu in gpus if self._gives_the_same_bits(gpu, code)]
        if not gpus:
            return cpu
        verdict = Verdict(code, [cpu, *gpus], self._trial.setup, self._settings)
        try:
            on_cpu = self._timing_on_the_cpu(self._open[cpu], verdict)
        except _NoTrial as reason:
            self._notes += [passed_over(gpu, str(reason)) for gpu in gpus]
            return cpu
        if verdict.holds_at(on_cpu.rate):
            return self._fastest(cpu, gpus, verdict.rates, "an earlier trial")
        timed = {title(gpu): rate for gpu in gpus if (rate := self._rate_on(gpu, cpu, on_cpu))}
        if not timed:  # which may be bad luck, and so is not remembered
            return cpu
        verdict.remember(rates := {title(cpu): on_cpu.rate, **timed})
        return self._fastest(cpu, gpus, rates, "a trial")

    def _gives_the_same_bits(self, gpu: Device, code: DeviceCode) -> bool:
        if code.narrows_without_doubles and not gpu.doubles:
            cause = "it has no doubles"
        elif code.inexact_functions:
            cause = f"it has its own rounding of {', '.join(sorted(code.inexact_functions))}"
        else:
            return True
        self._notes.append(passed_over(gpu, f"the answer may differ, since {cause}"))
        return False

    def _timing_on_the_cpu(self, backend: Backend, verdict: Verdict) -> Timing:
        """No longer than it takes to see that the run is short, or that the verdict holds."""
        self._require_a_long_run(rate=0.0)
        try:
            timing = self._trial.run(backend, lambda r: self._is_short(r) or verdict.holds_at(r))
        except Exception:  # the decoder's, which the run itself will raise in its turn
            with suppress(Exception):
                backend.extremes()
            raise _NoTrial("the decoder failed in its trial on the CPU") from None
        self._require_a_long_run(timing.rate)
        threads = self._trial.setup.threads or usable_cores()
        if isinstance(backend, DeviceBackend) and timing.rate * _SLOWEST_ROW_SECONDS < threads:
            raise _NoTrial("one chromosome takes so long that a launch could freeze a display")
        return timing

    def _rate_on(self, gpu: Device, cpu: Device, on_cpu: Timing) -> float | None:
        """None, with a note, if it fails or gives another answer than the CPU."""
        if not self._opened(gpu):
            return None
        try:
            timing = self._trial.run(self._open[gpu])
            samples = [self._trial.sample(self._open[device]) for device in (cpu, gpu)]
        except Exception as error:  # whatever it is, the CPU may still do the run
            self._notes.append(passed_over(gpu, f"its trial failed: {error}"))
            return None
        if _agree([on_cpu, timing], samples):
            return timing.rate
        self._notes.append(passed_over(gpu, "its trial gave another answer than the CPU's"))
        return None

    def _fastest(self, cpu: Device, gpus: list[Device], rates: Rates, source: str) -> Device:
        ahead = [gpu for gpu in gpus if rates.get(title(gpu), 0) > _LEAST_LEAD * rates[title(cpu)]]
        ahead.sort(key=lambda gpu: -rates[title(gpu)])
        winner = next(filter(self._opened, ahead), cpu)
        figures = ", ".join(f"{name} {rate:,.0f}" for name, rate in rates.items())
        self._notes.append(
            f"auto chose {title(winner)} by {source}, which a GPU must win by "
            f"{_LEAST_LEAD - 1:.0%}; chromosomes a second: {figures}"
        )
        return winner

    def _opened(self, gpu: Device) -> bool:
        if gpu not in self._open:
            try:
                self._open[gpu] = open_on(gpu.backend, gpu, self._trial.setup)
            except REFUSALS as refusal:
                self._notes.append(passed_over(gpu, reason_for(refusal)))
        return gpu in self._open

    def _require_a_long_run(self, rate: float) -> None:
        if self._is_short(rate):
            raise _NoTrial(
                f"by its stopping rules the run takes under {_SECONDS_WORTH_A_TRIAL:g} s, too "
                "short to repay a trial; to use the GPU anyway, set backend"
            )

    def _is_short(self, rate: float) -> bool:
        """Whether the run is, if it decodes so many chromosomes a second; or 0 for any number."""
        rows = _expected_generations(self._settings) * self._trial.rows
        seconds = min(rows / rate if rate else math.inf, self._settings.time_limit or math.inf)
        return not rows or seconds < _SECONDS_WORTH_A_TRIAL

    def _code_of(self, backend: Backend) -> DeviceCode:
        setup = self._trial.setup
        code = backend.code if isinstance(backend, DeviceBackend) else None
        code = code or as_runnable(setup.decoder).device_code(setup.n, doubles=True)
        assert code is not None
        return code


def _one_of_each_kind(gpus: list[Device]) -> list[Device]:
    first: dict[str, Device] = {}
    for gpu in gpus:
        first.setdefault(title(gpu), gpu)
    return list(first.values())


def _agree(timings: list[Timing], samples: list[Population]) -> bool:
    common = min(len(timing.extremes) for timing in timings)
    pairs = [[timing.extremes[:common] for timing in timings], *zip(*samples, strict=True)]
    return all(np.array_equal(one, other, equal_nan=True) for one, other in pairs)


def _expected_generations(settings: Settings) -> float:
    stalls = None if settings.stall is None else _STALLS_IN_A_RUN * settings.stall
    limits = [each for each in (settings.generations, stalls) if each is not None]
    return min(limits, default=math.inf if settings.time_limit else _GENERATIONS_TO_A_TARGET)
