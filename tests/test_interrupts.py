"""Ctrl-C, once and twice."""

import os
import signal
import subprocess
import sys
from itertools import count

import pytest

import brkga_core as brkga
from brkga_core._engine import interrupts
from brkga_core._engine.islands import Islands

from .support import account, key_sum, run_script

SMALL = {"population_size": 20, "seed": 1}


@pytest.fixture
def press(monkeypatch):
    """Presses Ctrl-C, so many seconds after the last time."""
    now = 0.0
    monkeypatch.setattr(interrupts, "time", type("Time", (), {"monotonic": lambda: now}))
    monkeypatch.setattr(sys, "ps1", "", raising=False)  # the watchdog goes by the real clock

    def after(seconds):
        nonlocal now
        now += seconds
        signal.raise_signal(signal.SIGINT)

    return after


def test_a_second_press_within_two_seconds_ends_a_loop_of_solves(press, tmp_path):
    pauses, reasons = iter([0, 2.1, 0.001, 1.9]), []

    def loop():
        for seed in range(9):
            callback = lambda result: result.generations == 3 and press(next(pauses))  # noqa: E731
            path = tmp_path / f"{seed}.ckpt"
            reasons.append(brkga.solve(key_sum, 5, callback=callback, checkpoint=path).stop_reason)

    with pytest.raises(KeyboardInterrupt) as caught:
        loop()
    assert (reasons, caught.value.brkga_result.generations) == (["interrupted"] * 3, 3)
    with brkga.Brkga(key_sum, 5, resume=tmp_path / "3.ckpt") as search:
        assert search.generation == 3


@pytest.mark.parametrize(("pause", "ends_the_program"), [(1, True), (3, False)])
def test_a_second_press_breaks_into_the_decoder(press, pause, ends_the_program):
    calls = count(1)

    def hanging(keys):
        if next(calls) == 50:
            press(0)
            press(pause)
            pytest.fail("it went on")
        return key_sum(keys)

    try:
        result, raised = brkga.solve(hanging, 5, **SMALL), False
    except KeyboardInterrupt as stop:
        result, raised = stop.brkga_result, True
    assert (raised, result.evaluations, result.stop_reason) == (ends_the_program, 49, "interrupted")


def test_a_study_lets_a_double_press_through(press):
    def solve(**settings):
        return brkga.solve(key_sum, 5, callback=lambda _: press(1), **settings)

    assert brkga.time_to_target(solve, -1, generations=9).interrupted
    with pytest.raises(KeyboardInterrupt):
        brkga.time_to_target(solve, -1, generations=9)


def test_a_stepwise_search_is_saved_and_goes_on_after_a_press(press, tmp_path, anywhere):
    calls, path = count(1), tmp_path / "run.ckpt"

    def pressing(keys):
        return press(0) or key_sum(keys) if next(calls) == 100 else key_sum(keys)

    with brkga.Brkga(pressing, 5, checkpoint=path, **SMALL, **anywhere) as search:
        with pytest.raises(KeyboardInterrupt):
            search.evolve(50)
        with brkga.Brkga(key_sum, 5, resume=path) as resumed:
            assert resumed.generation == search.generation == 4
        search.evolve(6)
        assert account(search.result()) == account(brkga.solve(key_sum, 5, generations=10, **SMALL))


def test_a_press_in_the_first_population_says_that_nothing_was_saved(press, tmp_path):
    calls, path = count(1), tmp_path / "run.ckpt"
    with pytest.warns(RuntimeWarning, match="no checkpoint was written"):
        result = brkga.solve(lambda _: (next(calls) == 9 and press(0)) or 1, 5, checkpoint=path)
    assert (result.stop_reason, path.exists()) == ("interrupted", False)


