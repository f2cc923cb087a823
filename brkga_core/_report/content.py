"""The report as it grows. It has only what is listed here, and every text is made anonymous."""

import datetime
import platform
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import asdict
from functools import partial
from importlib import metadata
from tempfile import TemporaryDirectory
from typing import Any

from brkga_core._base.cores import usable_cores
from brkga_core._base.version import VERSION
from brkga_core.backend import Device
from brkga_core.conformance import CHECKS

from . import steps
from .isolated import Isolated
from .privacy import anonymous
from .steps import CASES, Entry

_FORMAT, _VERSION = "brkga-report", 1
_PACKAGES = (
    "numpy",
    "pyopencl",
    "pocl-binary-distribution",
    "pycuda",
    "nvidia-cuda-nvrtc",
    "nvidia-cuda-nvrtc-cu12",
    "ziglang",
)


class Report:
    def __init__(self, devices: list[Device], seconds: float) -> None:
        """The `seconds` are for the whole speed table. Devices with a problem are only listed."""
        self.devices = {device: _listed(device) for device in devices}
        self.usable = [device for device in devices if not device.problem]
        self.is_complete = False
        self._machine = _machine()
        self._seconds_for_a_case = seconds / (len(CASES) * max(len(self.usable), 1))

    def grow(self) -> Generator[tuple[Device, str], None, None]:
        """Do all the steps. Before each, it yields the device and what it is about to do there."""
        for device in self.usable:
            with (
                TemporaryDirectory(prefix="brkga-", ignore_cleanup_errors=True) as folder,
                closing(Isolated(folder)) as isolated,
            ):
                yield from ((device, doing) for doing in self._grow_on(device, isolated))
        self.is_complete = True

    def as_json(self) -> dict[str, Any]:
        return {
            "format": _FORMAT,
            "version": _VERSION,
            "complete": self.is_complete,
            "passed": self.has_passed,
            "date": datetime.date.today().isoformat(),
            "machine": self._machine,
            "devices": list(self.devices.values()),
        }

    @property
    def has_passed(self) -> bool:
        return self.is_complete and bool(self.usable) and not self.failures()

    def failures(self) -> list[tuple[Device, Entry]]:
        return [
            (device, entry)
            for device, found in self.devices.items()
            for entry in found["checks"] + found["speed"]
            if entry["status"] == "failed"
        ]

    def _grow_on(self, device: Device, isolated: Isolated) -> Iterator[str]:
        found, seconds = self.devices[device], self._seconds_for_a_case
        yield "checking"
        found["driver"] = anonymous(isolated.run(partial(steps.describe, device))["detail"])
        for check in CHECKS:
            entry = isolated.run(partial(steps.check, device, check.name))
            found["checks"].append({"name": check.name, "level": check.level, **_cleaned(entry)})
            yield "checking"
        for at, case in enumerate(CASES):
            yield "timing"
            entry = isolated.run(partial(steps.time_case, device, case, seconds), seconds)
            if other := self._differing(entry, at):
                entry |= {"status": "failed", "detail": f"{other.backend} has another answer"}
            found["speed"].append({"name": case.title, **_cleaned(entry)})

    def _differing(self, entry: Entry, case: int) -> Device | None:
        """An earlier device on which the case began with other fitness values."""
        for device, found in self.devices.items():
            for other in found["speed"][case : case + 1]:
                pairs = zip(
                    entry.get("first_bests", ()), other.get("first_bests", ()), strict=False
                )
                if other["status"] == "passed" and any(ours != theirs for ours, theirs in pairs):
                    return device
        return None


def _listed(device: Device) -> dict[str, Any]:
    texts = {
        "name": anonymous(device.name),
        "problem": device.problem and anonymous(device.problem),
    }
    return {**asdict(device), **texts, "driver": "", "checks": [], "speed": []}


def _cleaned(entry: Entry) -> Entry:
    return {**entry, "detail": anonymous(entry["detail"])}


def _machine() -> dict[str, Any]:
    versions = {"brkga-core": VERSION, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    system = {"system": platform.system(), "architecture": platform.machine()}
    return {**system, "cores": usable_cores(), "versions": versions}
