"""The OpenCL backend. PyOpenCL is imported only once a device is wanted.

`drivers` looks for installed drivers, `discovery` finds their devices and tries each with `probe`,
and `runtime` drives one. `caches` guards against the drivers' files. It may import `device`,
`brkga_core.backend` and the folders below it.
"""

from brkga_core._base.errors import BackendError
from brkga_core.backend import Device

from ..device.backend import DeviceBackend
from ..device.forks import claim_driver
from ..device.runtime import Runtime
from . import drivers


class OpenClBackend(DeviceBackend):
    name = "opencl"

    @classmethod
    def devices(cls) -> list[Device]:
        drivers.require_room_to_load()
        try:
            from .discovery import devices
        except ImportError as error:
            raise BackendError(
                f"PyOpenCL cannot be imported ({error}); get it with: pip install pyopencl"
            ) from error
        claim_driver(drivers.NAME)
        return devices()

    @classmethod
    def open_runtime(cls, device: int) -> Runtime:
        from .discovery import native_devices
        from .runtime import OpenClRuntime

        return OpenClRuntime(cls.devices()[device], native_devices()[device])


def has_gpu() -> bool:
    """Quicker than `devices`, which tries each of them."""
    if not drivers.any_registered():
        return False
    try:
        drivers.require_room_to_load()
        from .discovery import is_gpu, native_devices

        claim_driver(drivers.NAME)
        return any(map(is_gpu, native_devices()))
    except (ImportError, BackendError):
        return False
