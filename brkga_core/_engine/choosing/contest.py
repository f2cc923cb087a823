"""Decide by a trial between the CPU and the GPUs, for a decoder that runs on either.

A GPU may be many times faster, or a hundred times slower. So the CPU has the run unless a GPU is
measured to be faster, and is sure to give the same answer.
"""

import json
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

from brkga_core._base.cache import read_cached, write_cached
from brkga_core._base.cores import usable_cores
from brkga_core._base.version import VERSION
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.device_code import DeviceCode
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Device, Setup
from brkga_core.backends.device.backend import DeviceBackend

from .candidates import REFUSALS, Choice, open_first, open_on, passed_over, reason_for, title
from .trial import Outcome, Trial

_SECONDS_WORTH_A_TRIAL = 30.0  # of a run on the CPU; with its compiling, a trial takes a few
_LEAST_LEAD = 1.2  # of a GPU; less may be noise
# On one core. A GPU's thread may take a hundred times as long, and a watchdog ends it after 2 s.
_SLOWEST_ROW_SECONDS = 0.02
_VERDICT_LASTS_SECONDS = 30 * 24 * 3600  # drivers change, and the machine may have been busy
_STALLS_IN_A_RUN = 4  # a guess at its length, as is the next
_GENERATIONS_TO_A_TARGET = 1000

Rates = dict[str, float]  # by the devices' titles: chromosomes a second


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
                winner = self._winner(first, _one_of_each_kind(usable))
            return Choice(self._open.pop(winner), winner, tuple(self._notes))
        finally:
            for backend in self._open.values():
                backend.close()

    def _winner(self, cpu: Choice, gpus: list[Device]) -> Device:
        code = self._code_of(cpu.backend)
        for gpu in gpus:
            if difference := _difference(code, gpu):
                self._notes.append(passed_over(gpu, f"the answer may differ, since {difference}"))
        gpus = [gpu for gpu in gpus if not _difference(code, gpu)]
        if not gpus:
            return cpu.device
        key = self._key(code, [cpu.device, *gpus])
        remembered = _remembered(key)
        rates = remembered or self._measured(cpu, gpus)
        if not remembered and len(rates) > 1:  # if every GPU has failed, that may be bad luck
            write_cached(key, json.dumps([rates, time.time()]).encode())
        if self._is_short(rates.get(title(cpu.device), 0.0)):
            reason = "the run is too short to repay a trial"
            self._notes += [passed_over(gpu, reason) for gpu in gpus]
            return cpu.device
        return self._fastest(
            cpu.device, gpus, rates, "an earlier trial" if remembered else "a trial"
        )

    def _fastest(self, cpu: Device, gpus: list[Device], rates: Rates, source: str) -> Device:
        timed = sorted((g for g in gpus if title(g) in rates), key=lambda g: -rates[title(g)])
        ahead = (gpu for gpu in timed if rates[title(gpu)] > _LEAST_LEAD * rates[title(cpu)])
        winner = next((gpu for gpu in ahead if self._opened(gpu)), cpu)
        if timed:
            figures = ", ".join(f"{name} {rate:,.0f}" for name, rate in rates.items())
            self._notes.append(
                f"auto chose {title(winner)} by {source}, in chromosomes a second: {figures}"
            )
        return winner

    def _measured(self, cpu: Choice, gpus: list[Device]) -> Rates:
        """Of those that could be timed. There is a note on each GPU that could not."""
        if self._is_short(rate=0.0):
            return {}
        try:
            on_cpu = self._trial.run(cpu.backend, is_enough=self._is_short)
        except Exception:  # the decoder's, which the run itself will raise in its turn
            with suppress(Exception):
                cpu.backend.extremes()
            return {}
        rates = {title(cpu.device): on_cpu.rate}
        if self._is_short(on_cpu.rate):
            return rates
        threads = self._trial.setup.threads or usable_cores()
        if isinstance(cpu.backend, DeviceBackend) and on_cpu.rate * _SLOWEST_ROW_SECONDS < threads:
            reason = "one chromosome takes so long that a launch could freeze a display"
            self._notes += [passed_over(gpu, reason) for gpu in gpus]
            return rates
        for gpu in gpus:
            if outcome := self._outcome_on(gpu, on_cpu):
                rates[title(gpu)] = outcome.rate
        return rates

    def _outcome_on(self, gpu: Device, on_cpu: Outcome) -> Outcome | None:
        if not self._opened(gpu):
            return None
        try:
            outcome = self._trial.run(self._open[gpu])
        except Exception as error:  # whatever it is, the CPU may still do the run
            self._notes.append(passed_over(gpu, f"its trial failed: {error}"))
            return None
        if outcome.agrees_with(on_cpu):
            return outcome
        self._notes.append(passed_over(gpu, "its trial gave another answer than the CPU's"))
        return None

    def _opened(self, gpu: Device) -> bool:
        if gpu not in self._open:
            try:
                self._open[gpu] = open_on(gpu.backend, gpu, self._trial.setup)
            except REFUSALS as refusal:
                self._notes.append(passed_over(gpu, reason_for(refusal)))
        return gpu in self._open

    def _is_short(self, rate: float) -> bool:
        """Whether the run is, if it decodes so many chromosomes a second."""
        rows = _expected_generations(self._settings) * self._trial.rows
        seconds = min(rows / rate if rate else math.inf, self._settings.time_limit or math.inf)
        return not rows or seconds < _SECONDS_WORTH_A_TRIAL

    def _code_of(self, backend: Backend) -> DeviceCode:
        setup = self._trial.setup
        code = backend.code if isinstance(backend, DeviceBackend) else None
        code = code or as_runnable(setup.decoder).device_code(setup.n, doubles=True)
        assert code is not None
        return code

    def _key(self, code: DeviceCode, devices: list[Device]) -> str:
        """Instances of about the same size share a verdict."""
        setup = self._trial.setup
        magnitudes = setup.n.bit_length(), code.data.nbytes.bit_length()
        shape = setup.populations, setup.population_size, self._settings.selection, setup.threads
        return f"trial {VERSION} {list(map(title, devices))} {magnitudes} {shape} {code.source}"


def _one_of_each_kind(gpus: list[Device]) -> list[Device]:
    first: dict[str, Device] = {}
    for gpu in gpus:
        first.setdefault(title(gpu), gpu)
    return list(first.values())


def _difference(code: DeviceCode, gpu: Device) -> str | None:
    """Why the GPU may not give the CPU's bits."""
    if code.narrows_without_doubles and not gpu.doubles:
        return "it has no doubles"
    if code.inexact_functions:
        return f"it rounds {' and '.join(sorted(code.inexact_functions))} in its own way"
    return None


def _expected_generations(settings: Settings) -> float:
    stalls = None if settings.stall is None else _STALLS_IN_A_RUN * settings.stall
    limits = [each for each in (settings.generations, stalls) if each is not None]
    return min(limits, default=math.inf if settings.time_limit else _GENERATIONS_TO_A_TARGET)


def _remembered(key: str) -> Rates:
    rates, when = json.loads(read_cached(key) or b"[{}, 0]")
    return dict(rates) if time.time() - when < _VERDICT_LASTS_SECONDS else {}
