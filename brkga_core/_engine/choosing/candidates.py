"""The devices that "auto" may take, and the opening of a backend on one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from brkga_core._base.errors import BackendError, InputError, RefusedSourceError, TooLargeError
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Device, Setup
from brkga_core.backends.registry import backend_class, devices_of, matching

#: What a backend raises if it cannot run this search, though another may.
REFUSALS = BackendError, TooLargeError, RefusedSourceError


class Choice(NamedTuple):
    backend: Backend
    device: Device
    notes: tuple[str, ...] = ()  # on why "auto" has made it


def gpus(settings: Settings, turn: int) -> Iterator[Device]:
    """Lazily, as `cpus` too, since to list a backend's devices is to load its driver."""
    from brkga_core.backends.opencl import has_gpu

    # Most machines have no CUDA, and that is not worth a note after every run.
    yield from (each for each in matching(devices_of("cuda"), settings.device, turn) if each.name)
    if has_gpu():
        found = matching(devices_of("opencl"), settings.device, turn)
        yield from (device for device in found if device.kind == "gpu")


def cpus(settings: Settings, with_native: bool) -> Iterator[Device]:
    """From the fastest; docs/benchmarks.md has the figures."""
    for name in ("native", "opencl", "numpy") if with_native else ("opencl", "numpy"):
        found = matching(devices_of(name), settings.device)
        yield from (device for device in found if device.kind != "gpu")


def open_on(kind: str | type[Backend], device: Device, setup: Setup) -> Backend:
    if setup.goal and not backend_class(kind).knows_goals:
        what = "several objectives" if setup.goal.objectives else "a violation of constraints"
        raise InputError(
            f"the {device.backend} backend ranks by one number, and not by {what}: "
            "choose one of the built-in backends"
        )
    try:
        return backend_class(kind)(replace(setup, device=device.index))
    except MemoryError as error:  # our estimate was too low
        raise TooLargeError(f"the search does not fit in memory: {error}") from None
    except RuntimeError as error:
        if "start new thread" not in str(error):  # Python has no class for it
            raise
        raise BackendError("no thread can be started: raise the ulimit on memory") from None


def open_first(devices: Iterable[Device], setup: Setup, settings: Settings) -> Choice:
    """Try each in turn. If all fail, the error is that of the last one that was usable."""
    notes: list[str] = []
    error: Exception = InputError(f"no usable device matches {settings.device!r}")
    for device in devices:
        if device.problem:
            notes.append(passed_over(device, device.problem))
            continue
        try:
            return Choice(open_on(device.backend, device, setup), device, tuple(notes))
        except REFUSALS as refusal:
            notes.append(passed_over(device, reason_for(refusal)))
            error = refusal
    raise error


def passed_over(device: Device, reason: str) -> str:
    return f"auto passed over {title(device) if device.kind == 'gpu' else device.backend}: {reason}"


def title(device: Device) -> str:
    return f"{device.backend} on {device.name}"


def reason_for(refusal: Exception) -> str:
    if not isinstance(refusal, RefusedSourceError):
        return str(refusal)
    lines = str(refusal).splitlines()
    return "its compiler says: " + next((line for line in lines if "error" in line), lines[0])
