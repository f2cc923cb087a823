"""Find backends by name, import them only when asked, and choose one for `auto`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from ._decoder import Decoder
from ._errors import BackendError, InputError, TooLargeError, unknown
from .backend import Backend, Device, Setup

if TYPE_CHECKING:
    from ._settings import Settings
    from ._team import Team

_BUILT_IN = {
    "numpy": "brkga_core.backends.numpy:NumpyBackend",
    "opencl": "brkga_core.backends.opencl:OpenClBackend",
    "cuda": "brkga_core.backends.cuda:CudaBackend",
}
_AUTOMATIC = ("cuda", "opencl", "numpy")  # fastest first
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


def backend_class(name: str | type[Backend]) -> type[Backend]:
    if not isinstance(name, str):
        return name
    if name not in backend_names(including=name):
        raise unknown("backend", name, backend_names())
    try:
        found: type[Backend] = resolve_name(backend_names(including=name)[name])
    except (ImportError, AttributeError) as error:
        raise BackendError(f"the {name} backend cannot be loaded: {error}") from error
    return found


def devices() -> list[Device]:
    """Every device of every backend. A backend with none has an entry whose `problem` says why."""
    return [device for name in backend_names() for device in devices_of(name)]


def devices_of(name: str) -> list[Device]:
    try:
        return backend_class(name).devices()
    except BackendError as error:
        return [Device(name, 0, "", "", 0, doubles=False, problem=str(error))]


def matching(found: list[Device], wanted: int | str | None, turn: int = 0) -> list[Device]:
    """The devices with this index or this in their name. GPUs come first, from number `turn`."""
    if isinstance(wanted, int):
        found = [device for device in found if device.index == wanted]
    elif wanted is not None:
        found = [device for device in found if wanted.lower() in device.name.lower()]
    cards = [device for device in found if device.kind == "gpu" and not device.problem]
    turn %= len(cards) or 1
    others = sorted(set(found) - set(cards), key=lambda each: (bool(each.problem), each.index))
    return cards[turn:] + cards[:turn] + others


def find_device(kind: str | type[Backend], wanted: int | str | None, turn: int = 0) -> Device:
    backend = backend_class(kind).name
    try:
        found = backend_class(kind).devices()
    except BackendError as error:
        raise BackendError(f"the {backend} backend cannot be used: {error}") from error
    matches = matching(found, wanted, turn)
    if not matches:
        listed = "; ".join(f"{device.index}: {device.name}" for device in found)
        raise InputError(f"the {backend} backend has no device {wanted!r}; it has {listed}")
    if matches[0].problem:
        raise BackendError(f"{backend} cannot use {matches[0].name}: {matches[0].problem}")
    return matches[0]


def open_backend(
    decoder: Decoder, n: int, settings: Settings, team: Team, should_halt: Callable[[], bool]
) -> Choice:
    held = team.held(settings.populations)

    def start(kind: str | type[Backend], device: Device) -> Backend:
        assert settings.seed is not None
        setup = Setup(
            decoder=decoder,
            n=n,
            populations=len(held),
            first_population=held.start,
            population_size=settings.population_size,
            seed=settings.seed,
            maximize=settings.maximize,
            device=device.index,
            workers=settings.workers,
            launch_shape=settings.launch_shape,
            should_halt=should_halt,
        )
        return backend_class(kind)(setup)

    if settings.backend != "auto":
        device = find_device(settings.backend, settings.device, team.rank_on_node)
        return Choice(start(settings.backend, device), device, ())
    reasons: list[str] = []
    error: Exception = InputError(f"no usable device matches {settings.device!r}")
    for device in _fastest_first(decoder, n, settings, team.rank_on_node):
        try:
            if device.problem:
                raise BackendError(device.problem)
            return Choice(start(device.backend, device), device, tuple(reasons))
        except (BackendError, TooLargeError) as refusal:
            reasons.append(f"{device.backend}: {refusal}")
            if not device.problem:
                error = refusal
    raise error


def _fastest_first(decoder: Decoder, n: int, settings: Settings, turn: int) -> Iterator[Device]:
    keys = n * settings.populations * settings.population_size
    vectorised_and_large = bool(decoder._batch) and keys >= _KEYS_WORTH_A_DEVICE
    asked = settings.device is not None or settings.launch_shape != "auto"
    on_device = decoder._runs_on_device or vectorised_and_large or asked
    for name in _AUTOMATIC if on_device else ("numpy",):
        found = matching(devices_of(name), settings.device, turn)
        # Most machines have no CUDA, and that is not worth a note after every run.
        yield from (device for device in found if device.name or name != "cuda")
