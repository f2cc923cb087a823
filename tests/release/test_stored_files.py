"""What users stored with a release opens, whole."""

import json
import pickle
from pkgutil import resolve_name

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._engine.checkpoints.file import read_checkpoint

from . import cases


def unpickled(folder, name):
    return pickle.loads((folder / f"{name}.pickle").read_bytes())


def test_a_checkpoint_of_a_users_decoder_resumes_to_the_unbroken_run(stored, answers, anywhere):
    def resumed(**limit):
        result = brkga.solve(cases.KEYS, cases.N, resume="own.ckpt", **limit, **anywhere)
        return cases.summary(result)

    assert resumed() == answers["own"]["saved"]
    assert resumed(generations=cases.RESUMED_TO) == answers["own"]["unbroken"]


def test_a_checkpoint_is_written_as_the_release_wrote_it(stored):
    settings = {"generations": cases.SAVED_AT, **cases.CHECKPOINTED}
    brkga.solve(cases.KEYS, cases.N, checkpoint="new.ckpt", **settings)
    old, new = read_checkpoint("own.ckpt"), read_checkpoint("new.ckpt")
    assert old.header["progress"]["chores"] == ["relink", "prune"]
    assert old.header["progress"]["restarts"] > 0
    assert old.header.pop("settings").items() <= new.header.pop("settings").items()
    assert new.header == old.header
    assert list(new.arrays) == list(dict.fromkeys([*old.arrays, "slots"]))  # 0.1.0 reads past it
    np.testing.assert_array_equal(new.arrays["keys"], old.arrays["keys"])


@pytest.mark.parametrize("release", ["0.2.0"], indirect=True)
@pytest.mark.parametrize("name", cases.LATER_FORMATS)
def test_a_checkpoint_of_a_later_format_resumes_to_the_unbroken_run(name, stored, answers):
    decoder, _ = cases.LATER_FORMATS[name]
    result = brkga.solve(decoder, cases.N, resume=f"{name}.ckpt", generations=cases.RESUMED_TO)
    assert cases.summary(result) == answers["later formats"][name]


@pytest.mark.parametrize("problem", cases.PROBLEMS)
def test_a_checkpoint_of_a_problem_resumes_to_the_unbroken_run(problem, stored, answers):
    instance, recorded = cases.read_instance(stored, problem), answers["problems"][problem]
    saved = instance.solve(resume=f"{problem}.ckpt")
    assert (cases.summary(saved), saved.solution) == (recorded["saved"], recorded["solution"])
    resumed = instance.solve(resume=f"{problem}.ckpt", generations=cases.PROBLEM_RESUMED_TO)
    assert cases.summary(resumed) == next(iter(recorded["unbroken"].values()))


@pytest.mark.parametrize("problem", cases.PROBLEMS)
def test_the_command_finds_a_checkpoints_instance(problem, stored, answers, brkga_command):
    status, printed, _ = brkga_command("resume", f"{problem}.ckpt", "--json")
    assert status == 0
    assert json.loads(printed)["solution"] == answers["problems"][problem]["solution"]


@pytest.mark.parametrize("problem", cases.PROBLEMS)
def test_a_solution_file_reads_and_is_written_alike(problem, stored, answers):
    instance, recorded = cases.read_instance(stored, problem), answers["problems"][problem]
    solution = instance.read_solution(f"{problem}.solution")
    assert recorded["solution"].items() <= solution.items()
    verdict = instance.check(solution)
    assert (verdict.cost, verdict.violations) == (pytest.approx(recorded["saved"]["fitness"]), [])
    instance.write_solution(solution, "again")
    assert (stored / "again").read_text() == (stored / f"{problem}.solution").read_text()


def test_a_pickled_result_opens(stored, answers):
    result, recorded = unpickled(stored, "result"), answers["problems"]["tsp"]
    assert isinstance(result, brkga.Result)
    assert (cases.summary(result), result.solution) == (recorded["saved"], recorded["solution"])
    assert sorted(result.permutation) == list(range(len(result.keys)))
    assert "backend numpy" in str(result)


def test_a_pickled_study_opens_and_writes_the_released_csv(stored, answers):
    study = unpickled(stored, "study")
    assert isinstance(study, brkga.TimeToTarget)
    comparison = study.compare(*study.labels, "generations")
    assert comparison._asdict() == pytest.approx(answers["comparison"])
    assert unpickled(stored, "comparison")._asdict() == answers["comparison"]
    study.write_csv("again.csv")
    assert (stored / "again.csv").read_bytes() == (stored / "study.csv").read_bytes()


@pytest.mark.parametrize("problem", cases.PROBLEMS)
def test_a_pickled_instance_opens_and_solves(problem, stored, answers):
    settings = {"generations": cases.PROBLEM_SAVED_AT, **cases.PROBLEM_SETTINGS}
    decoder = next(iter(answers["problems"][problem]["unbroken"]))  # the one that was saved
    result = unpickled(stored, problem).solve(decoder, checkpoint="new.ckpt", **settings)
    assert cases.summary(result) == answers["problems"][problem]["saved"]
    old, new = read_checkpoint(f"{problem}.ckpt"), read_checkpoint("new.ckpt")
    assert new.header["origin"] == old.header["origin"]


def test_pickled_decoders_open_with_their_data(stored):
    decoders = unpickled(stored, "decoders")
    settings = {"maximize": True, "generations": 1, "seed": 1, "backend": "numpy"}
    assert [brkga.solve(decoder, 4, **settings).fitness for decoder in decoders] == [3 * 7] * 3


def test_every_pickled_class_and_function_is_found(stored):
    for path, value in unpickled(stored, "names").items():
        assert value is resolve_name(path)
