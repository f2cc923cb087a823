"""What our own backends do beyond the conformance checks."""

import re
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core.backend import Halted
from brkga_core.backends.device.cpu_shape import CpuShape
from brkga_core.backends.device.lane import REPORT_ENTRIES
from brkga_core.backends.registry import backend_class
from brkga_core.conformance import Subject
from brkga_core.conformance._decoder_kinds import _out_of_range
from brkga_core.conformance._samples import compiled_order, steps_of_rows, weighted_order
from brkga_core.conformance._suite import read_all


@pytest.mark.parametrize("decoder", [steps_of_rows, compiled_order], ids=["host", "compiled"])
def test_a_ranks_share_of_the_populations_is_drawn_as_in_the_whole(anywhere, decoder):
    def last_population(populations, first):
        with Subject(**anywhere).open(decoder, 9, (populations, 8), first_population=first) as ours:
            ours.init(0)
            return read_all(ours)[-1].keys

    np.testing.assert_array_equal(last_population(2, first=3), last_population(5, first=0))


@pytest.mark.parametrize("batch", [False, True, "all"])
def test_every_form_of_host_decoder_writes_back_to_each_population(anywhere, batch):
    def marking(keys):
        keys[..., 0] = 0.25
        return keys[..., 1]

    settings = {"populations": 2, "population_size": 10, "seed": 1, **anywhere}
    with brkga.Brkga(brkga.decoder(marking, batch=batch), 3, **settings) as search:
        search.evolve(2)
        assert all((search.population(k).keys[:, 0] == 0.25).all() for k in range(2))


def test_the_extremes_of_any_number_of_sorts_are_kept(anywhere):
    sorts = REPORT_ENTRIES + 9
    with Subject(**anywhere).open(steps_of_rows, 3, (2, 4)) as backend:
        backend.init(0)
        for _ in range(sorts):
            backend.sort()
        extremes = backend.extremes()
        wanted = [rows.fitness[[0, -1]].tolist() for rows in read_all(backend)]
    assert extremes.tolist() == [wanted] * sorts


def test_a_decoders_error_is_raised_once(anywhere):
    faulty = brkga.decoder(_out_of_range, input="permutation", compile=True)
    rising = np.linspace(0, 0.5, 37, dtype=np.float32)[None]
    with Subject(**anywhere).open(faulty, 37, (1, 4)) as backend:
        with pytest.raises(IndexError):
            backend.decode(0.5 - rising)
        assert backend.decode(rising).fitness == [30]


def test_a_compiled_decoder_gives_up_between_launches_with_its_best(on_device):
    size = 20_000  # more than the first launch takes on any device
    subject = Subject(**on_device)
    with (
        subject.open(compiled_order, 9, (1, size), should_halt=lambda: True) as backend,
        pytest.raises(Halted) as halt,
    ):
        backend.init(0)
    assert 0 < halt.value.decoded < size
    assert halt.value.best.fitness == [weighted_order(halt.value.best.keys[0])]


def test_populations_must_fit_the_device_together(compiling, monkeypatch):
    """Each of these takes a fifth of its memory."""
    kind = backend_class(compiling["backend"])
    small = [replace(device, memory=5_000_000) for device in kind.devices()]
    monkeypatch.setattr(kind, "devices", lambda: small)
    settings = {"population_size": 125, "generations": 0, **compiling}
    assert brkga.solve(steps_of_rows, 1000, populations=4, **settings).evaluations == 500
    with pytest.raises(brkga.InputError, match=r"has 5\.0 MB"):
        brkga.solve(steps_of_rows, 1000, populations=6, **settings)


@pytest.mark.parametrize("launch_shape", ["cpu", "gpu"])
def test_the_launch_shape_is_the_one_asked_for(opencl, launch_shape):
    with Subject("opencl", launch_shape=launch_shape).open(steps_of_rows, 3, (1, 4)) as backend:
        assert isinstance(backend._shapes[0], CpuShape) == (launch_shape == "cpu")


def test_a_failed_probe_is_repeated_after_ten_minutes_and_a_good_one_never(
    opencl, tmp_path, monkeypatch
):
    from brkga_core.backends.opencl import discovery

    verdicts = ["bad luck", None]
    monkeypatch.setenv("BRKGA_CACHE", str(tmp_path))
    monkeypatch.setattr(discovery, "_probe", lambda index: verdicts.pop(0))

    def usable_at(seconds):
        monkeypatch.setattr(time, "time", lambda: seconds)
        return discovery._problem(0, discovery.native_devices()[0]) is None

    assert [usable_at(seconds) for seconds in (0, 599, 601, 10**6)] == [False, False, True, True]


@pytest.mark.parametrize(
    ("messages", "expected"),
    [
        (
            "RuntimeError: no build\n\nerror: unknown target CPU 'generic'\n\n(options: -I cl)\n",
            r"\(error: unknown target CPU 'generic'\); .* pocl-opencl-icd\)$",
        ),
        ("Traceback:\n  File probe.py\nMemoryError: no room\n", r"\(MemoryError: no room\)$"),
        ("", r"\(exit status -6\)$"),
    ],
    ids=["build", "exception", "abort"],
)
def test_a_failed_probe_names_its_cause(opencl, monkeypatch, messages, expected):
    from brkga_core.backends.opencl import discovery

    failed = subprocess.CompletedProcess([], -6, b"", messages.encode())
    monkeypatch.setattr(subprocess, "run", lambda *_, **__: failed)
    assert re.search(expected, discovery._probe(0))
