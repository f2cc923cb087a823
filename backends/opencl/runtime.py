"""Buffers, queues and launches on PyOpenCL."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyopencl as cl

from brkga_core._base.errors import BackendError
from brkga_core._base.keys import Array
from brkga_core.backend import Device

from ..device.forks import claim_driver, is_inherited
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
from . import drivers
from .caches import PoclFiles, despite_pyopencls_cache
from .discovery import is_gpu


class OpenClStream(Stream):
    def __init__(self, context: cl.Context) -> None:
        self.native = cl.CommandQueue(context)
        self._copies: list[cl.Event] = []  # dropping such an event would wait for it

    def launch(self, kernel: Kernel, groups: int, group_size: int, *arguments: Any) -> None:
        # `set_arg` tells a plain value from a buffer by C++ exceptions, which outlast a launch.
        set_value = getattr(kernel, "_set_arg_buf", kernel.set_arg)
        for index, argument in enumerate(arguments):
            if isinstance(argument, cl.Buffer):
                kernel.set_arg(index, argument)
            else:
                set_value(index, argument)
        cl.enqueue_nd_range_kernel(self.native, kernel, (groups * group_size,), (group_size,))

    def upload(self, buffer: Buffer, array: Array, offset: int = 0) -> None:
        copy = cl.enqueue_copy(self.native, buffer, array, dst_offset=offset, is_blocking=False)
        self._copies.append(copy)

    def download(self, array: Array, buffer: Buffer, offset: int = 0) -> None:
        copy = cl.enqueue_copy(self.native, array, buffer, src_offset=offset, is_blocking=False)
        self._copies.append(copy)
        self.native.flush()

    def copy(self, target: Buffer, source: Buffer, size: int) -> None:
        cl.enqueue_copy(self.native, target, source, byte_count=size)

    def record(self) -> Event:
        event = cl.enqueue_marker(self.native)
        self.native.flush()  # another queue may wait only for an event that has been submitted
        return event

    def wait(self, event: Event) -> None:
        cl.enqueue_barrier(self.native, wait_for=[event])

    def synchronize(self) -> None:
        self.native.finish()
        self._copies.clear()


class OpenClRuntime(Runtime):
    dialect = "dialect_opencl.h"
    own_bytes = drivers.BYTES_TO_COMPILE

    def __init__(self, device: Device, native: cl.Device) -> None:
        self.device = device
        is_pocl = native.platform.name == "Portable Computing Language" and not is_gpu(native)
        self.macros = {"DOUBLES": device.doubles, "POCL": is_pocl}
        self.compute_units = native.max_compute_units
        self.largest_buffer = native.max_mem_alloc_size
        self.largest_group = min(native.max_work_group_size, native.max_work_item_sizes[0])
        self._native = native
        self._streams: list[OpenClStream] = []
        self._buffers: list[cl.Buffer] = []
        self._pocl_files: list[PoclFiles] = []

    @property
    def driver(self) -> str:
        native = self._native
        return f"{native.platform.version.strip()}, driver {native.driver_version.strip()}"

    @contextmanager
    def active(self) -> Iterator[None]:
        claim_driver(drivers.NAME)
        try:
            yield
        except cl.MemoryError as error:
            raise out_of_memory(self.device, error) from error
        except cl.Error as error:
            raise BackendError(f"OpenCL failed on {self.device.name}: {error}") from error

    def build(self, source: str) -> Program:
        try:
            program, files = _build(self._native, source)
        except cl.RuntimeError as error:
            raise build_error(self.device, source, str(error)) from None
        self._pocl_files.append(files)
        # A kernel object holds its arguments, so no other backend may share it.
        return cache(lambda name: despite_pyopencls_cache(lambda: cl.Kernel(program, name)))

    def allocate(self, size: int) -> Buffer:
        buffer = cl.Buffer(
            _context(self._native), cl.mem_flags.READ_WRITE, max(size, SMALLEST_BUFFER)
        )
        self._buffers.append(buffer)
        return buffer

    def pinned(self, shape: tuple[int, ...], dtype: type[np.generic]) -> Array:
        if self.device.kind == "cpu":
            return np.empty(shape, dtype)
        # Mapping a buffer that the driver allocated on the host is OpenCL's way to pin memory.
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        flags = cl.mem_flags.READ_WRITE | cl.mem_flags.ALLOC_HOST_PTR
        buffer = cl.Buffer(_context(self._native), flags, size)
        access: Any = cl.map_flags.READ | cl.map_flags.WRITE
        queue = self._streams[0].native
        mapped: Any = cl.enqueue_map_buffer(queue, buffer, access, 0, shape, np.dtype(dtype))
        return np.asarray(mapped[0])

    def stream(self) -> Stream:
        self._streams.append(OpenClStream(_context(self._native)))
        return self._streams[-1]

    def close(self) -> None:
        if is_inherited(drivers.NAME):
            return
        while self._streams:
            with suppress(cl.Error):  # the error that made us close has been raised already
                self._streams.pop().synchronize()
        while self._buffers:
            self._buffers.pop().release()
        while self._pocl_files:
            self._pocl_files.pop().store()


@cache
def _context(native: cl.Device) -> cl.Context:
    return cl.Context([native])


@lru_cache(maxsize=64)
def _build(native: cl.Device, source: str) -> tuple[cl.Program, PoclFiles]:
    """Kept, so that a program's later runs start at once."""
    options = ["-cl-std=CL1.2", "-w"]  # PoCL would print its warnings on the user's terminal
    if native.single_fp_config & cl.device_fp_config.CORRECTLY_ROUNDED_DIVIDE_SQRT:
        options.append("-cl-fp32-correctly-rounded-divide-sqrt")
    files = PoclFiles(f"{native.name} {native.platform.version} {cl.__file__} {options}\n{source}")
    with warnings.catch_warnings(), files.building():
        warnings.simplefilter("ignore", cl.CompilerWarning)
        program = despite_pyopencls_cache(
            lambda: cl.Program(_context(native), source).build(options)
        )
    return program, files
