"""Buffers, a queue and launches on the host's own memory and threads."""

import ctypes
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._native.compiler import CompilerError
from brkga_core._native.kernels import LAUNCH_WORDS, find_kernel, pack_launch, with_launchers
from brkga_core._native.library import compiled, loaded
from brkga_core._native.thread_pool import Stop, ThreadPool, pool_library, working_compiler
from brkga_core.backend import Device

from ..device.runtime import Event, Kernel, Program, Runtime, Stream, build_error, out_of_memory
from ..kernels import NATIVE_DIALECT

_ALIGNMENT = 128  # so that no two buffers share a pair of cache lines


class Memory:
    """A buffer. A kernel gets it as the bytes of its address."""

    def __init__(self, size: int) -> None:
        whole = np.zeros(size + 2 * _ALIGNMENT, np.uint8)
        self.bytes = whole[-whole.ctypes.data % _ALIGNMENT :][:size]
        self._address = np.uint64(self.bytes.ctypes.data).tobytes()

    def tobytes(self) -> bytes:
        return self._address


class NativeStream(Stream):
    """Collects launches, and runs them as one batch once a result is wanted. Copies do not wait."""

    def __init__(self, pool: ThreadPool) -> None:
        self._pool = pool
        self._launches = bytearray()

    @property
    def queued(self) -> int:
        return len(self._launches) // (8 * LAUNCH_WORDS)

    @property
    def stop(self) -> Stop | None:
        """Where the last batch was given up, if it was."""
        return self._pool.stop

    def stop_when_set(self, buffer: Memory) -> None:
        """Give a batch up as soon as a decoder's kernel has set the buffer's first 32 bits."""
        self._pool.alarm = buffer.bytes.ctypes.data

    def launch(self, kernel: Kernel, groups: int, group_size: int, *arguments: Any) -> None:
        packed = [each if isinstance(each, bytes) else each.tobytes() for each in arguments]
        self._launches += pack_launch(kernel, groups, packed)

    def extrapolate(self, launches: int, times: int) -> None:
        """Go on as the last two sets of so many launches began, for so many more sets.

        The two must differ only in counters, which then keep rising by the same steps.
        """
        last_two = bytes(self._launches[-2 * launches * 8 * LAUNCH_WORDS :])
        before, last = np.frombuffer(last_two, np.uint64).reshape(2, -1)
        steps = np.arange(1, times + 1, dtype=np.uint64)[:, None]
        self._launches += (last + steps * (last - before)).tobytes()

    def run(self, should_halt: Callable[[], bool], first: bool = False) -> None:
        """As `ThreadPool.run`, for all that is queued."""
        launches, self._launches = bytes(self._launches), bytearray()
        self._pool.run(launches, should_halt, first)

    def upload(self, buffer: Memory, array: Array, offset: int = 0) -> None:
        self._view(buffer, array, offset)[...] = array

    def download(self, array: Array, buffer: Memory, offset: int = 0) -> None:
        array[...] = self._view(buffer, array, offset)

    def copy(self, target: Memory, source: Memory, size: int) -> None:
        self.upload(target, source.bytes[:size])

    def record(self) -> Event:
        """All the lanes share this one stream, so none has to wait for another."""

    def wait(self, event: Event) -> None:
        pass

    def synchronize(self) -> None:
        if self._launches:
            self.run(should_halt=lambda: False)

    def _view(self, buffer: Memory, like: Array, offset: int) -> Array:
        """That part of the buffer, once the queued launches have been through it."""
        self.synchronize()
        return buffer.bytes[offset : offset + like.nbytes].view(like.dtype).reshape(like.shape)


class NativeRuntime(Runtime):
    dialect = NATIVE_DIALECT
    shapes = ("cpu",)
    largest_group = 1

    def __init__(self, device: Device, threads: int) -> None:
        self.device = device
        self.macros = {"DOUBLES": True}
        self.compute_units = threads
        self.largest_buffer = device.memory
        self._compiler = working_compiler()
        self._pool = ThreadPool(pool_library(self._compiler), threads)
        self._stream = NativeStream(self._pool)
        self._buffers: list[Memory] = []

    @property
    def driver(self) -> str:
        return "zig" if self._compiler.is_zig else Path(self._compiler.program).resolve().name

    def build(self, source: str) -> Program:
        try:
            library = loaded(compiled(self._compiler, with_launchers(source)))
        except CompilerError as error:
            raise build_error(self.device, source, str(error)) from None
        return cache(partial(_kernel, library))

    def build_all(self, sources: Sequence[str]) -> list[Program]:
        """Side by side, since each is a process of the compiler."""
        with ThreadPoolExecutor() as executor:
            return list(executor.map(self.build, sources))

    def allocate(self, size: int) -> Memory:
        try:
            self._buffers.append(Memory(size))
        except MemoryError as error:
            raise out_of_memory(self.device, error) from error
        return self._buffers[-1]

    def pinned(self, shape: tuple[int, ...], dtype: type[np.generic]) -> Array:
        return np.empty(shape, dtype)

    def stream(self) -> NativeStream:
        return self._stream

    def close(self) -> None:
        """No thread is at work between calls, and what is still queued is not wanted."""
        self._pool.close()
        self._buffers.clear()


def _kernel(library: ctypes.CDLL, name: str) -> Kernel:
    return find_kernel(library, name, stoppable=name == "brkga_advance")
