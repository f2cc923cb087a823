import math
import os
import signal
import time
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from brkga_core._cli import main
from brkga_core._engine import queueing
from brkga_core._engine.interrupts import Interrupts
from brkga_core.backends.opencl import OpenClBackend

from . import cuda_standin
from .support import PLACES, Clock, usable

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell starts a background job with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)
if cuda_standin.FOLDER:
    cuda_standin.install()


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as failed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    """The numpy backend is the oracle, so it shares neither the translator nor a compiler."""
    monkeypatch.delenv("BRKGA_BACKEND", raising=False)
    monkeypatch.setenv("BRKGA_INTERPRET", "1")


@pytest.fixture(autouse=True)
def _no_earlier_ctrl_c(monkeypatch):
    """One test's press must not make the next one's a double."""
    monkeypatch.setattr(Interrupts, "_last_press", -math.inf)


@pytest.fixture
def numpy_compiles(monkeypatch):
    usable("native")
    monkeypatch.delenv("BRKGA_INTERPRET")


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", Clock())
    return time.perf_counter


@pytest.fixture
def long_bursts(monkeypatch):
    """Each burst of queued generations is longer than the last, however slow this machine is."""
    monkeypatch.setattr(queueing, "_BURST_SECONDS", 1e6)


def _places(*names):
    return [pytest.param(n, marks=[pytest.mark.cuda] if n == "cuda" else []) for n in names]


@pytest.fixture(params=_places(*PLACES))
def anywhere(request):
    """The settings of each backend and launch shape."""
    return usable(request.param)


@pytest.fixture(params=_places("native", "opencl-cpu", "opencl-gpu", "cuda"))
def compiling(request):
    """Each backend and launch shape that runs our kernels."""
    return usable(request.param)


@pytest.fixture(params=_places("opencl-cpu", "opencl-gpu", "cuda"))
def on_device(request):
    return usable(request.param)


@pytest.fixture(params=_places("native", "opencl-cpu", "cuda"))
def each_compiler(request):
    return usable(request.param)


@pytest.fixture(params=_places("opencl-cpu", "cuda"))
def each_driver(request):
    return usable(request.param)


@pytest.fixture(params=_places("opencl-gpu", "cuda"))
def gpu_shape(request):
    return usable(request.param)


@pytest.fixture
def native():
    return usable("native")


@pytest.fixture
def opencl():
    return usable("opencl-cpu")


@pytest.fixture
def no_doubles(opencl, monkeypatch):
    """The OpenCL devices say that they have none."""
    found = [replace(device, doubles=False) for device in OpenClBackend.devices()]
    monkeypatch.setattr(OpenClBackend, "devices", lambda: found)


@pytest.fixture
def instances():
    if not os.environ.get("BRKGA_INSTANCES"):
        pytest.skip("BRKGA_INSTANCES does not name the folder of public instances")
    return Path(os.environ["BRKGA_INSTANCES"])


@pytest.fixture
def brkga_command(capsys):
    """Runs the command in this process. Returns its status, its output and its messages."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run
