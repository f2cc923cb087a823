"""Find the CUDA cards, and for each an NVRTC that suits both it and the driver."""

from functools import cache

import pycuda.driver as cuda

from brkga_core._base.errors import BackendError
from brkga_core.backend import Device

from . import nvrtc

# By the major version of CUDA, whose machine code runs on drivers of that version or later.
_OLDEST_ARCHITECTURES = {13: 75, 12: 50}
_FIRST_DRIVER = 525  # of the oldest of those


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


def architecture_of(card: cuda.Device) -> int:
    """The compute capability as NVRTC numbers it: 86 for 8.6."""
    major, minor = card.compute_capability()
    return int(10 * major + minor)


def driver_version() -> tuple[int, int]:
    """That of the newest CUDA which the driver knows."""
    major, rest = divmod(cuda.get_driver_version(), 1000)
    return major, rest // 10


def compiler_for(architecture: int) -> nvrtc.Nvrtc:
    """The newest NVRTC that will do. If none is installed, the error says how to get one."""
    driver = driver_version()
    for_the_card = [
        major for major, oldest in _OLDEST_ARCHITECTURES.items() if oldest <= architecture
    ]
    if not for_the_card:
        raise BackendError(f"CUDA 12 and later have dropped sm_{architecture}: use backend opencl")
    majors = [major for major in for_the_card if major <= driver[0]]
    found = f"sm_{architecture} with a driver for CUDA {driver[0]}.{driver[1]}"
    if not majors:
        cure = f"install NVIDIA's driver {_FIRST_DRIVER} or later, or use backend opencl"
        raise BackendError(f"this is {found}, which is too old: {cure}")
    for compiler in filter(None, map(nvrtc.installed, majors)):
        # For a card that it does not know it makes PTX, which an older driver cannot read.
        if architecture in compiler.architectures or compiler.version <= driver:
            return compiler
    if nvrtc.installed(majors[0]):
        raise BackendError(f"NVRTC can make no code for {found}: update the driver")
    cure = f'pip install "{nvrtc.requirement(majors[0])}"'
    raise BackendError(f"{found} needs NVRTC {' or '.join(map(str, majors))}: {cure}")


def _problem(card: cuda.Device) -> str | None:
    try:
        compiler_for(architecture_of(card))
    except BackendError as error:
        return str(error)
    return None
