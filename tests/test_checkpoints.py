import errno
import json
import os
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._engine.checkpoints.file import Checkpoint, read_checkpoint
from brkga_core.conformance._samples import compiled_order, tidying
from brkga_core.decoders.tsp import Tsp

from .support import BRKGA, EVERY_STRATEGY, ROOT, account, displacement, key_sum

SETTINGS = {
    "populations": 3,
    "population_size": 15,
    "exchange_every": 4,
    "seed": 5,
    **EVERY_STRATEGY,
}


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "run.ckpt"
    brkga.solve(key_sum, 6, generations=3, population_size=10, checkpoint=path)
    return path


@pytest.fixture
def written_at(monkeypatch):
    """The generation of each checkpoint that has been written."""
    generations, write = [], Checkpoint.write

    def noting(checkpoint):
        write(checkpoint)
        generations.append(checkpoint.header["progress"]["generation"])

    monkeypatch.setattr(Checkpoint, "write", noting)
    return generations


@pytest.mark.parametrize(
    ("seconds_to_write", "generations"),
    [(0, [0, 3, 6, 9, 12, 15, 16]), (0.25, [0, 7, 14, 16])],
    ids=["every ten seconds", "a hundredth of the time"],
)
def test_the_clock_sets_off_checkpoints(
    tmp_path, clock, written_at, monkeypatch, seconds_to_write, generations
):
    monkeypatch.setattr(Checkpoint, "write", clock.slow(Checkpoint.write, seconds_to_write))
    four_seconds_a_generation = {"population_size": 5, "elites": 1, "workers": 1}
    path = tmp_path / "run.ckpt"
    brkga.solve(
        clock.slow(key_sum, 1), 6, generations=16, checkpoint=path, **four_seconds_a_generation
    )
    assert written_at == generations


@pytest.mark.usefixtures("long_bursts")
def test_a_count_of_generations_sets_off_checkpoints(tmp_path, written_at, anywhere):
    settings = {"checkpoint": tmp_path / "run.ckpt", "checkpoint_every": 9, **anywhere}
    with brkga.Brkga(compiled_order, 6, population_size=10, generations=40, **settings) as search:
        search.evolve(20)
        assert written_at == [9, 18]
        search.restart()  # the count goes on through it
        search.run()
    assert written_at == [9, 18, 27, 36, 40]


def test_a_resumed_run_goes_on_from_its_time(tmp_path, clock):
    decoder, path = clock.slow(key_sum, 1), tmp_path / "run.ckpt"
    settings = {"population_size": 5, "elites": 1, "workers": 1}
    assert brkga.solve(decoder, 6, generations=2, checkpoint=path, **settings).seconds == 13
    resumed = brkga.solve(decoder, 6, resume=path, generations=3)
    assert (resumed.seconds, resumed.history.seconds.tolist()) == (17, [5, 9, 13, 17])


def test_other_bound_data_is_refused_though_it_decodes_alike(tmp_path):
    decoder, path = brkga.decoder(lambda keys, due: key_sum(keys)), tmp_path / "run.ckpt"
    brkga.solve(decoder.bind(due=np.arange(3)), 6, generations=1, checkpoint=path)
    assert brkga.solve(decoder.bind(due=np.arange(3)), 6, resume=path).generations == 1
    with pytest.raises(brkga.InputError, match="different instance"):
        brkga.solve(decoder.bind(due=np.ones(3)), 6, resume=path)


def test_bound_data_may_come_in_another_order(tmp_path):
    decoder, path = brkga.decoder(lambda keys, due, late: key_sum(keys)), tmp_path / "run.ckpt"
    brkga.solve(decoder.bind(due=1, late={"a": 2, "b": 3}), 6, generations=1, checkpoint=path)
    assert brkga.solve(decoder.bind(late={"b": 3, "a": 2}, due=1), 6, resume=path).generations == 1


def test_a_run_resumed_at_every_generation_equals_the_unbroken_one(tmp_path, anywhere):
    path = tmp_path / "run.ckpt"
    brkga.solve(displacement, 6, generations=0, checkpoint=path, **SETTINGS)
    for generation in range(1, 26):
        result = brkga.solve(displacement, 6, resume=path, generations=generation, **anywhere)
    assert account(result) == account(brkga.solve(displacement, 6, generations=25, **SETTINGS))
    assert result.restarts > 0


