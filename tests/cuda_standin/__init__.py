"""Run the CUDA backend on the CPU: real PyCUDA on a stand-in driver, with g++ in NVRTC's place.

`make test-cuda` builds the driver, and names its folder in BRKGA_CUDA_STANDIN. `driver.cpp` has the
cards, their memory and their streams, and `threads.cpp` runs and counts the kernels' threads.
"""

import ctypes
import hashlib
import os
import re
import subprocess
import time
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

FOLDER = os.environ.get("BRKGA_CUDA_STANDIN")
SHIM = Path(__file__).with_name("shim.h")
#: The cards' indices, by their multiprocessors: those of a GTX 1070, a V100 and an H100.
CARDS = {15: 0, 80: 1, 132: 2}

_FLAGS = ("-std=c++17", "-O1", "-fno-strict-aliasing", "-w", "-fPIC")
# As NVRTC does unless it is told not to. g++ needs one of its higher levels for that.
_CONTRACTING = ("-O2", "-mfma", "-ffp-contract=fast")
# The blocks keep the order of the source, by which the lanes of a warp wait for one another.
_COUNTING = (
    "-fsanitize=thread",
    "-fsanitize-coverage=trace-pc",
    "-fno-reorder-blocks",
    "-fno-thread-jumps",
)


def _longs(names):
    return tuple((name, ctypes.c_long) for name in names.split())


class Counters(ctypes.Structure):
    _fields_ = _longs(
        "launches synchronisations bytes_up bytes_down allocations pinned_allocations streams "
        "clock free_bytes driver_version watchdog"
    )


class Launch(ctypes.Structure):
    _fields_ = (
        ("kernel", ctypes.c_char_p),
        *_longs("groups duration steps busy_lanes longest_warp transactions"),
    )


@cache
def driver():
    """Loaded before PyCUDA asks for libcuda.so.1, it is the one that PyCUDA gets."""
    return ctypes.CDLL(str(Path(FOLDER, "libcuda.so.1")), ctypes.RTLD_GLOBAL)


def counters():
    return Counters.in_dll(driver(), "standin_counters")


def install():
    from brkga_core._engine.choosing import candidates
    from brkga_core.backends.cuda import nvrtc

    driver()
    nvrtc.image_for = image_for
    candidates.gpus = lambda *_: iter(())  # only the tests that name it should get the stand-in


@contextmanager
def counting():
    """Decoders that are compiled in it are counted. It gives what takes their launches."""
    from brkga_core.backends.cuda import nvrtc, runtime

    def take_launches():
        launches = []
        while driver().standin_take_launch(ctypes.byref(launch := Launch())):
            launches.append(launch)
        return launches

    runtime._loader.cache_clear()
    try:
        with patch.object(nvrtc, "image_for", partial(image_for, counts_decoders=True)):
            yield take_launches
    finally:
        take_launches()
        runtime._loader.cache_clear()


def simulated_time(seconds_per_step):
    """A context in which `time.perf_counter` moves only as counted launches take their steps."""
    return patch.object(time, "perf_counter", lambda: counters().clock * seconds_per_step)


def image_for(source, *_, counts_decoders=False):
    from brkga_core.backends.cuda import nvrtc

    flags = _FLAGS + (("-ffp-contract=off",) if "--fmad=false" in nvrtc._OPTIONS else _CONTRACTING)
    if counts_decoders and "#define BRKGA_DECODER 0" not in source:
        flags += _COUNTING
    headers = SHIM.read_text() + SHIM.with_name("threads.h").read_text()
    digest = hashlib.sha256(f"{flags}{headers}{source}".encode()).hexdigest()
    library = Path(FOLDER, f"{digest}.so").resolve()
    if not library.exists():
        _compile(source, flags, library)
    return bytes(library) + b"\0"


def _compile(source, flags, library):
    from brkga_core.backends.cuda.nvrtc import CompilerLog

    expanded = _piped(["g++", "-E", "-P", "-xc++", "-"], source).stdout
    names = re.findall(r"__global__\s+void\s+(\w+)", expanded)
    exported = source + "".join(f"\nSTANDIN_EXPORT({name})" for name in names)
    with TemporaryDirectory(dir=FOLDER) as folder:
        compiled, linked = Path(folder, "kernels.o"), Path(folder, "kernels.so")
        done = _piped(
            ["g++", *flags, "-include", SHIM, "-c", "-xc++", "-", "-o", compiled], exported
        )
        if done.returncode:
            raise CompilerLog(done.stderr)
        # In a step of its own, or g++ would add the sanitizer's library, whose hooks we replace.
        subprocess.run(["g++", "-shared", compiled, "-o", linked], check=True)
        linked.replace(library)


def _piped(command, text):
    return subprocess.run(command, input=text, capture_output=True, text=True)
