"""Buffers, streams and launches on PyCUDA."""

import atexit
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import cache, lru_cache
from typing import Any, cast

import numpy as np
import pycuda.driver as cuda

from brkga_core._base.errors import BackendError
from brkga_core._base.keys import Array
from brkga_core.backend import Device

from ..device.forks import claim_driver
from ..device.runtime import (
    SMALLEST_BUFFER,
    Buffer,
    Event,
    Kernel,
    Program,
    Runtime,
    Stream,
    build_error,
    out_of_memory,
)
from . import nvrtc
from .discovery import architecture_of, compiler_for, driver_version

_NON_BLOCKING = 1  # such a stream does not wait for other libraries' work on the default stream
_ON_THE_WATCHDOG = (
    ". A card that drives a display ends a launch after some seconds, and one chromosome takes "
    "longer than that there. Use the native backend, or in a new process a card with no display"
)


class CudaStream(Stream):
    def __init__(self) -> None:
        self.native = cuda.Stream(_NON_BLOCKING)
        self._arrays: list[Array] = []  # kept alive until their copies are done

    def launch(self, kernel: Kernel, groups: int, group_size: int, *arguments: Any) -> None:
        packed = (np.frombuffer(a, np.uint8) if isinstance(a, bytes) else a for a in arguments)
        kernel(*packed, grid=(groups, 1, 1), block=(group_size, 1, 1), stream=self.native)

    def upload(self, buffer: Buffer, array: Array, offset: int = 0) -> None:
        self._arrays.append(array)
        cuda.memcpy_htod_async(int(buffer) + offset, array, self.native)

    def download(self, array: Array, buffer: Buffer, offset: int = 0) -> None:
        self._arrays.append(array)
        cuda.memcpy_dtoh_async(array, int(buffer) + offset, self.native)

    def copy(self, target: Buffer, source: Buffer, size: int) -> None:
        cuda.memcpy_dtod_async(target, source, size, self.native)

    def record(self) -> Event:
        return cuda.Event(cuda.event_flags.DISABLE_TIMING).record(self.native)

    def wait(self, event: Event) -> None:
        self.native.wait_for_event(event)

    def synchronize(self) -> None:
        self.native.synchronize()
        self._arrays.clear()

    def close(self) -> None:
        with suppress(cuda.Error):  # what made us close has been raised already
            self.synchronize()
        self._arrays.clear()
        self.native = None  # which destroys it now, while its context is current


class CudaRuntime(Runtime):
    dialect = "dialect_cuda.h"
    shapes = ("gpu",)

    def __init__(self, device: Device) -> None:
        card = cuda.Device(device.index)
        self.device = device
        self.macros = {"DOUBLES": 1}
        self.compute_units = card.get_attribute(cuda.device_attribute.MULTIPROCESSOR_COUNT)
        self.largest_group = card.get_attribute(cuda.device_attribute.MAX_THREADS_PER_BLOCK)
        self.has_watchdog = bool(card.get_attribute(cuda.device_attribute.KERNEL_EXEC_TIMEOUT))
        self.largest_buffer = device.memory
        self._streams: list[CudaStream] = []
        self._buffers: list[Buffer] = []

    @property
    def driver(self) -> str:
        architecture = architecture_of(cuda.Device(self.device.index))
        versions = "driver for CUDA {}.{}, NVRTC {}.{}".format(
            *driver_version(), *compiler_for(architecture).version
        )
        return f"sm_{architecture}, {versions}, {'a' if self.has_watchdog else 'no'} watchdog"

    def active(self) -> AbstractContextManager[None]:
        return _made_current(self.device)

    def build(self, source: str) -> Program:
        try:
            return cache(_loader(self.device)(source).get_function)
        except nvrtc.CompilerLog as log:
            raise build_error(self.device, source, str(log)) from None

    def allocate(self, size: int) -> Buffer:
        self._buffers.append(cuda.mem_alloc(max(size, SMALLEST_BUFFER)))
        return self._buffers[-1]

    def pinned(self, shape: tuple[int, ...], dtype: type[np.generic]) -> Array:
        array = cuda.pagelocked_empty(shape, dtype)
        # Not at `close`, since a traceback may hold on to the array for longer.
        weakref.finalize(array, _release, self.device, array.base.free).atexit = False
        return cast(Array, array)

    def stream(self) -> Stream:
        self._streams.append(CudaStream())
        return self._streams[-1]

    def close(self) -> None:
        with suppress(BackendError), self.active():
            while self._streams:
                self._streams.pop().close()
            while self._buffers:
                self._buffers.pop().free()


def _release(device: Device, free: Callable[[], None]) -> None:
    """By itself, PyCUDA frees nothing on another thread than that which made the context."""
    with suppress(BackendError), _made_current(device):
        free()


@contextmanager
def _made_current(device: Device) -> Iterator[None]:
    claim_driver("CUDA")
    try:
        _primary_context(device.index).push()
        try:
            yield
        finally:  # a context that is still pushed at exit aborts the process
            cuda.Context.pop()
    except cuda.MemoryError as error:
        raise out_of_memory(device, error) from error
    except cuda.Error as error:
        advice = _ON_THE_WATCHDOG if "timed out" in str(error) else ""
        raise BackendError(f"CUDA failed on {device.name}: {error}{advice}") from error


@cache
def _primary_context(index: int) -> Any:
    """The one that CuPy and PyTorch use too."""
    return cuda.Device(index).retain_primary_context()


@cache
def _loader(device: Device) -> Callable[[str], Any]:
    """From source to module. Each card keeps its own, to unload them with its context current."""
    architecture = architecture_of(cuda.Device(device.index))

    @lru_cache(maxsize=64)
    def load(source: str) -> Any:
        image = nvrtc.image_for(source, compiler_for(architecture), architecture)
        return cuda.module_from_buffer(image)

    atexit.register(_release, device, load.cache_clear)
    return load
