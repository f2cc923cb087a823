"""`brkga devices`, and the devices that other commands work on."""

from argparse import Namespace
from dataclasses import asdict

from brkga_core._base.errors import InputError
from brkga_core._base.memory import in_units
from brkga_core._io.progress import say
from brkga_core._settings import checks
from brkga_core.backend import Device
from brkga_core.backends import registry

from .output import DONE, print_json, print_table


def devices(options: Namespace) -> int:
    found = registry.devices()
    if options.json:
        print_json({"devices": [asdict(device) for device in found]})
        return DONE
    rows = [_row(device) for device in found if not device.problem]
    print_table(("backend", "device", "name", "kind", "memory", "doubles"), rows)
    for device in found:
        if device.problem:
            print(f"{title(device)} cannot be used: {device.problem}")
    return DONE


def chosen_devices(options: Namespace) -> list[Device]:
    """Those that match the flags. It says which cannot be used, and is an error if none matches."""
    wanted = None if options.device is None else checks.device("device", options.device)
    backend = checks.backend("backend", options.backend or "auto")
    everything = registry.devices() if backend == "auto" else registry.devices_of(backend)
    found = registry.matching(everything, wanted)
    if not found and not any(device.name for device in everything):
        found = everything  # the entry that says why the backend has no device
    if not found:
        listed = "; ".join(title(device) for device in everything if device.name)
        raise InputError(f"there is no device {wanted!r}; there are {listed}")
    for device in found:
        if device.problem:
            say(f"skipping {title(device)}: {device.problem}")
    return found


def title(device: Device) -> str:
    """A backend that has no device at all is listed as one with no name."""
    return f"{device.backend} {device.index}: {device.name}" if device.name else device.backend


def _row(device: Device) -> list[str]:
    memory, doubles = in_units(device.memory), "yes" if device.doubles else "no"
    return [device.backend, str(device.index), device.name, device.kind, memory, doubles]
