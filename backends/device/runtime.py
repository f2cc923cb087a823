"""The little that a device backend must supply: buffers, streams, programs and launches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any

import numpy as np

from brkga_core._base.cache import cache_folder
from brkga_core._base.errors import BackendError, BrkgaError, InputError, RefusedSourceError
from brkga_core._base.keys import Array
from brkga_core._base.memory import require_host_memory, require_memory
from brkga_core._io.files import replace_file
from brkga_core.backend import Device

SMALLEST_BUFFER = 64  # bytes; drivers refuse to allocate none

Buffer = Any
Kernel = Any
Event = Any
Program = Callable[[str], Kernel]  # finds a kernel by name


class Stream(ABC):
    """Work that runs in order, some time after it is queued. Offsets are in bytes.

    An array given to `upload` or `download` must be left alone until `synchronize`.
    """

    native: Any

    @abstractmethod
    def launch(self, kernel: Kernel, groups: int, group_size: int, *arguments: object) -> None:
        """The arguments are buffers, NumPy scalars, and bytes for a struct."""

    @abstractmethod
    def upload(self, buffer: Buffer, array: Array, offset: int = 0) -> None: ...

    @abstractmethod
    def download(self, array: Array, buffer: Buffer, offset: int = 0) -> None: ...

    @abstractmethod
    def copy(self, target: Buffer, source: Buffer, size: int) -> None: ...

    @abstractmethod
    def record(self) -> Event:
        """An event that happens when all the work queued so far is done."""

    @abstractmethod
    def wait(self, event: Event) -> None:
        """Hold later work on this stream until the event. The host does not wait."""

    @abstractmethod
    def synchronize(self) -> None: ...


class Runtime(ABC):
    """One backend's use of one device. All calls are made inside `active`."""

    device: Device
    dialect: str  # the header that adapts the kernels
    shapes: tuple[str, ...] = ("cpu", "gpu")
    macros: Mapping[str, int]
    compute_units: int
    largest_buffer: int
    largest_group: int
    #: The host's address space that the driver's compiler may take.
    own_bytes = 0
    #: Whether a long launch may be ended, for the sake of a display. OpenCL does not tell.
    has_watchdog = True

    @property
    @abstractmethod
    def driver(self) -> str:
        """What a report says of it, and of the compiler."""

    def active(self) -> AbstractContextManager[object]:
        """Make the device current, and turn its driver's errors into ours."""
        return nullcontext()

    @abstractmethod
    def build(self, source: str) -> Program: ...

    def build_all(self, sources: Sequence[str]) -> list[Program]:
        return [self.build(source) for source in sources]

    @abstractmethod
    def allocate(self, size: int) -> Buffer:
        """Device memory that lasts until `close`."""

    @abstractmethod
    def pinned(self, shape: tuple[int, ...], dtype: type[np.generic]) -> Array:
        """Host memory that the device can copy to and from while the host works."""

    @abstractmethod
    def stream(self) -> Stream: ...

    @abstractmethod
    def close(self) -> None:
        """Wait for the streams, and release everything."""


def allowed_group_size(runtime: Runtime, wanted: int) -> int:
    """That power of two, or the largest below it that the device allows."""
    return min(wanted, 1 << (runtime.largest_group.bit_length() - 1))


def require_room(runtime: Runtime, buffers: list[int], on_host: int) -> None:
    """Refuse buffers of these sizes, and so many more bytes on the host, if they do not fit."""
    device = runtime.device
    require_memory(sum(buffers), device.memory, device.name)
    require_memory(max(buffers), runtime.largest_buffer, f"a buffer of {device.name}")
    require_host_memory(on_host + (sum(buffers) if device.kind == "cpu" else 0), runtime.own_bytes)


def build_error(device: Device, source: str, log: str) -> BrkgaError:
    """The compiler's log and the saved source. A fault in a C decoder is the user's to mend."""
    has_c_decoder = '#line 1 "decoder"' in source
    what = "the decoder does" if has_c_decoder else "the kernels do"
    message = f"{what} not compile for {device.name}:\n{log.strip()}"
    with suppress(OSError, InputError):
        saved = cache_folder() / f"failed-{device.backend}.c"
        saved.parent.mkdir(parents=True, exist_ok=True)
        replace_file(saved, source)
        message += f"\nThe whole source is in {saved}"
    return RefusedSourceError(message) if has_c_decoder else BackendError(message)


def out_of_memory(device: Device, error: Exception) -> BackendError:
    advice = "lower population_size or populations, or stop what else uses the device"
    return BackendError(f"{device.name} is out of memory ({error}): {advice}")
