"""Decoders that launch their own kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from brkga_core._base.errors import InputError
from brkga_core._base.goal import Goal
from brkga_core._base.keys import Keys
from brkga_core._base.public import public

from .decoder import Decoder, RunnableDecoder
from .forms import Function, HostCode, Input
from .python_decoder import PythonDecoder, check_binding

NEEDS_A_DRIVER = "a launch_decoder runs kernels: it needs the backend 'opencl' or 'cuda'"


@public("brkga_core")
@dataclass(frozen=True)
class DeviceBatch:
    """The chromosomes to decode, where they lie on the device. Valid during the call only.

    Decode the rows `first` to `first + count - 1`. Row r starts at element `r * stride` of `keys`
    (float32) and of `permutations` (int32, read-only, None for input="keys"), and its fitness goes
    to element r of `fitness` (float64, or float32 where `doubles` is false). The buffers are
    `pyopencl.Buffer` or `pycuda.driver.DeviceAllocation`, and `stream` is a `CommandQueue` or a
    `Stream`, as `backend` says. Queue the work on `stream`; there is no need to wait for it.
    """

    backend: str
    stream: Any
    keys: Any
    permutations: Any
    fitness: Any
    first: int
    count: int
    n: int
    stride: int
    doubles: bool


class LaunchDecoder(PythonDecoder):
    """Its function is called on the host, and queues the work for the device."""

    runs_on_device = True
    changes_genes = True  # for all that we can tell

    def host_code(self, n: int, goal: Goal | None = None) -> HostCode:
        raise InputError(NEEDS_A_DRIVER)

    def objective_count(self, keys: Keys) -> int:
        return RunnableDecoder.objective_count(self, keys)

    def device_code(self, n: int, doubles: bool, for_gpu: bool = False) -> None:
        """It has no C for our kernels. A device backend asks first, so the check goes here."""
        check_binding(self._function, self._data)


@public("brkga_core")
def launch_decoder(
    *, input: Input = "keys", batch: Literal[True, "all"] = True
) -> Callable[[Function], Decoder]:
    """Make a decoder of a function that gets a `DeviceBatch` and launches kernels to decode it.

    The batch is one population, or with batch="all" every population. Keys that the kernels
    change are written back.
    """
    return lambda function: LaunchDecoder(function, input, batch)
