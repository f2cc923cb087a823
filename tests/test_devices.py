import json
import os
import subprocess

import numpy as np
import pytest

import brkga_core as brkga

from .support import BRKGA


@pytest.mark.parametrize("dtype", [np.float32, np.float64, np.int8, np.int64, np.uint32])
@pytest.mark.parametrize("shape", [(0, 3), (300, 1), (37, 50), (2, 9001)])
def test_the_segmented_sort_is_numpys_stable_sort(each_driver, dtype, shape):
    values = np.random.default_rng(1).integers(-99, 99, shape).astype(dtype)
    if values.size and values.dtype.kind == "f":
        values.flat[:6] = np.nan, np.inf, 0.0, -0.0, -np.inf, -np.nan
    ordered, order = brkga.segmented_sort(values, backend=each_driver["backend"])
    np.testing.assert_array_equal(order, np.argsort(values, kind="stable"))
    np.testing.assert_array_equal(ordered, np.sort(values))


def test_segments_may_differ_in_length(each_driver):
    ordered, order = brkga.segmented_sort(
        [3, 1, 2, 9, 5, 5], [0, 3, 3, 6], backend=each_driver["backend"]
    )
    assert (ordered.tolist(), order.tolist()) == ([1, 2, 3, 5, 5, 9], [1, 2, 0, 1, 2, 0])


def test_a_c_error_names_the_line_in_the_users_source(anywhere):
    source = "DEVICE int decode(GLOBAL const float *keys, int n) {\n\n  return missing;\n}"
    with pytest.raises(brkga.InputError, match=r"decoder:3.*missing"):
        brkga.solve(brkga.c_decoder(source), 3, **anywhere)


def test_bound_data_must_fit_its_c_type():
    decoder = brkga.c_decoder(
        "DEVICE int decode(GLOBAL const float *k, int n, short x) {return x;}"
    )
    assert decoder(np.zeros(2), x=7) == 7
    with pytest.raises(brkga.InputError, match="cannot hold"):
        brkga.solve(decoder.bind(x=10**6), 2)


def test_a_launch_decoder_needs_a_device():
    with pytest.raises(brkga.InputError, match="needs the backend"):
        brkga.solve(brkga.launch_decoder()(lambda batch: None), 3, backend="numpy")


def test_a_driver_that_would_abort_is_found_out(tmp_path, opencl):
    """PoCL needs a linker, and there is none on this PATH."""
    if not any("pthread" in device.name for device in brkga.devices()):
        pytest.skip("PoCL's wheel is not among the OpenCL drivers")
    fresh = {name: str(tmp_path) for name in ("PATH", "BRKGA_CACHE", "POCL_CACHE_DIR")}
    printed = subprocess.check_output([*BRKGA, "devices", "--json"], env=os.environ | fresh)
    problems = {device["name"][:7]: device["problem"] for device in json.loads(printed)["devices"]}
    assert "install binutils" in problems["pthread"]
