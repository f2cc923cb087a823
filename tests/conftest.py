import os
import signal
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from brkga_core._cli import main
from brkga_core._decoding import compiled_decoder
from brkga_core._engine import queueing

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
    """Numba takes seconds to compile, so only the tests of it use it."""
    monkeypatch.delenv("BRKGA_BACKEND", raising=False)
    monkeypatch.setattr(compiled_decoder, "has_numba", lambda: False)


@pytest.fixture
def with_numba(monkeypatch):
    pytest.importorskip("numba", reason="Numba is not installed")
    monkeypatch.setattr(compiled_decoder, "has_numba", lambda: True)


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(time, "perf_counter", Clock())
    return time.perf_counter


@pytest.fixture
def long_bursts(monkeypatch):
    """Each burst of queued generations is twice the last, however slow this machine is."""
    monkeypatch.setattr(queueing, "_BURST_SECONDS", 1e6)


def _places(*names):
    return [pytest.param(n, marks=[pytest.mark.cuda] if n == "cuda" else []) for n in names]


@pytest.fixture(params=_places(*PLACES))
def anywhere(request):
    """The settings of each backend and launch shape."""
    return usable(request.param)


@pytest.fixture(params=_places("opencl-cpu", "opencl-gpu", "cuda"))
def on_device(request):
    return usable(request.param)


@pytest.fixture(params=_places("opencl-cpu", "cuda"))
def native(request):
    """Each compiler of device code, once."""
    return usable(request.param)


@pytest.fixture
def opencl():
    return usable("opencl-cpu")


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
