"""Find backends by name, import them only when asked, and choose one for `auto`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pkgutil import resolve_name

from brkga_core._base.errors import (
    BackendError,
    InputError,
    RefusedSourceError,
    TooLargeError,
    unknown,
)
from brkga_core._base.public import public
from brkga_core._decoding.decorator import as_runnable
from brkga_core._decoding.launch_decoder import LaunchDecoder
from brkga_core._settings.backend_names import backend_names, is_backend_name, plugin_backends
from brkga_core._settings.settings import Settings
from brkga_core.backend import Backend, Device, Setup

_BUILT_IN = {
    "numpy": "brkga_core.backends.numpy:NumpyBackend",
    "native": "brkga_core.backends.native:NativeBackend",
    "opencl": "brkga_core.backends.opencl:OpenClBackend",
    "cuda": "brkga_core.backends.cuda:CudaBackend",
}
# A device only breeds and sorts for a host decoder. That repays its start-up only when the decoder
# is vectorised and there are at least this many keys.
_KEYS_WORTH_A_DEVICE = 500_000


@dataclass(frozen=True)
class Choice:
    backend: Backend
    device: Device
    passed_over: tuple[str, ...]  # why `auto` could not take something faster


def backend_class(kind: str | type[Backend]) -> type[Backend]:
    """The class of a backend that is given by its name, or as the class itself."""
    if not isinstance(kind, str):
        return kind
    if not is_backend_name(kind):
        raise unknown("backend", kind, backend_names())
    try:
        found: type[Backend] = resolve_name(_BUILT_IN.get(kind) or plugin_backends()[kind])
    except (ImportError, AttributeError) as error:
        raise BackendError(f"the {kind} backend cannot be loaded: {error}") from error
    return found


@public("brkga_core")
def devices() -> list[Device]:
    """Every device of every backend. A backend with none has an entry whose `problem` says why."""
    return [device for name in backend_names() for device in devices_of(name)]


def devices_of(name: str) -> list[Device]:
    """One backend's devices, or an entry that says why it has none."""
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
    others = [device for device in found if device not in cards]
    others.sort(key=lambda device: (bool(device.problem), device.index))  # usable ones first
    first = turn % len(cards) if cards else 0
    return cards[first:] + cards[:first] + others


def find_device(kind: str | type[Backend], wanted: int | str | None, turn: int = 0) -> Device:
    """The first of the backend's `matching` devices, or an error that says why none can be used."""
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


def open_backend(setup: Setup, settings: Settings, turn: int) -> Choice:
    """Start the backend on the device that the settings ask for. `turn` is as for `matching`."""
    if settings.backend == "auto":
        return _open_fastest(setup, settings, turn)
    if isinstance(settings.backend, type) and not issubclass(settings.backend, Backend):
        raise unknown("backend", settings.backend, ["auto", *backend_names()])
    device = find_device(settings.backend, settings.device, turn)
    return Choice(_start(settings.backend, device, setup), device, ())


def _start(kind: str | type[Backend], device: Device, setup: Setup) -> Backend:
    try:
        return backend_class(kind)(replace(setup, device=device.index))
    except MemoryError as error:  # our estimate was too low
        raise TooLargeError(f"the search does not fit in memory: {error}") from None
    except RuntimeError as error:
        if "start new thread" not in str(error):  # Python has no class for it
            raise
        raise BackendError("no thread can be started: raise the ulimit on memory") from None


def _open_fastest(setup: Setup, settings: Settings, turn: int) -> Choice:
    """Try each device in turn. If all fail, the error is that of the last one that was usable."""
    reasons: list[str] = []
    error: Exception = InputError(f"no usable device matches {settings.device!r}")
    for device in _fastest_first(setup, settings, turn):
        if device.problem:
            reasons.append(f"{device.backend}: {device.problem}")
            continue
        try:
            return Choice(_start(device.backend, device, setup), device, tuple(reasons))
        except (BackendError, TooLargeError) as refusal:
            reasons.append(f"{device.backend}: {refusal}")
            error = refusal
        except RefusedSourceError as refusal:
            reasons.append(f"{device.backend}: its compiler says: {_first_error(str(refusal))}")
            error = refusal
    raise error


def _first_error(log: str) -> str:
    lines = log.splitlines()
    return next((line for line in lines if "error" in line), lines[0])


def _fastest_first(setup: Setup, settings: Settings, turn: int) -> Iterator[Device]:
    """GPUs, and then the CPU. Lazily, since to list a backend's devices is to load its driver."""
    from .opencl import has_gpu

    def matches(name: str) -> list[Device]:
        return matching(devices_of(name), settings.device, turn)

    if _wants_a_device(setup, settings):
        # Most machines have no CUDA, and that is not worth a note after every run.
        yield from (device for device in matches("cuda") if device.name)
        if has_gpu():
            yield from (device for device in matches("opencl") if device.kind == "gpu")
        if settings.launch_shape != "gpu" and not isinstance(setup.decoder, LaunchDecoder):
            yield from matches("native")
        yield from (device for device in matches("opencl") if device.kind != "gpu")
    yield from matches("numpy")


def _wants_a_device(setup: Setup, settings: Settings) -> bool:
    decoder = as_runnable(setup.decoder)
    keys = setup.n * settings.populations * settings.population_size
    vectorised_and_large = bool(decoder.batch) and keys >= _KEYS_WORTH_A_DEVICE
    asked = settings.device is not None or settings.launch_shape != "auto"
    return decoder.runs_on_device or vectorised_and_large or asked
