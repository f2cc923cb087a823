import os
import shutil
from unittest import mock

import pytest

from brkga_core._native import compiler, library

from .answers import answers


@pytest.fixture(scope="session")
def reference_answers():
    with mock.patch.dict(os.environ, BRKGA_INTERPRET="1"):
        return answers("numpy")


@pytest.fixture
def zig():
    return compiler._zig() or pytest.skip("the ziglang package is not installed")


@pytest.fixture
def installed():
    """Finds a program, or skips the test."""
    return lambda name: shutil.which(name) or pytest.skip(f"{name} is not installed")


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setattr(compiler, "shutil", mock.Mock(which=lambda *_, **__: None))


@pytest.fixture
def empty_cache(native, tmp_path, monkeypatch):
    monkeypatch.setenv("BRKGA_CACHE", str(tmp_path / "cache"))
    library.compiled.cache_clear()
    return tmp_path / "cache"
