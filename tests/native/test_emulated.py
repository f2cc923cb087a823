"""Python, the library and the compiled code, on CPUs that QEMU emulates."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from ..support import ROOT

pytestmark = pytest.mark.emulated

# These choose code for the real CPU, and NumPy's import fails on one that cannot run it.
HOST_CPU_VARIABLES = "OPENBLAS_CORETYPE", "NPY_ENABLE_CPU_FEATURES", "NPY_DISABLE_CPU_FEATURES"


def output_of(python, *arguments, **environment):
    inherited = {name: text for name, text in os.environ.items() if name not in HOST_CPU_VARIABLES}
    command, environment = [*python, *arguments], inherited | environment
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, timeout=900)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    return done.stdout


@pytest.fixture
def on_arm(installed):
    if not os.environ.get("BRKGA_ARM_ROOT"):
        pytest.skip("there is no Python for ARM: run make test-emulated")
    root = Path(os.environ["BRKGA_ARM_ROOT"])
    python = installed("qemu-aarch64"), "-L", root, root / "usr/bin/python3"
    environment = {
        "CC": installed("aarch64-linux-gnu-gcc"),
        "PYTHONHOME": str(root / "usr"),
        "PYTHONPATH": str(root / "packages"),
    }
    return lambda *arguments: output_of(python, *arguments, **environment)


def test_arm_gives_the_bits_of_numpy_on_this_cpu(on_arm, reference_answers):
    assert on_arm("-c", "import platform; print(platform.machine())") == b"aarch64\n"
    assert json.loads(on_arm("-m", "tests.native.answers")) == reference_answers


def test_arm_conforms(on_arm):
    flags = "--backend", "native", "--level", "1", "--level", "2", "--json"
    assert json.loads(on_arm("-m", "brkga_core", "conformance", *flags))["passed"]


@pytest.mark.parametrize(
    "cpu",
    ["EPYC-Milan,family=26,model=68", "Nehalem"],
    ids=["newer than the compiler", "with no AVX"],
)
def test_another_x86_gives_numpys_bits_from_the_same_cache(cpu, installed, reference_answers):
    output_of([sys.executable], "-m", "tests.native.answers")
    python = installed("qemu-x86_64"), "-cpu", cpu, sys.executable
    assert json.loads(output_of(python, "-m", "tests.native.answers")) == reference_answers
