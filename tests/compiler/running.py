"""Run a decoder on chosen rows."""

import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from types import SimpleNamespace

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.device_code import OutOfScratch
from brkga_core._native.kernels import with_launchers
from brkga_core.backends.kernels import NATIVE_DIALECT
from brkga_core.backends.native.backend import NativeShape
from brkga_core.conformance import Subject

HOST = {"backend": "numpy"}
SANITIZED = "sanitized"  # in the place of a backend's settings

_SANITIZERS = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"
_TINY_SCRATCH = 256


def decode(place, decoder, keys, size=8):
    keys = np.array(keys, np.float32)
    if place == SANITIZED:
        return SimpleNamespace(fitness=_decode_sanitized(decoder, keys))
    with Subject(**place).open(decoder, keys.shape[1], (1, size)) as backend:
        return backend.decode(keys)


def compiled(function, **data):
    return brkga.decoder(function, compile=True).bind(**data)


def random_rows(count, n, seed=1):
    """On the grid, so that they are the same in 32 bits and in 64."""
    return np.random.default_rng(seed).integers(0, 2**24, (count, n)) / 2**24


def native_sources(code):
    """As the C compiler gets them. The last has the decoder."""
    runtime = SimpleNamespace(macros={"DOUBLES": True}, dialect=NATIVE_DIALECT)
    return [with_launchers(source) for source in NativeShape.sources(runtime, code)]


def _decode_sanitized(decoder, keys):
    """As a program of its own, under AddressSanitizer and UBSan."""
    if not _has_sanitizers():
        pytest.skip("gcc with AddressSanitizer and UBSan is not installed")
    code = decoder.device_code(keys.shape[1], doubles=True)
    shortages = [at for at, fault in enumerate(code.faults, 1) if fault.error is OutOfScratch]
    is_shortage = " || ".join(f"number == {number}" for number in shortages) or "0"
    source = native_sources(code)[-1]
    source = source.replace("BRKGA_EXPORT void", "DEVICE void")  # unused, so it is not compiled
    source += f"#define IS_SHORTAGE(number) ({is_shortage})\n"
    source += Path(__file__).with_name("sanitized.c").read_text()
    scratch = _TINY_SCRATCH if code.most_scratch_bytes else code.scratch_bytes
    sizes = np.array([code.data.size, keys.shape[1], scratch])
    ran = _run_sanitized(source, sizes.tobytes() + code.data.tobytes() + keys.tobytes())
    assert ran.returncode == 0, ran.stderr.decode()[:4000]
    return np.frombuffer(ran.stdout)


def _run_sanitized(source, given):
    with TemporaryDirectory() as folder:
        program = Path(folder, "program")
        command = ["gcc", "-w", "-ffp-contract=off", *_SANITIZERS, "-xc", "-", "-o", program, "-lm"]
        # Inlining would only make it slow to compile.
        source = source.replace("__attribute__((always_inline))", "")
        built = subprocess.run(command, input=source.encode(), capture_output=True)
        if built.returncode:
            return built
        options = {"ASAN_OPTIONS": "detect_leaks=0"}  # that needs ptrace, which containers may lack
        return subprocess.run([program], input=given, capture_output=True, env=options)


@cache
def _has_sanitizers():
    return shutil.which("gcc") and _run_sanitized("int main(void) {}", b"").returncode == 0
