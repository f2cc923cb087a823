"""Find backends by name and import them only when asked; and find their devices."""

from pkgutil import resolve_name

from brkga_core._base.errors import (
    BackendError,
    InputError,
    unknown,
)
from brkga_core._base.public import public
from brkga_core._settings.backend_names import backend_names, is_backend_name, plugin_backends
from brkga_core.backend import Backend, Device

_BUILT_IN = {
    "numpy": "brkga_core.backends.numpy:NumpyBackend",
    "native": "brkga_core.backends.native:NativeBackend",
    "opencl": "brkga_core.backends.opencl:OpenClBackend",
    "cuda": "brkga_core.backends.cuda:CudaBackend",
}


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