def test_sigterm_ends_a_stepwise_program_after_its_checkpoint(tmp_path):
    script = """
import signal, brkga_core as brkga
def decoder(keys):
    if search and search.generation == 7:
        signal.raise_signal(signal.SIGTERM)
    return 0
search = None
search = brkga.Brkga(decoder, 3, checkpoint="run.ckpt")
search.evolve(50)
"""
    assert run_script(tmp_path, script).returncode == -signal.SIGTERM
    with brkga.Brkga(lambda keys: 0, 3, resume=tmp_path / "run.ckpt") as search:
        assert search.generation == 7


def test_a_child_that_a_decoder_forks_dies_of_sigterm(tmp_path):
    script = """
import os, signal, brkga_core as brkga
def forking(result):
    if not (child := os.fork()):
        signal.raise_signal(signal.SIGTERM)
        os._exit(0)
    print(os.waitpid(child, 0)[1])
print(brkga.solve(lambda keys: 0, 3, generations=1, checkpoint="run", callback=forking).stop_reason)
"""
    assert run_script(tmp_path, script).stdout == f"{signal.SIGTERM:d}\ngenerations\n"


_DEAF = {
    "swallows it": """
def decoder(keys):
    ready()
    while True:
        try:
            time.sleep(1)
        except BaseException:
            pass
brkga.solve(decoder, 3)
""",
    "opencl": """
@brkga.decoder(compile=True, verify=False)
def cycle(keys, goal):
    state = int(keys[0] * 1024)
    while state != goal[0]:
        state = (5 * state + 1) % 1024
    return state
brkga.solve(cycle.bind(goal=[7]), 3, backend="opencl", generations=1)
ready()
brkga.solve(cycle.bind(goal=[2000]), 3, backend="opencl")
""",
}


@pytest.mark.parametrize("decoder", _DEAF)
def test_a_double_press_ends_code_that_does_not_listen(decoder, tmp_path, opencl):
    opening = """
import signal, time, brkga_core as brkga
signal.signal(signal.SIGINT, signal.default_int_handler)
brkga._engine.watchdog._PATIENCE_SECONDS = 0.2
def ready():
    print("ready", flush=True)
"""
    (tmp_path / "script.py").write_text(opening + _DEAF[decoder])
    command, environment = [sys.executable, "script.py"], {"POCL_MAX_PTHREAD_COUNT": "1"}
    options = {"cwd": tmp_path, "env": os.environ | environment, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, **options) as child:
        try:
            assert child.stdout.readline() == b"ready\n"
            for pause in [3] + [0.5] * 40:
                try:
                    child.wait(pause)
                except subprocess.TimeoutExpired:
                    child.send_signal(signal.SIGINT)
            assert child.poll() in (130, -signal.SIGINT)
        finally:
            child.kill()


@pytest.mark.filterwarnings("ignore:no checkpoint was written")
@pytest.mark.parametrize("pause", [1, 3])
def test_a_second_press_breaks_into_the_decoding_for_a_checkpoints_identity(press, tmp_path, pause):
    calls = count(1)

    def hanging(_):
        assert next(calls) == 1, "it was called again"
        press(0)
        press(pause)

    with pytest.raises(KeyboardInterrupt):
        brkga.solve(hanging, 5, checkpoint=tmp_path / "run.ckpt")


@pytest.mark.parametrize("call", [1, 10], ids=["identity", "stored fitness"])
def test_a_press_ends_the_checks_of_a_resume(tmp_path, call):
    calls, path = count(1), tmp_path / "run.ckpt"
    brkga.solve(key_sum, 5, generations=2, checkpoint=path, **SMALL)

    def pressing(keys):
        if next(calls) == call:
            signal.raise_signal(signal.SIGINT)
        return key_sum(keys)

    with pytest.raises(KeyboardInterrupt):
        brkga.solve(pressing, 5, resume=path)


def test_a_press_while_the_backend_closes_keeps_the_result(monkeypatch):
    monkeypatch.setattr(Islands, "close", lambda _: signal.raise_signal(signal.SIGINT))
    with pytest.raises(KeyboardInterrupt) as caught:
        brkga.solve(key_sum, 5, generations=4, **SMALL)
    assert caught.value.brkga_result.generations == 4
