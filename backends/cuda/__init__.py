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
            import pycuda  # noqa: F401 - where it is missing, this fails ten times as fast

            from .discovery import devices
        except ImportError as error:
            raise BackendError(_explained(error)) from error
        claim_driver("CUDA")
        return devices()

    @classmethod
    def open_runtime(cls, device: int) -> Runtime:
        found = cls.devices()[device]
        from .runtime import CudaRuntime

        return CudaRuntime(found)


def _explained(error: ImportError) -> str:
    """Why PyCUDA cannot be imported, and the cure. pip builds it against the CUDA toolkit."""
    if isinstance(error, ModuleNotFoundError):
        cure = "on a machine with an NVIDIA card: pip install 'brkga-core[cuda]'"
        return f"its packages are missing ({error}); {cure}"
    if "libcuda.so.1: cannot open" in str(error):
        return f"there is no NVIDIA driver ({error}): install one"
    return (
        f"PyCUDA does not load ({error}). It needs NVIDIA's driver, and the CUDA toolkit that it "
        "was built with, which must be no newer than the version that nvidia-smi shows. With that "
        "toolkit's nvcc on the PATH, build it again: "
        "pip install --force-reinstall --no-cache-dir --no-deps pycuda"
    )
