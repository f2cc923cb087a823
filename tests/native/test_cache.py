"""The cache of compiled libraries can cost time, and nothing else."""

import subprocess
import sys

import pytest

import brkga_core as brkga
from brkga_core._native import library, processor
from brkga_core._native.compiler import Compiler
from brkga_core.conformance._samples import compiled_order

from ..support import account

SMALL = {"population_size": 10, "generations": 3, "seed": 1}


@pytest.fixture
def compilations(empty_cache, monkeypatch):
    """Solves as a new process would, checks the answer, and tells how often it compiled."""
    wanted = account(brkga.solve(compiled_order, 9, backend="numpy", **SMALL))
    sources, really_compile = [], Compiler.compile

    def counted(self, source, portable):
        sources.append(source)
        return really_compile(self, source, portable)

    def solve():
        sources.clear()
        library.compiled.cache_clear()
        assert account(brkga.solve(compiled_order, 9, backend="native", **SMALL)) == wanted
        return len(sources)

    monkeypatch.setattr(Compiler, "compile", counted)
    return solve


def test_a_damaged_entry_is_made_again(compilations, empty_cache):
    assert [compilations(), compilations()] == [3, 0]
    emptied, cut, changed = empty_cache.iterdir()
    emptied.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:5000])
    changed.write_bytes(changed.read_bytes().replace(b"ELF", b"ELK"))
    assert [compilations(), compilations()] == [3, 0]


def test_a_cache_that_cannot_be_written_is_done_without(compilations, empty_cache):
    empty_cache.write_text("a file, where the folder should be")
    assert compilations() == 3


def test_another_cpu_takes_nothing_from_the_cache(compilations, monkeypatch):
    compilations()
    others = [*processor.features(), "NEWER"]
    monkeypatch.setattr(processor, "features", lambda: others)
    assert compilations() == 3


def test_processes_may_fill_the_cache_at_once(compilations):
    script = (
        "import brkga_core as brkga; from brkga_core.conformance._samples import compiled_order;"
        "brkga.solve(compiled_order, 9, backend='native', generations=1)"
    )
    processes = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(3)]
    assert [process.wait(120) for process in processes] == [0, 0, 0]
    assert compilations() == 0
