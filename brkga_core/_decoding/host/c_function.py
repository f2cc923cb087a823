"""Run a C decoder on the host, through the system's C compiler."""

import ctypes
import os
import platform
import shlex
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from brkga_core._base.cache import read_cached, write_cached
from brkga_core._base.errors import BackendError, InputError
from brkga_core._base.keys import Array, Fitness

from ..c_program import join_program, read_source
from ..device_code import DeviceCode

_HERE = Path(__file__).parent
# As on a device, no multiply and add are fused, and integers wrap.
_FLAGS = ("-O2", "-std=c99", "-ffp-contract=off", "-fwrapv", "-shared", "-fPIC", "-xc", "-", "-lm")


class CFunction:
    """A batch function that can be pickled, since it loads its library only when called."""

    def __init__(self, code: DeviceCode) -> None:
        self._code = code
        dialect = read_source(_HERE / "dialect_host.h")
        row_loop = read_source(_HERE / "host_decode.c")
        self._library = _compile(join_program(dialect, [row_loop], {"DOUBLES": 1}, code))

    def __call__(self, genes: Array) -> Fitness:
        code = self._code
        rows = np.array(genes, np.float32 if code.input == "keys" else np.int32, order="C")
        scratch = np.empty(code.scratch_bytes // 8 + 1, np.int64)
        fitness = np.empty(len(rows))
        pointers = [ctypes.c_void_p(a.ctypes.data) for a in (rows, code.data, scratch, fitness)]
        _load(self._library).brkga_decode_rows(*rows.shape, *pointers)
        if code.writes_back:
            genes[:] = rows
        return fitness


@cache
def _compile(source: str) -> bytes:
    """The bytes of a shared library, which unlike a path can be sent to another machine."""
    key = f"host {platform.platform()} {_FLAGS} {source}"
    if library := read_cached(key):
        return library
    compiler = shlex.split(os.environ.get("CC") or "cc")
    if not shutil.which(compiler[0]):
        raise BackendError(
            f"the numpy backend needs a C compiler for a C decoder, and found no {compiler[0]!r}: "
            "install one, name it in CC, or use the opencl backend"
        )
    with TemporaryDirectory() as folder:
        output = Path(folder, "decoder.so")
        command = [*compiler, *_FLAGS, "-o", str(output)]
        done = subprocess.run(command, input=source.encode(), capture_output=True)
        if done.returncode:
            log = done.stderr.decode(errors="replace")
            raise InputError(f"the decoder does not compile:\n{log}")
        library = output.read_bytes()
    write_cached(key, library)
    return library


@cache
def _load(library: bytes) -> ctypes.CDLL:
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, "decoder.so")
        file.write_bytes(library)
        return ctypes.CDLL(str(file))
