"""The CUDA backend. PyCUDA is imported only once a device is wanted.

`discovery` finds the cards, `nvrtc` compiles for them, and `runtime` drives one. It may import
`device`, `brkga_core.backend` and the folders below it.
"""

from brkga_core._base.errors import BackendError
from brkga_core.backend import Device

from ..device.backend import DeviceBackend
from ..device.forks import claim_driver
from ..device.runtime import Runtime


class CudaBackend(DeviceBackend):
    name = "cuda"

    @classmethod
    def devices(cls) -> list[Device]:
        try:
            from .discovery import devices
        except ImportError as error:
            if "libcuda" in str(error) or "DLL load" in str(error):
                raise BackendError(f"there is no NVIDIA driver ({error}): install one") from error
            cure = "on a machine with an NVIDIA card: pip install 'brkga-core[cuda]'"
            raise BackendError(f"its packages are missing ({error}); {cure}") from error
        claim_driver("CUDA")
        return devices()

    @classmethod
    def open_runtime(cls, device: int) -> Runtime:
        found = cls.devices()[device]
        from .runtime import CudaRuntime

        return CudaRuntime(found)
