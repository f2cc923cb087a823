"""Find the CUDA cards."""

from functools import cache

import pycuda.driver as cuda

from brkga_core._base.errors import BackendError
from brkga_core.backend import Device

from . import nvrtc


@cache
def devices() -> list[Device]:
    try:
        cuda.init()
        cards = [cuda.Device(index) for index in range(cuda.Device.count())]
    except cuda.Error as error:
        advice = "check nvidia-smi and CUDA_VISIBLE_DEVICES"
        raise BackendError(f"the NVIDIA driver finds no card ({error}): {advice}") from error
    if not cards:
        raise BackendError("the NVIDIA driver finds no card: check CUDA_VISIBLE_DEVICES")
    return [
        Device("cuda", index, card.name(), "gpu", card.total_memory(), problem=_problem(card))
        for index, card in enumerate(cards)
    ]


def architecture(card: cuda.Device) -> int:
    """The compute capability as NVRTC numbers it: 86 for 8.6."""
    major, minor = card.compute_capability()
    return int(10 * major + minor)


def _problem(card: cuda.Device) -> str | None:
    """Why the card cannot run what this NVRTC compiles, if so."""
    cure = "install NVRTC 12 with: pip install nvidia-cuda-nvrtc-cu12 'cuda-bindings<13'"
    if architecture(card) < min(nvrtc.architectures()):
        return f"this NVRTC no longer compiles for sm_{architecture(card)}; {cure}"
    if cuda.get_driver_version() // 1000 < nvrtc.version()[0]:
        return f"the driver is older than CUDA {nvrtc.version()[0]}; update it, or {cure}"
    return None
