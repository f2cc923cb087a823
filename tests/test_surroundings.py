"""Limits on memory, forks, damaged caches and outputs that cannot be written."""

import gzip
import os
import subprocess
import sys
import tracemalloc

import pytest

import brkga_core as brkga
from brkga_core._base import control_groups, memory
from brkga_core._io import text
from brkga_core.decoders.tsp import Tsp

from .support import BRKGA, key_sum, run_script, usable

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux")
OPENING = """
import brkga_core as brkga

@brkga.decoder(compile=True)
def first(keys):
    return keys[0]
"""


@pytest.mark.parametrize(
    ("own", "file"),
    [
        ("0::/job/step", "job/memory.max"),
        ("4:memory:/job/step", "memory/job/memory.limit_in_bytes"),
    ],
)
def test_a_control_group_above_ours_limits_the_memory(tmp_path, monkeypatch, own, file):
    monkeypatch.setattr(control_groups, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(control_groups, "_GROUPS", tmp_path)
    (tmp_path / "own").write_text(own)
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("1000000000\n")
    assert memory.available_memory() < memory.host_memory() == 10**9
    with pytest.raises(brkga.InputError, match="this job or container has"):
        brkga.solve(key_sum, 10_000, population_size=20_000)


@pytest.mark.parametrize("place", ["numpy", "native", "opencl-cpu"])
@pytest.mark.parametrize(("limit", "field"), [("RLIMIT_AS", 0), ("RLIMIT_DATA", 5)])
def test_populations_beyond_a_ulimit_are_refused(tmp_path, place, limit, field):
    backend = usable(place)
    script = f"""{OPENING}
import resource
brkga.solve(first, 10, generations=1, **{backend})
in_use = int(open("/proc/self/statm").read().split()[{field}]) * resource.getpagesize()
resource.setrlimit(resource.{limit}, (in_use + 10**9,) * 2)
print(brkga.solve(first, 10, generations=1, **{backend}).generations)
brkga.solve(first, 10_000, population_size=15_000, generations=1, **{backend})
"""
    done = run_script(tmp_path, script)
    assert (done.returncode, done.stdout, "under its ulimit" in done.stderr) == (1, "1\n", True)


def test_a_checkpoint_that_would_not_fit_is_refused_at_once(tmp_path, monkeypatch):
    keys_bytes, settings = 4 * 1000 * 100, {"population_size": 100, "generations": 1}
    with brkga.Brkga(key_sum, 1000, checkpoint=tmp_path / "run.ckpt", **settings) as search:
        tracemalloc.start()
        search.save(tmp_path / "other.ckpt")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert 2 * keys_bytes < peak < 2.5 * keys_bytes
    room = iter([10**9, 1.9 * keys_bytes])  # for the populations, and what they leave
    monkeypatch.setattr(memory, "available_memory", lambda: next(room))
    with pytest.raises(brkga.InputError, match=r"a checkpoint needs 0\.8 MB"):
        brkga.solve(key_sum, 1000, checkpoint=tmp_path / "run.ckpt", backend="numpy", **settings)


def test_opencl_is_not_loaded_where_it_would_abort(tmp_path, opencl):
    script = f"""{OPENING}
import resource
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 3 * 10**8,) * 2)
brkga.solve(first, 10, backend="opencl")
"""
    done = run_script(tmp_path, script)
    assert (done.returncode, "but ulimit leaves" in done.stderr) == (1, True)


@pytest.mark.parametrize("line", [b" ", b"1 2.5 3\n"])
def test_a_gzip_bomb_is_refused_without_being_unpacked(tmp_path, monkeypatch, line):
    path = tmp_path / "bomb.tsp.gz"
    path.write_bytes(gzip.compress(line * (2**23 // len(line))) * 200)
    monkeypatch.setattr(text, "available_memory", lambda: 32 * 10**9)
    sizes, read = [], gzip.GzipFile.read
    monkeypatch.setattr(gzip.GzipFile, "read", lambda f, size: sizes.append(size) or read(f, size))
    tracemalloc.start()
    try:
        with pytest.raises(brkga.InputError, match="would not fit in memory"):
            Tsp.read(path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert (sum(sizes) < 2**26, peak < 2**25) == (True, True)


def test_a_forked_child_is_told_that_opencl_did_not_survive(tmp_path, opencl, native):
    script = f"""{OPENING}
import multiprocessing
def solve(backend):
    try:
        if backend == "inherited":
            with search:
                search.evolve()
        return brkga.solve(first, 3, generations=2, backend=backend).backend
    except brkga.BackendError as error:
        return "spawn" in str(error)
search = brkga.Brkga(first, 3, backend="opencl")
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.map_async(solve, ["opencl", "inherited", "auto", "native"]).get(60))
search.evolve()
"""
    done = run_script(tmp_path, script)
    assert (done.returncode, done.stdout) == (0, "[True, True, 'native', 'native']\n"), done.stderr


def test_opencl_outlives_damaged_caches_and_a_home_that_cannot_be_written(tmp_path, opencl):
    script = f"""{OPENING}
print(brkga.solve(first, 3, generations=2, seed=1, backend="opencl").fitness)
"""
    (tmp_path / "script.py").write_text(script)
    (tmp_path / "temporary").mkdir()

    def solve(home):
        names = "HOME", "XDG_CACHE_HOME", "BRKGA_CACHE", "POCL_CACHE_DIR"
        own = {name: str(home / name) for name in names} | {"TMPDIR": str(tmp_path / "temporary")}
        command = [sys.executable, "script.py"]
        return subprocess.check_output(
            command, cwd=tmp_path, env=os.environ | own, stderr=subprocess.STDOUT
        )

    wanted = solve(tmp_path / "home")
    files = [file for file in (tmp_path / "home").rglob("*") if file.is_file()]
    stamps = [file.stat().st_mtime_ns for file in files]
    assert solve(tmp_path / "home") == wanted
    assert [file.stat().st_mtime_ns for file in files] == stamps  # so nothing was compiled again
    assert sum(b".so" in file.read_bytes() for file in files) >= 2
    for file in files:
        file.write_bytes(file.read_bytes()[100 : file.stat().st_size // 2])
    assert solve(tmp_path / "home") == solve(tmp_path / "script.py" / "home") == wanted
    assert not list((tmp_path / "temporary").iterdir())


@pytest.mark.parametrize(
    ("redirection", "status", "message"),
    [
        ("> /dev/full", 1, "brkga: error: cannot write to standard output: No space left"),
        (">&-", 1, "brkga: error: cannot write to standard output: it is closed"),
        ("2> /dev/full", 0, ""),
        ("2>&-", 0, ""),
    ],
)
def test_an_output_that_cannot_be_written_costs_no_file(tmp_path, redirection, status, message):
    Tsp.generate(9, seed=1).write(tmp_path / "a.tsp")
    solve = "solve tsp a.tsp --decoder plain --generations 2 --threads 1 --backend numpy -o a.tour"
    for words in solve, "--version", "devices":
        command = ["sh", "-c", f'"$@" {redirection}', "sh", *BRKGA, *words.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        last = done.stderr.splitlines()[-1] if message else done.stderr
        assert (done.returncode, last.startswith(message)) == (status, True), done.stderr
        assert "warning" not in done.stdout
    assert (tmp_path / "a.tour").exists()
