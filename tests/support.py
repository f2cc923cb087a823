"""Helpers that several test files use."""

import csv
import importlib.util
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._settings.sources import chosen_settings, resolve_settings
from brkga_core.backends.registry import devices_of

ROOT = Path(__file__).parent.parent
BRKGA = [sys.executable, "-m", "brkga_core"]
PLACES = {
    "numpy": {"backend": "numpy"},
    "native": {"backend": "native"},
    "opencl-cpu": {"backend": "opencl", "launch_shape": "cpu"},
    "opencl-gpu": {"backend": "opencl", "launch_shape": "gpu"},
    "cuda": {"backend": "cuda"},
}
EVERY_STRATEGY = {
    "restart_after": 9,
    "shake_after": 4,
    "relink_after": 3,
    "prune_every": 5,
    "min_distance": 0.05,
    "adapt_over": 12,
    "parents": 3,
}


def settings_of(given, config=None, defaults=()):
    return resolve_settings(chosen_settings(given, config), dict(defaults))


def usable(place):
    found = devices_of(PLACES[place]["backend"])
    if all(device.problem for device in found):
        pytest.skip(f"{place}: {found[0].problem}")
    return dict(PLACES[place])


@brkga.decoder(input="permutation", batch=True)
def displacement(orders):
    """Has many ties, and stalls soon."""
    return np.abs(orders - np.arange(orders.shape[1])).sum(axis=1)


def key_sum(keys):
    return float(keys.sum(dtype=np.float64))


class Clock:
    """Stands in for `time.perf_counter`, and moves only when a test's decoder moves it."""

    def __init__(self):
        self.now = 0.0

    def __call__(self):
        return self.now

    def slow(self, function, seconds):
        """The function, made to take this long."""

        def slowed(*arguments):
            self.now += seconds
            return function(*arguments)

        return slowed


def account(result):
    """Everything in a result that a seed fixes."""
    counts = result.generations, result.evaluations, result.restarts
    return result.fitness, result.keys.tolist(), counts, result.history.fitness.tolist()


def best_known(instances):
    with (instances / "SOURCES.tsv").open() as file:
        return {row["file"]: row["best_known"] for row in csv.DictReader(file, delimiter="\t")}


def run_script(folder, text, *prefix, timeout=120):
    script = folder / "script.py"
    script.write_text(text)
    command = [*prefix, sys.executable, script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=timeout)


def load_module(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
