"""Which compiler is taken, that all give the same bits, and what `auto` does without one."""

import platform
import sys

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.c_program import HOST_DIALECT, read_source
from brkga_core._native import processor, units
from brkga_core._native.compiler import Compiler, compilers
from brkga_core._native.thread_pool import pool_source, working_compiler
from brkga_core.backends import opencl as opencl_backend
from brkga_core.backends.registry import devices_of
from brkga_core.conformance._samples import compiled_order, tidying

from ..compiler.running import native_sources
from ..support import account, run_script
from .answers import answers

SMALL = {"population_size": 10, "generations": 3, "seed": 1}
ONLY_OPENCL = (
    "DEVICE float decode(GLOBAL const float *keys, int n) { return mix(keys[0], 1, 0.5f); }"
)
on_x86 = pytest.mark.skipif(platform.machine() != "x86_64", reason="this CPU is not x86-64")


@pytest.fixture(autouse=True)
def _no_gpu(monkeypatch):
    monkeypatch.setattr(opencl_backend, "has_gpu", lambda: False)


@pytest.mark.parametrize(
    "command",
    [
        "gcc",
        "clang -ffast-math",  # which we overrule
        pytest.param("gcc -march=x86-64", marks=on_x86),  # vectors of four lanes
    ],
)
def test_a_system_compiler_gives_numpys_bits(command, installed, monkeypatch, reference_answers):
    installed(command.split()[0])
    monkeypatch.setenv("CC", command)
    assert answers("native") == reference_answers


@pytest.mark.parametrize("option", ["-ffast-math", "-funsafe-math-optimizations", "-Ofast"])
def test_fast_math_in_cc_does_not_flush_tiny_numbers(option, installed, tmp_path, monkeypatch):
    monkeypatch.setenv("CC", f"{installed('gcc')} {option}")
    script = """
import sys
from brkga_core._native.thread_pool import working_compiler
working_compiler()
print(sys.float_info.min / 4 > 0)
"""
    assert run_script(tmp_path, script).stdout == "True\n"


@on_x86
@pytest.mark.parametrize("option", ["-mfpmath=387", "-fsingle-precision-constant"])
def test_other_arithmetic_is_refused(option, installed, monkeypatch):
    monkeypatch.setenv("CC", f"{installed('gcc')} {option}")
    with pytest.raises(brkga.BackendError, match=r"x87|must_be_doubles"):
        brkga.solve(compiled_order, 5, backend="native")


def test_zig_alone_gives_numpys_bits(zig, tmp_path, monkeypatch, reference_answers):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert working_compiler().program == zig
    assert answers("native") == reference_answers


def test_cc_wins_and_the_system_comes_before_zig(zig, installed, monkeypatch):
    clang = installed("clang")
    monkeypatch.delenv("CC", raising=False)
    assert [each.is_zig for each in compilers()][-2:] == [False, True]
    monkeypatch.setenv("CC", "clang -w")
    assert compilers() == [Compiler(clang, ("-w",))]


def test_a_compiler_that_does_not_work_is_passed_over(zig, tmp_path, monkeypatch):
    (tmp_path / "cc").write_text("#!/bin/sh\necho 'stdint.h: No such file' >&2\nexit 1\n")
    (tmp_path / "cc").chmod(0o755)
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert working_compiler().program == zig
    monkeypatch.setenv("CC", "cc")
    assert "correct or unset CC" in devices_of("native")[0].problem
    with pytest.raises(brkga.BackendError, match=r"(?s)does not work.*stdint\.h.*\[compiler\]"):
        brkga.solve(compiled_order, 5, backend="native")


@pytest.mark.parametrize(("named", "message"), [("absent", "not found"), ("'cc", "not a command")])
def test_a_wrong_cc_is_named(named, message, monkeypatch):
    monkeypatch.setenv("CC", named)
    with pytest.raises(brkga.BackendError, match=f"CC .*{message}"):
        brkga.solve(compiled_order, 5, backend="native")


@pytest.mark.usefixtures("no_compiler")
def test_with_no_compiler_the_user_learns_how_to_get_one(monkeypatch):
    cure = "pip install 'brkga-core[compiler]'"
    with pytest.raises(brkga.BackendError) as refusal:
        brkga.solve(compiled_order, 5, backend="native")
    assert cure in str(refusal.value)
    monkeypatch.delenv("BRKGA_INTERPRET")
    automatic = brkga.solve(compiled_order, 5, **SMALL)
    assert cure in str(automatic)
    assert account(automatic) == account(brkga.solve(compiled_order, 5, backend="numpy", **SMALL))


