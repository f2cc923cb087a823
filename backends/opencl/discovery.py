"""Find the OpenCL devices, and make sure that each can run a kernel before it is trusted."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import pyopencl as cl

from brkga_core._base.cache import read_cached, write_cached
from brkga_core._base.errors import BackendError
from brkga_core._base.memory import UNLIMITED, address_room
from brkga_core.backend import Device

from .caches import pocl_in_its_own_folder

_PROBE_SECONDS = 120  # far more than a first build takes, even on a busy machine
_FAILURE_LASTS_SECONDS = 600  # a failure may have been bad luck, so it is tried again


@cache
def native_devices() -> list[cl.Device]:
    """PyOpenCL's devices, of all platforms. Our index of a device is its place here."""
    with pocl_in_its_own_folder():
        return _of_all_platforms()


def _of_all_platforms() -> list[cl.Device]:
    found: list[cl.Device] = []
    reason = "no driver offers a device"
    try:
        platforms = cl.get_platforms()
    except cl.Error as error:
        platforms, reason = [], str(error)
    for platform in platforms:
        try:
            found += platform.get_devices()
        except cl.Error as error:
            reason = f"{platform.name}: {error}"
    if not found:
        raise BackendError(
            f"there is no OpenCL device ({reason}); install your GPU's OpenCL driver, or PoCL for "
            "the CPU: on Linux x86-64, pip install pocl-binary-distribution"
        )
    return found


@cache
def devices() -> list[Device]:
    return [
        Device(
            backend="opencl",
            index=index,
            name=native.name.strip(),
            kind="gpu" if is_gpu(native) else "cpu",
            memory=native.global_mem_size,
            doubles="cl_khr_fp64" in native.extensions,
            problem=_problem(index, native),
        )
        for index, native in enumerate(native_devices())
    ]


def is_gpu(native: cl.Device) -> bool:
    """A simulator may claim to be both."""
    return bool(native.type & cl.device_type.GPU and not native.type & cl.device_type.CPU)


def _problem(index: int, native: cl.Device) -> str | None:
    """Why the device cannot be used, if so. The verdict is cached, since a probe is slow."""
    if not native.endian_little:
        return "it is big-endian"
    # PoCL runs the system's linker at the first launch, and aborts the process if that fails.
    linker = shutil.which("ld")
    key = f"probe {native.name} {native.driver_version} {native.platform.version} {cl.__file__}"
    key += f" {linker}"
    if stored := read_cached(key):
        verdict, when = json.loads(stored)
        if verdict is None:
            return None
        if time.time() - when < _FAILURE_LASTS_SECONDS:
            return str(verdict)
    problem = _probe(index)
    if problem and not linker:
        problem += "; PoCL needs the linker `ld` on the PATH, so install binutils"
    if not problem or address_room() == UNLIMITED:  # a failure under ulimit says little of others
        write_cached(key, json.dumps([problem, time.time()]).encode())
    return problem


def _probe(index: int) -> str | None:
    """Run a test kernel in another process. Returns what went wrong, if anything."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("probe.py")), str(index)]
    try:
        with pocl_in_its_own_folder():
            environment = {**os.environ, "PYOPENCL_NO_CACHE": "1"}
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=environment,
            timeout=_PROBE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"a test kernel did not finish in {_PROBE_SECONDS} s"
    if done.returncode == 0:
        return None
    if done.returncode == -signal.SIGINT:  # Ctrl-C reached the probe first; that is no verdict
        raise KeyboardInterrupt
    return _explained(done.stderr.decode(errors="replace"), done.returncode)


def _explained(messages: str, status: int) -> str:
    """A failed build ends with its options, and the cause is in the compiler's log above them."""
    lines = messages.strip().splitlines() or [f"exit status {status}"]
    reason = next((line for line in lines if "error: " in line), lines[-1])
    problem = f"a test kernel failed ({reason})"
    if "unknown target CPU" in reason:
        problem += (
            "; this driver, PoCL, is older than the CPU. If no other OpenCL device works, use the "
            "native backend, or install your system's PoCL (on Debian, pocl-opencl-icd)"
        )
    return problem
