"""`brkga devices` and `brkga conformance`."""

from argparse import Namespace
from dataclasses import asdict

from .. import _checks, _registry
from .._machine import in_units
from ..backend import Device
from .output import DONE, FAILED, print_json, print_table, say


def devices(options: Namespace) -> int:
    found = _registry.devices()
    if options.json:
        print_json({"devices": [asdict(device) for device in found]})
        return DONE
    rows = [
        (d.backend, str(d.index), d.name, d.kind, in_units(d.memory), "yes" if d.doubles else "no")
        for d in found
        if not d.problem
    ]
    print_table(("backend", "device", "name", "kind", "memory", "doubles"), rows)
    for device in found:
        if device.problem:
            print(f"{_title(device)} cannot be used: {device.problem}")
    return DONE


def conformance(options: Namespace) -> int:
    from ..conformance import CHECKS, Subject

    checks = [check for check in CHECKS if check.level in (options.level or (1, 2, 3))]
    reports = {}
    for device in _chosen_devices(options):
        say(f"checking {_title(device)}")
        subject = Subject(device.backend, device.index, options.launch_shape)
        reports[device] = {check: check.run(subject) for check in checks}
    failures = [
        f"{check.name} failed on {_title(device)}: {outcome.detail}"
        for device, outcomes in reports.items()
        for check, outcome in outcomes.items()
        if outcome.status == "failed"
    ]
    if options.json:
        listed = [
            {
                **asdict(device),
                "checks": [
                    {"name": c.name, "level": c.level, **asdict(o)} for c, o in outcomes.items()
                ],
            }
            for device, outcomes in reports.items()
        ]
        print_json({"passed": not failures, "devices": listed})
    else:
        rows = [
            (str(c.level), c.name, *(each[c].status for each in reports.values())) for c in checks
        ]
        print_table(("level", "check", *map(_title, reports)), rows)
        print("\n".join(failures) or "No check failed.")
    return FAILED if failures else DONE


def _chosen_devices(options: Namespace) -> list[Device]:
    wanted = None if options.device is None else _checks.device("device", options.device)
    backend = _checks.backend("backend", options.backend or "auto")
    everything = _registry.devices() if backend == "auto" else _registry.devices_of(backend)
    found = _registry.matching(everything, wanted)
    if all(device.problem for device in found):  # which raises the reason
        _registry.find_device("numpy" if backend == "auto" else backend, wanted)
    for device in found:
        if device.problem:
            say(f"skipping {_title(device)}: {device.problem}")
    return [device for device in found if not device.problem]


def _title(device: Device) -> str:
    return f"{device.backend} {device.index}: {device.name}" if device.name else device.backend
