"""Find backends by name, import them only when asked, and choose one for `auto`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from ._decoder import Decoder
from ._errors import BackendError, InputError, TooLargeError
from .backend import Backend, Device, Setup

if TYPE_CHECKING:
    from ._settings import Settings

_BUILT_IN = {
    "numpy": "brkga_core.backends.numpy:NumpyBackend",
    "opencl": "brkga_core.backends.opencl:OpenClBackend",
}
# A device only breeds and sorts for a host decoder. That repays its start-up only when the decoder
# is vectorised and there are at least this many keys.
_KEYS_WORTH_A_DEVICE = 500_000


@dataclass(frozen=True)
class Choice:
    backend: Backend
    device: Device
    passed_over: tuple[str, ...]  # why `auto` could not take something faster


def backend_names(including: str | None = None) -> dict[str, str]:
    """Where each backend's class is. Plug-ins are slow to list, so only if needed."""
    if including in _BUILT_IN:
        return _BUILT_IN
    from importlib.metadata import entry_points

    plugins = {each.name.lower(): each.value for each in entry_points(group="brkga_core.backends")}
    return _BUILT_IN | {name: place for name, place in plugins.items() if name not in _BUILT_IN}


def backend_class(name: str) -> type[Backend]:
    try:
        found: type[Backend] = resolve_name(backend_names(including=name)[name])
    except (ImportError, AttributeError) as error:
        raise BackendError(f"the {name} backend cannot be loaded: {error}") from error
    return found


def devices() -> list[Device]:
    """Every device of every backend. A backend with none has one entry, whose `problem` says why."""
    return [device for name in backend_names() for device in devices_of(name)]


def devices_of(name: str) -> list[Device]:
    try:
        return backend_class(name).devices()
    except BackendError as error:
        return [Device(name, 0, "", "", 0, doubles=False, problem=str(error))]


def matching(found: list[Device], wanted: int | str | None) -> list[Device]:
    """The devices with this index or this in their name; GPUs first."""
    if isinstance(wanted, int):
        found = [device for device in found if device.index == wanted]
    elif wanted is not None:
        found = [device for device in found if wanted.lower() in device.name.lower()]
    return sorted(found, key=lambda device: (device.problem is not None, device.kind != "gpu"))


def find_device(backend: str, wanted: int | str | None) -> Device:
    found = backend_class(backend).devices()
    matches = matching(found, wanted)
    if not matches:
        listed = "; ".join(f"{device.index}: {device.name}" for device in found)
        raise InputError(f"the {backend} backend has no device {wanted!r}; it has {listed}")
    if matches[0].problem:
        raise BackendError(f"{backend} cannot use {matches[0].name}: {matches[0].problem}")
    return matches[0]


def open_backend(
    decoder: Decoder, n: int, settings: Settings, should_halt: Callable[[], bool]
) -> Choice:
    def start(device: Device) -> Backend:
        assert settings.seed is not None
        setup = Setup(
            decoder=decoder,
            n=n,
            populations=settings.populations,
            population_size=settings.population_size,
            seed=settings.seed,
            maximize=settings.maximize,
            device=device.index,
            workers=settings.workers,
            launch_shape=settings.launch_shape,
            should_halt=should_halt,
        )
        return backend_class(device.backend)(setup)

    if settings.backend != "auto":
        device = find_device(settings.backend, settings.device)
        return Choice(start(device), device, ())
    reasons: list[str] = []
    error: Exception = InputError(f"no usable device matches {settings.device!r}")
    for device in _fastest_first(decoder, n, settings):
        try:
            if device.problem:
                raise BackendError(device.problem)
            return Choice(start(device), device, tuple(reasons))
        except (BackendError, TooLargeError) as refusal:
            reasons.append(f"{device.backend}: {refusal}")
            if not device.problem:
                error = refusal
    raise error


def _fastest_first(decoder: Decoder, n: int, settings: Settings) -> Iterator[Device]:
    keys = n * settings.populations * settings.population_size
    vectorised_and_large = bool(decoder._batch) and keys >= _KEYS_WORTH_A_DEVICE
    asked = settings.device is not None or settings.launch_shape != "auto"
    on_device = decoder._runs_on_device or vectorised_and_large or asked
    for name in ("opencl", "numpy") if on_device else ("numpy",):
        yield from matching(devices_of(name), settings.device)
