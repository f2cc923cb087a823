"""Compile CUDA source with NVRTC, which needs neither a driver nor a card.

NVIDIA's own bindings load only the NVRTC of their major version. Which one is needed depends on the
card and the driver, so its few functions are called through ctypes.
"""

import ctypes
import os
import sys
from contextlib import suppress
from ctypes import byref, c_char_p, c_int, c_size_t, c_void_p
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from brkga_core._base.cache import read_cached, write_cached
from brkga_core._base.errors import BackendError

# Without contraction into fused multiply-adds, arithmetic agrees with the host's to the bit.
_OPTIONS = ("--std=c++17", "--fmad=false", "--disable-warnings")
_PACKAGES = {12: "nvidia-cuda-nvrtc-cu12", 13: "nvidia-cuda-nvrtc"}


class CompilerLog(Exception):
    """The source does not compile."""


class Compiled(NamedTuple):
    image: bytes
    log: str


class Nvrtc:
    """One NVRTC library. An architecture is a compute capability: 86 for 8.6."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self._library = library
        library.nvrtcGetErrorString.restype = c_char_p
        major, minor, count = c_int(), c_int(), c_int()
        self._call("Version", byref(major), byref(minor))
        self._call("GetNumSupportedArchs", byref(count))
        architectures = (c_int * count.value)()
        self._call("GetSupportedArchs", architectures)
        self.version = major.value, minor.value
        self.architectures: list[int] = list(architectures)

    def compile(self, source: str, architecture: int, *extra: str) -> Compiled:
        """Machine code; or for a card that is newer than NVRTC, PTX for its driver to finish."""
        nearest = max(each for each in self.architectures if each <= architecture)
        target, kind = ("sm", "CUBIN") if nearest == architecture else ("compute", "PTX")
        options = [each.encode() for each in (f"-arch={target}_{nearest}", *_OPTIONS, *extra)]
        program = c_void_p()
        self._call("CreateProgram", byref(program), source.encode(), b"brkga.cu", 0, None, None)
        try:
            listed = (c_char_p * len(options))(*options)
            status = self._library.nvrtcCompileProgram(program, len(options), listed)
            log = self._fetch(program, "ProgramLog").rstrip(b"\0").decode(errors="replace")
            if status:
                raise CompilerLog(log or self._name_of(status))
            return Compiled(self._fetch(program, kind), log)
        finally:
            self._call("DestroyProgram", byref(program))

    def _fetch(self, program: c_void_p, what: str) -> bytes:
        """One of a program's outputs. There is a pair of calls for each: its size and its bytes."""
        size = c_size_t()
        self._call(f"Get{what}Size", program, byref(size))
        content = ctypes.create_string_buffer(size.value)
        self._call(f"Get{what}", program, content)
        return content.raw

    def _call(self, name: str, *arguments: object) -> None:
        if status := getattr(self._library, f"nvrtc{name}")(*arguments):
            raise BackendError(f"NVRTC failed: {self._name_of(status)}")

    def _name_of(self, status: int) -> str:
        return str(self._library.nvrtcGetErrorString(status).decode())


def image_for(source: str, compiler: Nvrtc, architecture: int) -> bytes:
    """The compiled source, from the cache on disk if it is there."""
    key = f"nvrtc {compiler.version} {architecture} {_OPTIONS} {source}"
    image = read_cached(key)
    if image is None:
        image = compiler.compile(source, architecture).image
        write_cached(key, image)
    return image


def requirement(major: int) -> str:
    """What pip installs that NVRTC by."""
    return f"{_PACKAGES[major]}=={major}.*"


@cache
def installed(major: int) -> Nvrtc | None:
    """The NVRTC of this version of CUDA: that of its Python package, or else of a toolkit."""
    name = f"nvrtc64_{major}0_0.dll" if sys.platform == "win32" else f"libnvrtc.so.{major}"
    for path in _places(major, name):
        with suppress(OSError):
            return Nvrtc(_load(path))
    return None


def _load(path: Path) -> ctypes.CDLL:
    if path.is_absolute():  # on Windows, NVRTC does not look beside itself for its built-ins
        for builtins in path.parent.glob("nvrtc-builtins64_*.dll"):
            ctypes.CDLL(str(builtins))
    return ctypes.CDLL(str(path))


def _places(major: int, name: str) -> list[Path]:
    found = []
    with suppress(metadata.PackageNotFoundError):
        files = metadata.files(_PACKAGES[major]) or []
        found += [Path(file.locate()).absolute() for file in files if file.name == name]
    if toolkit := os.environ.get("CUDA_PATH") or os.environ.get("CUDA_HOME"):
        found += [Path(toolkit, folder, name) for folder in ("lib64", "bin", "bin/x64")]
    return [*filter(Path.exists, found), Path(name)]
