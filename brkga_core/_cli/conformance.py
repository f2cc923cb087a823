"""`brkga conformance`."""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

from brkga_core._base.errors import BackendError
from brkga_core._io.progress import say
from brkga_core.backend import Device
from brkga_core.conformance import CHECKS, Check, Outcome, Subject

from .devices import chosen_devices, title
from .output import DONE, FAILED, print_json, print_table

Report = dict[Check, Outcome]


def conformance(options: Namespace) -> int:
    chosen = [check for check in CHECKS if not options.level or check.level in options.level]
    reports: dict[Device, Report] = {}
    usable = [device for device in chosen_devices(options) if not device.problem]
    if not usable:
        raise BackendError("none of these devices can be used")
    for device in usable:
        say(f"checking {title(device)}")
        subject = Subject(device.backend, device.index, _launch_shape(device, options))
        reports[device] = {check: check.run(subject) for check in chosen}
    failures = [
        f"{check.name} failed on {title(device)}: {outcome.detail}"
        for device, report in reports.items()
        for check, outcome in report.items()
        if outcome.status == "failed"
    ]
    if options.json:
        listed = [_as_json(device, report) for device, report in reports.items()]
        print_json({"passed": not failures, "devices": listed})
    else:
        rows = [_row(check, list(reports.values())) for check in chosen]
        print_table(("level", "check", *map(title, reports)), rows)
        print("\n".join(failures) or "No check failed.")
    return FAILED if failures else DONE


def _launch_shape(device: Device, options: Namespace) -> str:
    """Among all the backends, `native` is checked in the one shape that it has."""
    unnamed = (options.backend or "auto") == "auto"
    return "auto" if unnamed and device.backend == "native" else str(options.launch_shape)


def _as_json(device: Device, report: Report) -> dict[str, Any]:
    outcomes = [
        {"name": check.name, "level": check.level, **asdict(outcome)}
        for check, outcome in report.items()
    ]
    return {**asdict(device), "checks": outcomes}


def _row(check: Check, reports: list[Report]) -> list[str]:
    return [str(check.level), check.name, *(report[check].status for report in reports)]
