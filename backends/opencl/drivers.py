"""Whether there may be a GPU, and room for a driver: found without loading PyOpenCL or a driver."""

import os
import sys
from pathlib import Path

from brkga_core._base.errors import BackendError
from brkga_core._base.memory import address_room, in_units

NAME = "OpenCL"

# Where the loaders of Linux distributions look for drivers, and what tells them to look elsewhere.
_VENDOR_FOLDERS = "/etc", "/usr/share", "/run/opengl-driver/etc", f"{sys.prefix}/etc"
_VARIABLES = "OCL_ICD_VENDORS", "OCL_ICD_FILENAMES", "OPENCL_VENDOR_PATH"
# Of address space, since PoCL aborts the process when that runs out. With two threads these add up
# to a quarter more than PoCL 3.0 was seen to take.
_BYTES_TO_LOAD = 250 << 20  # its libraries
_BYTES_PER_THREAD = 80 << 20  # a stack, and the heap that C reserves for a thread
BYTES_TO_COMPILE = 300 << 20


def any_registered() -> bool:
    """PoCL's wheel does not count: it has only the CPU, and registers itself inside PyOpenCL."""
    if sys.platform != "linux" or any(name in os.environ for name in _VARIABLES):
        return True
    return any(any(Path(folder).glob("OpenCL/vendors/*.icd")) for folder in _VENDOR_FOLDERS)


def require_room_to_load() -> None:
    """Refuse to load the drivers under a `ulimit` that leaves them too little."""
    if f"{__package__}.discovery" in sys.modules:
        return
    told = os.environ.get("POCL_MAX_PTHREAD_COUNT", "")
    threads = int(told) if told.isdecimal() else os.cpu_count() or 1
    needed = _BYTES_TO_LOAD + threads * _BYTES_PER_THREAD + BYTES_TO_COMPILE
    if needed > address_room():
        raise BackendError(
            f"its drivers need about {in_units(needed)} of virtual memory, but ulimit leaves "
            f"{in_units(address_room())}: raise that, or lower POCL_MAX_PTHREAD_COUNT"
        )
