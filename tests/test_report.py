import getpass
import json
import os
import platform
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from brkga_core._report import content, isolated, steps
from brkga_core._report.privacy import anonymous
from brkga_core.backend import Device
from brkga_core.conformance import CHECKS

from .support import BRKGA

HOST = Device("numpy", 0, "host", "cpu", 1)
SMALL = [steps.Case("tsp", "plain", 20, 2, 16), steps.Case("cover", "threshold", 30, 1, 16)]


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(content, "CHECKS", CHECKS[:2])
    monkeypatch.setattr(content, "CASES", SMALL)
    monkeypatch.setattr("brkga_core._cli.report.CASES", SMALL)


def place(device):
    return device["backend"], device["index"]


def test_one_file_has_the_checks_and_the_speed_of_every_device(brief, brkga_command, tmp_path):
    file = tmp_path / "report.json"
    status, printed, _ = brkga_command("report", "--seconds", 2, "-o", file)
    report = json.loads(file.read_text())
    assert (status, report["version"], report["complete"], report["passed"]) == (0, 1, True, True)
    listed = json.loads(brkga_command("devices", "--json")[1])["devices"]
    assert sorted(map(place, report["devices"])) == sorted(map(place, listed))
    for device in report["devices"]:
        if not device["problem"]:
            assert [check["status"] for check in device["checks"]] == ["passed"] * 2
            assert all(f"{case['chromosomes_per_second']:,}" in printed for case in device["speed"])
            assert ("compute units" in device["driver"]) == (device["backend"] != "numpy")
    assert list(tmp_path.iterdir()) == [file]


def test_every_case_is_one_that_a_device_can_run(native):
    device = Device("native", 0, "", "cpu", 1)
    for case in steps.CASES[::2]:
        assert steps.time_case(device, case, 0.01)["chromosomes_per_second"] > 0


def test_another_answer_fails_the_case(brief, brkga_command, monkeypatch, tmp_path, native):
    def faked(self, step, seconds=0):
        bests = ["7.0", "5.0" if step.args[0].backend == "native" else "6.0"]
        return {"status": "passed", "detail": "", "chromosomes_per_second": 1, "first_bests": bests}

    monkeypatch.setattr(isolated.Isolated, "run", faked)
    status, printed, _ = brkga_command("report", "--json", "-o", tmp_path / "report.json")
    by_backend = {each["backend"]: each["speed"] for each in json.loads(printed)["devices"]}
    assert (status, by_backend["numpy"][0]["status"]) == (1, "passed")
    assert by_backend["native"][0]["detail"] == "numpy has another answer"


def test_a_crash_or_a_hang_costs_one_step(monkeypatch, tmp_path):
    process, sound = isolated.Isolated(str(tmp_path)), partial(steps.describe, HOST)
    assert process.run(partial(os._exit, 7))["detail"] == "the process ended with status 7"
    assert process.run(partial(int, "x"))["detail"].startswith("ValueError")
    assert process.run(sound)["status"] == "passed"
    monkeypatch.setattr(isolated, "_MOST_SECONDS", 0.1)
    statuses = [process.run(partial(time.sleep, 99))["status"] for _ in range(3)]
    assert statuses == ["failed", "failed", "skipped"]


def test_ctrl_c_keeps_what_is_done(tmp_path):
    command = [*BRKGA, "report", "--backend", "numpy"]
    file = tmp_path / "brkga-report.json"
    options = {"cwd": tmp_path, "stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen(command, **options) as process:
        while not (file.exists() and json.loads(file.read_text())["devices"][0]["checks"]):
            assert process.poll() is None
            time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert ("Traceback" in process.stderr.read(), process.wait()) == (False, 130)
    assert [json.loads(file.read_text())[name] for name in ("complete", "passed")] == [False, False]


def test_a_backend_that_cannot_run_is_reported_and_no_report_is_overwritten(
    brkga_command, monkeypatch, tmp_path
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "brkga_core.backends.cuda.discovery", None)
    for name in "brkga-report.json", "brkga-report-2.json":
        status, printed, _ = brkga_command("report", "--backend", "cuda")
        assert (status, "No GPU was tested" in printed) == (1, True)
        assert "packages are missing" in json.loads(Path(name).read_text())["devices"][0]["problem"]


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("The source is in /home/Ada King/.cache/x.c, see", "The source is in <path>, see"),
        ("/opt/secret/a.h:3: error", "<path>:3: error"),
        ("CC names '/opt/Ned O'Hara/bin/gcc', which", "CC names '<path>', which"),
        ("(not in /home/Ada King/My Plans/x.lic)", "(not in <path>)"),
        (r"cannot open 'D:\work\client\a.dll'", "cannot open '<path>'"),
        ("no ~/private/lib; no \\\\server\\share", "no <path>; no <path>"),
        ("ADA@lab-7.example.org: denied on lab-7", "<name>@<name>: denied on <name>"),
        ("RTX Adapter, 1/2 of + - * / sqrt, I/O", "RTX Adapter, 1/2 of + - * / sqrt, I/O"),
    ],
)
def test_paths_and_names_are_taken_out(monkeypatch, message, expected):
    monkeypatch.setattr(Path, "home", lambda: Path("/home/Ada King"))
    monkeypatch.setattr(getpass, "getuser", lambda: "ada")
    monkeypatch.setattr(platform, "node", lambda: "lab-7.example.org")
    assert anonymous(message) == expected


def test_no_text_of_a_driver_reaches_the_file_as_it_is(brief, monkeypatch):
    secret = f"{Path.cwd()}/plans, of {platform.node()}"
    monkeypatch.setattr(isolated.Isolated, "run", lambda *_: {"status": "failed", "detail": secret})
    report = content.Report([HOST, Device("cuda", 0, secret, "gpu", 1, problem=secret)], 1)
    list(report.grow())
    text = json.dumps(report.as_json())
    assert (text.count("<path>, of <name>"), "plans" in text) == (2 + 1 + 2 + len(SMALL), False)


@pytest.mark.parametrize(
    "flags",
    [("--seconds", "0"), ("--seconds", "nan"), ("-o", "no/such.json"), ("--device", "no such")],
)
def test_a_bad_flag_is_refused_before_any_work(brkga_command, flags):
    status, _, message = brkga_command("report", *flags)
    assert (status, "checking" in message) == (2, False)
