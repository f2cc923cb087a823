"""Both OpenCL shapes under Oclgrind, which finds races and accesses out of bounds."""

import shutil

import pytest

from .support import run_script

pytestmark = [
    pytest.mark.oclgrind,
    pytest.mark.skipif(not shutil.which("oclgrind"), reason="Oclgrind is not installed"),
]
SCRIPT = """
import numpy as np, brkga_core as brkga
from brkga_core.backends import kernels
from brkga_core.conformance._samples import orders_of_rows, tidying
{sabotage}
def same(decoder, n, **settings):
    settings = dict(seed=1, generations=2, exchange_every=2, exchange_count=1, **settings)
    found = brkga.solve(decoder, n, backend="opencl", launch_shape={shape!r}, **settings)
    assert "Oclgrind" in found.device
    assert found.keys.tolist() == brkga.solve(decoder, n, backend="numpy", **settings).keys.tolist()
same(tidying, 21, populations=2, population_size=9, parents=3, initial=np.full(21, 0.5))
{more}
"""
MORE = """
moves = dict(selection="moves", populations=2, population_size=14)
same(tidying, 21, initial=np.tile(np.arange(21) % 3 / 4, (9, 1)), **moves)
same(brkga.decoder(lambda keys: keys[0] + keys[1]), 5, **moves)
same(orders_of_rows, 2100, population_size=3)
same(brkga.decoder(lambda keys: keys[0]), 1, population_size=2100)
"""


def log_of(folder, monkeypatch, **parts):
    monkeypatch.setenv("PYOPENCL_NO_CACHE", "1")
    monkeypatch.setenv("BRKGA_CACHE", str(folder))
    log = folder / "oclgrind.log"
    oclgrind = "oclgrind", "--data-races", "--uniform-writes", "--max-errors", "5", "--log", log
    oclgrind += "--build-options", "-cl-opt-disable"  # it cannot run all that the optimiser emits
    done = run_script(folder, SCRIPT.format(**parts), *oclgrind, timeout=1200)
    return done, log.read_text()


@pytest.mark.parametrize("shape", ["cpu", "gpu"])
def test_the_log_is_empty(shape, tmp_path, monkeypatch):
    done, log = log_of(tmp_path, monkeypatch, shape=shape, sabotage="", more=MORE)
    assert (log, done.returncode) == ("", 0), done.stderr


def test_a_missing_barrier_would_be_logged(tmp_path, monkeypatch):
    sabotage = (
        "read = kernels.read\nkernels.read = lambda f: read(f).replace('  BRKGA_BARRIER();', '')"
    )
    _, log = log_of(tmp_path, monkeypatch, shape="gpu", sabotage=sabotage, more="")
    assert "race" in log