def test_a_compiled_run_goes_from_backend_to_backend(tmp_path, native, opencl):
    path, settings = tmp_path / "run.ckpt", {"populations": 2, "exchange_every": 4, "seed": 1}
    brkga.solve(tidying, 12, generations=3, checkpoint=path, backend="numpy", **settings)
    for stop, place in (6, native), (9, opencl), (12, {**native, "threads": 3}):
        resumed = brkga.solve(tidying, 12, resume=path, checkpoint=path, generations=stop, **place)
        assert resumed.backend == place["backend"]
    unbroken = brkga.solve(tidying, 12, generations=12, backend="numpy", **settings)
    assert account(resumed) == account(unbroken)


def test_a_version_1_file_opens_whole():
    fixture = ROOT / "tests/data/version-1.ckpt"
    with brkga.Brkga(displacement, 6, resume=fixture) as search:
        stored, populations = search.result(), [search.population(k) for k in range(3)]
    expected = json.loads(fixture.with_suffix(".json").read_text())
    assert json.loads(json.dumps(account(stored))) == expected["account"]
    assert [rows.fitness.tolist() for rows in populations] == expected["fitness"]
    assert all((displacement(np.argsort(k, kind="stable")) == f).all() for k, f in populations)


def test_a_run_killed_at_twenty_random_moments_ends_the_same(tmp_path):
    """Each process is forked from one that has imported everything, and goes on from the last."""
    script = tmp_path / "killed.py"
    script.write_text(
        "import os, random, signal, time, traceback, scipy.stats, brkga_core as brkga\n"
        "from tests.support import displacement\n"
        "moments = random.Random(1)\n"
        "for kill in range(20):\n"
        "    before = os.stat('run.ckpt').st_mtime_ns\n"
        "    if not (child := os.fork()):\n"
        "        brkga.solve(displacement, 12, resume='run.ckpt', generations=10**9)\n"
        "    while os.stat('run.ckpt').st_mtime_ns == before:\n"
        "        time.sleep(0.001)\n"
        "    time.sleep(moments.random() / 20)\n"
        "    os.kill(child, signal.SIGKILL)\n"
        "    assert os.waitpid(child, 0)[1] == signal.SIGKILL\n"
        "    os.link('run.ckpt', f'{kill}.ckpt')\n"
    )
    settings = {**SETTINGS, "relink_after": 7, "backend": "numpy", "workers": 1}
    path = tmp_path / "run.ckpt"
    brkga.solve(displacement, 12, generations=1, checkpoint=path, checkpoint_every=1, **settings)
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, check=True, timeout=300)
    with brkga.Brkga(displacement, 12, resume=path) as search:
        last = {"generations": search.generation + 5, "checkpoint_every": 10**9}
    unbroken = account(brkga.solve(displacement, 12, generations=last["generations"], **settings))
    for kill in range(20):
        resumed = brkga.solve(displacement, 12, resume=tmp_path / f"{kill}.ckpt", **last)
        assert account(resumed) == unbroken
    assert not list(tmp_path.glob(".*draft"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_reports_and_the_command_resumes(tmp_path, brkga_command, number):
    file, path = tmp_path / "cities.tsp", tmp_path / "run.ckpt"
    Tsp.generate(40, seed=1).write(file)
    flags = "--decoder plain --backend numpy --seed 1 --json"
    solve = ["solve", "tsp", file, *flags.split()]
    command = [*BRKGA, *solve, "--time-limit", "100", "--checkpoint", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(number)
        stopped = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, stopped["stop_reason"]) == (130, "interrupted")
    last = "--generations", stopped["generations"] + 10
    resumed = json.loads(brkga_command("resume", path, *last, "--json")[1])
    unbroken = json.loads(brkga_command(*solve, *last)[1])
    for name in "fitness", "solution", "evaluations":
        assert resumed[name] == unbroken[name]
    Tsp.generate(40, seed=2).write(file)
    status, _, message = brkga_command("resume", path)
    assert (status, "a different instance" in message) == (2, True)


def test_any_damage_is_refused(saved):
    whole, places = saved.read_bytes(), random.Random(1)
    for at in [0, 12, 20, len(whole) - 1, *places.sample(range(len(whole)), 40)]:
        for damaged in whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]:
            saved.write_bytes(damaged)
            with pytest.raises(brkga.InputError, match=r"run\.ckpt: .*(damaged|newer)"):
                brkga.solve(key_sum, 6, resume=saved)


def test_a_newer_format_is_refused(saved):
    saved.write_bytes(saved.read_bytes().replace(b"BRKGACKP\x01", b"BRKGACKP\x04"))
    with pytest.raises(brkga.InputError, match="format 4, which needs a newer"):
        brkga.solve(key_sum, 6, resume=saved)


def test_another_instance_or_search_is_refused(saved):
    for decoder, n in (key_sum, 7), (lambda keys: 2 * key_sum(keys), 6):
        with pytest.raises(brkga.InputError, match="different instance"):
            brkga.solve(decoder, n, resume=saved)
    with pytest.raises(brkga.InputError, match="population_size = 10, which cannot change"):
        brkga.solve(key_sum, 6, resume=saved, population_size=11)


def test_a_new_limit_lifts_the_one_that_ended_the_run(saved):
    assert brkga.solve(key_sum, 6, resume=saved).generations == 3
    assert brkga.solve(key_sum, 6, resume=saved, stall=20).stop_reason == "stall"


def test_a_setting_that_is_no_limit_lifts_none(saved):
    result = brkga.solve(key_sum, 6, resume=saved, workers=1, callback=lambda r: r.generations > 3)
    assert (result.generations, result.stop_reason) == (3, "generations")


@pytest.mark.parametrize("name", ["run.ckpt", "[run].ckpt", "long" * 20 + ".ckpt"])
def test_a_draft_that_a_killed_run_left_is_cleared_away(tmp_path, monkeypatch, name):
    path, quick = tmp_path / name, {"generations": 0, "population_size": 10}
    with monkeypatch.context() as killed:
        killed.setattr(Path, "replace", lambda *_: None)
        killed.setattr(Path, "unlink", lambda *_, **__: None)
        brkga.solve(key_sum, 6, checkpoint=path, **quick)
    assert [file.suffix for file in tmp_path.iterdir()] == [".brkga-draft"]
    brkga.solve(key_sum, 6, checkpoint=path, **quick)
    assert list(tmp_path.iterdir()) == [path]


def test_a_run_spares_the_draft_of_one_whose_name_begins_alike(tmp_path, monkeypatch):
    first, second = (tmp_path / f"{'long' * 20}-seed{seed}.ckpt" for seed in (1, 2))
    quick = {"generations": 0, "population_size": 10}
    with monkeypatch.context() as still_writing:
        still_writing.setattr(Path, "replace", lambda *_: None)
        still_writing.setattr(Path, "unlink", lambda *_, **__: None)
        brkga.solve(key_sum, 6, checkpoint=first, **quick)
    (draft,) = tmp_path.iterdir()
    brkga.solve(key_sum, 6, checkpoint=second, **quick)
    assert draft.exists()


def test_a_full_disk_warns_and_keeps_the_last_checkpoint(saved, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    with pytest.warns(RuntimeWarning, match="No space left") as caught:
        result = brkga.solve(key_sum, 6, resume=saved, generations=9, checkpoint_every=1)
    assert (result.generations, len(caught)) == (9, 1)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def generation_in(path):
    return read_checkpoint(path).header["progress"]["generation"]


@pytest.mark.parametrize("has_links", [True, False])
def test_each_new_search_keeps_the_file_that_it_finds(saved, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", lambda *_: Path("no such file").stat())
    for generations in 1, 2:
        with pytest.warns(RuntimeWarning, match=rf"kept as run\.ckpt\.earlier-{generations}"):
            brkga.solve(key_sum, 6, generations=generations, checkpoint=saved, checkpoint_every=1)
    assert [generation_in(file) for file in sorted(saved.parent.iterdir())] == [2, 3, 1]


@pytest.mark.filterwarnings("error")
def test_the_same_call_goes_on_from_its_checkpoint_if_there_is_one(tmp_path):
    path, settings = tmp_path / "run.ckpt", {"generations": 30, "initial": [[0.1] * 6], "seed": 1}
    path.touch()
    for killed_at in 5, 12, 99, 99:
        stop = lambda result: result.generations == killed_at  # noqa: B023, E731
        result = brkga.solve(key_sum, 6, checkpoint=path, resume=True, callback=stop, **settings)
        assert result.generations == min(killed_at, 30)
    assert account(result) == account(brkga.solve(key_sum, 6, **settings))
    assert list(tmp_path.iterdir()) == [path]
    with pytest.raises(brkga.InputError, match="resume needs checkpoint"):
        brkga.solve(key_sum, 6, resume=True)


def test_the_same_command_goes_on_from_its_checkpoint_if_there_is_one(tmp_path, brkga_command):
    file, path = tmp_path / "cities.tsp", tmp_path / "run.ckpt"
    Tsp.generate(20, seed=1).write(file)
    job = "solve", "tsp", file, "--decoder", "plain", "--json", "--checkpoint", path, "--resume"
    first, second = (json.loads(brkga_command(*job, "--generations", g)[1]) for g in (9, 2))
    assert (second["generations"], second["seed"]) == (9, first["seed"])


def rewarding(bonus, table):
    """Its changes show on few chromosomes, and not on the one that a checkpoint probes."""

    def decode(keys):
        total = sum(key for key in keys.astype(np.float64))
        return 1e6 + total - (bonus + table[0]) * (total < 1.5)

    return decode


@pytest.mark.parametrize("compile", [False, True])
@pytest.mark.parametrize("change", [(0.001, [0]), (0, [-9])], ids=["closure", "data"])
def test_a_changed_decoder_has_everything_decoded_again(tmp_path, change, compile, native):
    path, settings = tmp_path / "run.ckpt", {"populations": 2, "restart_after": 2, "seed": 1}
    old, new = (
        brkga.decoder(rewarding(*x), compile=compile, dtype=float) for x in ((0, [0]), change)
    )
    brkga.solve(old, 6, generations=40, population_size=12, checkpoint=path, **settings)
    before = path.read_bytes()
    with pytest.warns(RuntimeWarning, match="decoded again"):
        search = brkga.Brkga(new, 6, resume=path)
    with search:
        for keys, fitness in search.population(0), search.population(1), search.best(3):
            assert fitness.tolist() == [new(row) for row in keys] == sorted(fitness)
        with pytest.warns(RuntimeWarning, match="kept as"):
            result = search.run()
    assert result.fitness == result.history.fitness[-1] == new(result.keys)
    assert (tmp_path / "run.ckpt.earlier-1").read_bytes() == before


def test_a_local_search_that_goes_on_improving_has_not_changed(tmp_path):
    def halving(keys):
        keys[keys.argmax()] /= 2
        return key_sum(keys)

    path, settings = tmp_path / "run.ckpt", {"population_size": 10, "seed": 1}
    with brkga.Brkga(halving, 6, **settings) as unbroken:
        unbroken.evolve(3)
        unbroken.save(path)
        with brkga.Brkga(halving, 6, resume=path) as resumed:
            np.testing.assert_equal(resumed.population(), unbroken.population())


def test_a_very_slow_decoder_is_tested_on_a_sample(tmp_path, clock):
    decoder, path = clock.slow(key_sum, 10), tmp_path / "run.ckpt"
    brkga.solve(decoder, 6, generations=1, population_size=60, checkpoint=path)
    before = clock.now
    brkga.Brkga(decoder, 6, resume=path).close()
    assert clock.now - before == 60 + 2 * 10  # and the probe


def test_an_exchange_after_a_resume_breaks_ties_as_the_unbroken_run_does(tmp_path, anywhere):
    path, settings = tmp_path / "run.ckpt", {"populations": 2, "population_size": 30, "seed": 1}
    with brkga.Brkga(displacement, 4, **settings, **anywhere) as unbroken:
        unbroken.save(path)
        with brkga.Brkga(displacement, 4, resume=path) as resumed:
            for search in unbroken, resumed:
                search.exchange_elites(5)
            np.testing.assert_equal(resumed.population(1), unbroken.population(1))


def test_a_stepwise_search_is_saved_when_it_is_closed(tmp_path):
    path = tmp_path / "run.ckpt"
    for attempt in range(3):
        with brkga.Brkga(key_sum, 6, seed=1, checkpoint=path, resume=np.True_) as search:
            assert search.generation == 5 * attempt
            search.evolve(5)
        search.close()  # a second time does no harm
    before = path.stat().st_ino, path.read_bytes()
    with brkga.Brkga(key_sum, 6, resume=path) as search:
        assert search.result().fitness == brkga.solve(key_sum, 6, seed=1, generations=15).fitness
    assert (path.stat().st_ino, path.read_bytes()) == before


def test_a_search_goes_on_if_there_is_no_memory_to_save_it(saved, monkeypatch):
    monkeypatch.setattr(Checkpoint, "write", lambda _: np.empty(2**60, np.uint8))
    with pytest.warns(RuntimeWarning, match="no memory to write it; the search goes on"):
        assert brkga.solve(key_sum, 6, resume=saved, generations=9).generations == 9
    assert generation_in(saved) == 3


def test_a_new_limit_lifts_a_time_limit_that_the_identity_probe_used_part_of(tmp_path, clock):
    path, slow = tmp_path / "run.ckpt", clock.slow(key_sum, 1)
    first = brkga.solve(slow, 5, population_size=6, workers=1, time_limit=20, checkpoint=path)
    resumed = brkga.solve(slow, 5, resume=path, generations=10)
    assert (first.stop_reason, resumed.generations) == ("time_limit", 10)
