"""Decoders that launch their own kernels."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from ._decoder import Decoder, Function, HostCode, Input, PythonDecoder, check_binding
from ._errors import InputError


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
    _runs_on_device = True

    def _host_code(self, n: int) -> HostCode:
        raise InputError("a launch_decoder runs kernels: it needs the backend 'opencl' or 'cuda'")

    def _device_code(self, n: int, doubles: bool) -> None:
        check_binding(self._function, self._data)


def launch_decoder(
    *, input: Input = "keys", batch: Literal[True, "all"] = True
) -> Callable[[Function], Decoder]:
    """Make a decoder of a function that gets a `DeviceBatch` and launches kernels to decode it.

    The batch is one population, or with batch="all" every population. Keys that the kernels
    change are written back.
    """
    return lambda function: LaunchDecoder(function, input, batch)
