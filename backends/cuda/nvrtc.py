"""Compile CUDA source with NVRTC, which needs neither a driver nor a card."""

from functools import cache
from typing import Any, NamedTuple

from cuda.bindings import nvrtc

from brkga_core._base.cache import read_cached, write_cached
from brkga_core._base.errors import BackendError

# Without contraction into fused multiply-adds, arithmetic agrees with the host's to the bit.
_OPTIONS = ("--std=c++17", "--fmad=false", "--disable-warnings")


class CompilerLog(Exception):
    """The source does not compile."""


class Compiled(NamedTuple):
    image: bytes
    log: str


@cache
def version() -> tuple[int, ...]:
    try:
        return tuple(_checked(nvrtc.nvrtcVersion()))
    except RuntimeError as error:
        cure = "pip install 'brkga-core[cuda]'"
        raise BackendError(f"NVRTC cannot be loaded ({str(error)[:200]}): {cure}") from error


@cache
def architectures() -> list[int]:
    version()  # which explains a missing NVRTC
    return list(_checked(nvrtc.nvrtcGetSupportedArchs())[0])


def image_for(source: str, architecture: int) -> bytes:
    """The compiled source, from the cache on disk if it is there."""
    key = f"nvrtc {version()} {architecture} {_OPTIONS} {source}"
    image = read_cached(key)
    if image is None:
        image = compile_source(source, architecture).image
        write_cached(key, image)
    return image


def compile_source(source: str, architecture: int, *extra: str) -> Compiled:
    """Machine code; or for a card that is newer than NVRTC, PTX for its driver to finish."""
    nearest = max(each for each in architectures() if each <= architecture)
    target, kind = ("sm", "CUBIN") if nearest == architecture else ("compute", "PTX")
    options = [each.encode() for each in (f"-arch={target}_{nearest}", *_OPTIONS, *extra)]
    (program,) = _checked(nvrtc.nvrtcCreateProgram(source.encode(), b"brkga.cu", 0, [], []))
    try:
        (status,) = nvrtc.nvrtcCompileProgram(program, len(options), options)
        log = _fetch(program, "ProgramLog").rstrip(b"\0").decode(errors="replace")
        if status:
            raise CompilerLog(log or status.name)
        return Compiled(_fetch(program, kind), log)
    finally:
        nvrtc.nvrtcDestroyProgram(program)


def _fetch(program: Any, what: str) -> bytes:
    """One of a program's outputs. NVRTC has a pair of calls for each: its size, and its bytes."""
    (size,) = _checked(getattr(nvrtc, f"nvrtcGet{what}Size")(program))
    content = bytearray(size)
    _checked(getattr(nvrtc, f"nvrtcGet{what}")(program, content))
    return bytes(content)


def _checked(returned: tuple[Any, ...]) -> list[Any]:
    """The values of an NVRTC call, which returns its status before them."""
    status, *values = returned
    if status:
        raise BackendError(f"NVRTC failed: {status.name}")
    return values
