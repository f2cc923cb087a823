import sys
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A user's folder, with an instance in it, and a machine on which they have run nothing."""
    home = tmp_path / "home"
    home.mkdir()
    (home / "items.txt").write_text("10\n5 10\n4 40\n6 30\n3 50\n")
    monkeypatch.chdir(home)
    monkeypatch.setenv("BRKGA_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # a test edits a module within a second
    return home


@pytest.fixture
def run(brkga_command, tmp_path):
    """Runs a command line, and then forgets the user's modules as the end of a process would."""

    def run(line):
        path = list(sys.path)
        try:
            return brkga_command(*line.split())
        finally:
            sys.path[:] = path
            for name, module in list(sys.modules.items()):
                places = [vars(module).get("__file__"), *vars(module).get("__path__", ())]
                if any(Path(place).is_relative_to(tmp_path) for place in places if place):
                    del sys.modules[name]

    return run
