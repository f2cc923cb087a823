"""Run a decoder's C on the host, on a thread that can be stopped."""

from collections.abc import Callable
from contextlib import closing
from typing import Any

import numpy as np

from brkga_core._base.errors import BackendError, InputError
from brkga_core._base.goal import Goal, undecoded
from brkga_core._base.keys import Array, Fitness
from brkga_core._native.compiler import CompilerError
from brkga_core._native.kernels import Kernel, find_kernel, pack_launch, with_launchers
from brkga_core._native.library import compiled, loaded
from brkga_core._native.thread_pool import ThreadPool, pool_library, working_compiler

from ..c_program import HOST_DIALECT, join_program, read_source
from ..device_code import DeviceCode, OutOfScratch
from ..forms import HostCode

_ROW_KERNEL = HOST_DIALECT.with_name("host_decode.c")


def c_host_code(code: DeviceCode, goal: Goal | None) -> HostCode:
    """Raises `BackendError` if there is no compiler, and `InputError` if it refuses the source."""
    function, only_reads = CFunction(code, goal), not code.writes_back
    return HostCode(function, code.input, batch=True, only_reads=only_reads, halts=True, goal=goal)


class CFunction:
    """Travels to a worker with its libraries, which is then spared the need for a compiler."""

    def __init__(self, code: DeviceCode, goal: Goal | None) -> None:
        self._code = code
        self._goal = goal
        self._has_decoded = False
        self._compile()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        try:
            loaded(self._pool_library)
            loaded(self._library)
        except BackendError:  # the worker runs another system
            self._compile()

    def __call__(self, genes: Array, fitness: Fitness, halt: Callable[[], bool]) -> int:
        """Decode rows into `fitness` until they are done or `halt`. Returns how many are done."""
        while True:
            code = self._code
            try:
                return self._decode(code, genes, fitness, halt)
            except OutOfScratch as shortage:
                self._code = code.enlarged(shortage)

    def _decode(
        self, code: DeviceCode, genes: Array, fitness: Fitness, halt: Callable[[], bool]
    ) -> int:
        rows = np.array(genes, np.float32 if code.input == "keys" else np.int32, order="C")
        scratch = np.empty(code.scratch_bytes // 8 + 1, np.int64)
        fault, values = np.zeros(3, np.int64), undecoded(len(rows), self._goal)
        addresses = [array.ctypes.data for array in (rows, code.data, scratch, values, fault)]
        arguments = [np.uint64(word).tobytes() for word in (rows.shape[1], *addresses)]
        # A pool for each call, since an executor's threads may all call this one function.
        with closing(ThreadPool(self._pool_library, threads=1)) as pool:
            launch = pack_launch(self._kernel(), len(rows), arguments)
            pool.run(launch, halt, first=not self._has_decoded)
        number, first, second = fault.tolist()
        if number:
            raise code.faults[number - 1](first, second)
        done = int(pool.stop.finished.sum()) if pool.stop else len(rows)
        self._has_decoded |= done > 0
        fitness[:done] = values[:done]
        if code.writes_back:
            genes[:done] = rows[:done]
        return done

    def _kernel(self) -> Kernel:
        return find_kernel(loaded(self._library), "brkga_decode_row", stoppable=True)

    def _compile(self) -> None:
        compiler = working_compiler()
        files = [read_source(_ROW_KERNEL)]
        dialect = read_source(HOST_DIALECT)
        source = join_program(dialect, files, {"DOUBLES": 1}, self._code, self._goal)
        try:
            self._library = compiled(compiler, with_launchers(source), portable=True)
        except CompilerError as error:
            raise InputError(f"the decoder does not compile:\n{error}") from None
        self._pool_library = pool_library(compiler)