def test_auto_takes_native_without_loading_a_driver(native, tmp_path):
    script = """
import sys, brkga_core as brkga
from brkga_core.backends.opencl import drivers
from brkga_core.conformance._samples import compiled_order
drivers.any_registered = lambda: False
result = brkga.solve(compiled_order, 5, generations=1)
print(result.backend, result.notes, "pyopencl" in sys.modules)
"""
    assert run_script(tmp_path, script).stdout == "native () False\n"


def test_auto_takes_opencl_for_c_that_only_it_accepts(native, opencl):
    result = brkga.solve(brkga.c_decoder(ONLY_OPENCL), 3, **SMALL)
    assert result.backend == "opencl"
    assert result.fitness == pytest.approx((result.keys[0] + 1) / 2)
    assert "native" in result.notes[0]
    assert "mix" in result.notes[0]


def test_auto_says_nothing_of_native_where_a_driver_is_asked_for(native, opencl):
    result = brkga.solve(compiled_order, 5, launch_shape="gpu", **SMALL)
    assert (result.backend, result.notes) == ("opencl", ())


def test_what_needs_a_driver_is_refused(native):
    with pytest.raises(brkga.BackendError, match="needs the backend"):
        brkga.solve(brkga.launch_decoder()(lambda batch: None), 3, **native)
    with pytest.raises(brkga.BackendError, match="opencl or cuda"):
        brkga.segmented_sort(np.zeros((2, 2)), **native)


@pytest.mark.parametrize(
    ("target", "magic"),
    [("aarch64-macos", b"\xcf\xfa\xed\xfe"), ("x86_64-windows-gnu", b"MZ")],
)
def test_the_kernels_and_the_pool_compile_for_other_systems(target, magic, zig, monkeypatch):
    windows = "windows" in target
    sources = [pool_source(windows), *native_sources(tidying.device_code(9, doubles=True))]
    monkeypatch.setattr(sys, "platform", "win32" if windows else "darwin")
    monkeypatch.setattr(units, "_LONG", 0)
    for source in sources:
        library = Compiler(zig, ("cc", "-target", target)).compile(source, portable=False)
        assert library.startswith(magic)
        assert b"Mingw" not in library  # whose runtime zig takes minutes to build
        assert b"pool_begin" in library or b"launch_brkga_" in library


@pytest.mark.parametrize("command", ["gcc", "clang"])
def test_a_program_in_two_units_is_the_same_program(command, installed, monkeypatch, native):
    def ranked(keys):
        table = {int(key * 50): [at] for at, key in enumerate(keys)}
        return sum(at * table[key][0] for at, key in enumerate(sorted(table)))

    monkeypatch.setenv("CC", installed(command))
    monkeypatch.setattr(units, "_LONG", 0)
    decoder = brkga.decoder(ranked, compile=True)
    source = native_sources(decoder.device_code(40, doubles=True))[-1]
    assert len(units.translation_units(source)) == 2
    found = brkga.solve(decoder, 40, **SMALL, **native)
    assert account(found) == account(brkga.solve(ranked, 40, **SMALL, backend="numpy"))


def test_a_short_decoder_stays_whole_however_long_the_kernels_are():
    source = native_sources(brkga.decoder(lambda keys: keys[0], compile=True).device_code(9, True))
    assert len(units.translation_units("// a long kernel\n" * 10_000 + source[-1])) == 1


def test_a_long_c_decoder_may_have_global_names(native):
    source = "// a long comment\n" * 5000 + "int seven = 7;\n"
    source += "DEVICE int decode(GLOBAL const float *keys, int n) { return seven; }"
    assert brkga.solve(brkga.c_decoder(source), 3, **SMALL, **native).fitness == 7


def test_long_has_64_bits_on_windows_too(zig, monkeypatch):
    sizes = " && ".join(f"sizeof({each}) == 8" for each in ("long", "1L", "0xFul", "2LU", "3LL"))
    source = f"{read_source(HOST_DIALECT)}\nBRKGA_EXPORT char holds[{sizes} ? 1 : -1];"
    monkeypatch.setattr(sys, "platform", "win32")
    assert Compiler(zig, ("cc", "-target", "x86_64-windows-gnu")).compile(source, portable=True)


def test_only_instructions_that_the_cpu_has_are_allowed(monkeypatch):
    def flags(features):
        monkeypatch.setattr(processor, "_found", lambda: dict.fromkeys(features.split(), True))
        return processor.instruction_flags()

    assert flags("NEON ASIMD") == flags("SSE2 AVX2 FMA3") == []
    assert flags("SSE42 POPCNT AVX") == ["-msse4.2", "-mpopcnt"]
    assert {"-mavx2", "-mavx512f"} & set(flags("SSE42 POPCNT AVX2 FMA3 AVX512F")) == {"-mavx2"}
