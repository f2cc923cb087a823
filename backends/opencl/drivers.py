"""Whether this machine may have an OpenCL GPU, found out without loading PyOpenCL or a driver."""

import os
import sys
from pathlib import Path

# Where the loaders of Linux distributions look for drivers, and what tells them to look elsewhere.
_VENDOR_FOLDERS = "/etc", "/usr/share", "/run/opengl-driver/etc", f"{sys.prefix}/etc"
_VARIABLES = "OCL_ICD_VENDORS", "OCL_ICD_FILENAMES", "OPENCL_VENDOR_PATH"


def any_registered() -> bool:
    """PoCL's wheel does not count: it has only the CPU, and registers itself inside PyOpenCL."""
    if sys.platform != "linux" or any(name in os.environ for name in _VARIABLES):
        return True
    return any(any(Path(folder).glob("OpenCL/vendors/*.icd")) for folder in _VENDOR_FOLDERS)
