"""Run the CUDA backend on the CPU: real PyCUDA on a stand-in driver, with g++ in NVRTC's place.

`make test-cuda` builds the driver, and names its folder in BRKGA_CUDA_STANDIN.
"""

import ctypes
import hashlib
import os
import re
import subprocess
from functools import cache
from pathlib import Path

FOLDER = os.environ.get("BRKGA_CUDA_STANDIN")
SHIM = Path(__file__).with_name("shim.h")
_FLAGS = [
    "-std=c++17",
    "-O1",
    "-ffp-contract=off",
    "-fno-strict-aliasing",
    "-w",
    "-shared",
    "-fPIC",
]
_COUNTS = "launches synchronisations bytes_up bytes_down allocations free_bytes"


class Counters(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_long) for name in _COUNTS.split())


@cache
def driver():
    """Loaded before PyCUDA asks for libcuda.so.1, it is the one that PyCUDA gets."""
    return ctypes.CDLL(str(Path(FOLDER, "libcuda.so.1")), ctypes.RTLD_GLOBAL)


def counters():
    return Counters.in_dll(driver(), "standin_counters")


def install():
    from brkga_core.backends import registry
    from brkga_core.backends.cuda import nvrtc

    driver()
    nvrtc.image_for = image_for
    candidates = registry._fastest_first  # only the tests that name it should get the stand-in
    registry._fastest_first = lambda *given: (d for d in candidates(*given) if d.backend != "cuda")


def image_for(source, architecture):
    from brkga_core.backends.cuda.nvrtc import CompilerLog

    digest = hashlib.sha256(f"{_FLAGS}{SHIM.read_text()}{source}".encode()).hexdigest()
    library = Path(FOLDER, f"{digest}.so").resolve()
    if not library.exists():
        expanded = subprocess.run(["g++", "-E", "-P", "-xc++", "-"], **_piping(source)).stdout
        names = re.findall(r"__global__\s+void\s+(\w+)", expanded)
        exported = source + "".join(f"\nSTANDIN_EXPORT({name})" for name in names)
        draft = library.with_suffix(f".{os.getpid()}")
        command = ["g++", *_FLAGS, "-include", SHIM, "-xc++", "-", "-o", draft]
        done = subprocess.run(command, **_piping(exported))
        if done.returncode:
            raise CompilerLog(done.stderr)
        draft.replace(library)
    return bytes(library) + b"\0"


def _piping(text):
    return {"input": text, "capture_output": True, "text": True}
