"""The settings as editors and type checkers see them."""

import inspect
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest

import brkga_core as brkga
from brkga_core._settings.settings import FIELDS

from . import write_keywords
from .support import ROOT

PROGRAM = """\
from pathlib import Path

import numpy as np

import brkga_core as brkga
from brkga_core.decoders.tsp import Tsp

result: brkga.Result = brkga.solve(sum, 3, selection="moves", time_limit=2, checkpoint=Path("a"))
brkga.solve(sum, 3, populaton_size=10)  # wrong
brkga.solve(sum, 3, generations="many")  # wrong
search = brkga.Brkga(sum, 3, elites=0.2, mutants=4, bias_function=[2, 1], seed=None)
brkga.Brkga(sum, 3, elite=0.2)  # wrong
search.update(bias=np.float32(0.6), generations=None, stall=np.int64(9))
search.update(seed=2)  # wrong
Tsp.generate(9).solve("plain", stall=5, progress=True)
Tsp.generate(9).solve(timelimit=5)  # wrong
"""


def test_the_typed_keywords_are_those_of_the_settings():
    assert write_keywords.PATH.read_text() == write_keywords.source()


@pytest.mark.parametrize("function", [brkga.solve, brkga.Brkga, brkga.Problem.solve])
def test_help_and_notebooks_see_every_setting(function):
    assert FIELDS.keys() <= inspect.signature(function).parameters.keys()


@pytest.mark.skipif(not find_spec("mypy"), reason="mypy is not installed")
def test_mypy_finds_each_wrong_keyword_and_no_right_one(tmp_path):
    package = shutil.copytree(ROOT / "brkga_core", tmp_path / "brkga_core")
    for folder in "backends", "decoders":  # as they are installed
        shutil.copytree(ROOT / folder, package / folder)
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "program.py"]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    found = [int(line.split(":")[1]) for line in printed.splitlines() if ": error:" in line]
    wrong = [at for at, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")]
    assert found == wrong, printed
    assert 'did you mean "population_size"' in printed
