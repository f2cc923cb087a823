import csv
import json
from functools import partial

import pytest

import brkga_core as brkga
from brkga_core import Trial
from brkga_core.decoders.tsp import Tsp

from .support import displacement


def study_of(**times):
    """A negative time is a run that missed."""
    trials = [Trial(k, 0, t > 0, abs(t), abs(t), 0, 0) for k, each in times.items() for t in each]
    return brkga.TimeToTarget(0, trials)


def test_the_probability_counts_pairs():
    comparison = study_of(a=[1, 3, 5], b=[3, 4]).compare("a", "b")
    assert (comparison.probability, comparison.undecided) == (4 / 6, 0)
    assert comparison.low < 0.4 < 0.9 < comparison.high


def test_misses_are_censored_and_never_dropped():
    study = study_of(a=[1, 2, -9, -9], b=[5, -9])
    comparison = study.compare("a", "b")
    assert (comparison.probability, comparison.undecided) == ((4 + 2 / 2) / 8, 2 / 8)
    assert (study.quantile("a", 0.5), study.suggested_restart_after("a")) == (2, None)
    assert study_of(a=[4, 1, 3, -9]).suggested_restart_after("a") == 4


def test_a_clean_sweep_of_few_runs_leaves_doubt():
    few, many = (study_of(a=[1] * runs, b=[2] * runs).compare("a", "b") for runs in (3, 100))
    assert few.low < 0.5 < 0.95 < many.low


def test_evolution_beats_multistart(tmp_path):
    variants = {"brkga": {}, "=multistart": {"selection": "multistart"}}
    solve = partial(brkga.solve, displacement, 12)
    study = brkga.time_to_target(solve, 4, variants, seeds=8, generations=100, population_size=50)
    assert study.compare(*variants, "generations").low > 0.5
    study.write_csv(tmp_path / "runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [(row["label"], row["reached"]) for row in rows] == [
        ("brkga", "1"),
        ("'=multistart", "0"),
    ] * 8


def test_the_command_compares_draws_and_writes(tmp_path, brkga_command):
    Tsp.generate(9, seed=1).write(tmp_path / "a.tsp")
    study = (
        "ttt",
        "tsp",
        tmp_path / "a.tsp",
        "--decoder",
        "plain",
        "--backend",
        "numpy",
        "--runs",
        3,
    )
    variants = "--compare", "default", "--compare", "selection=rkga,bias=0.5"
    files = "--output", tmp_path / "a.csv", "--plot", tmp_path / "a.svg"
    status, printed, _ = brkga_command(*study, *variants, *files, "--target", 10**6, "--json")
    assert (status, json.loads(printed)["variants"]["default"]["reached"]) == (0, 3)
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 7
    assert "<svg" in (tmp_path / "a.svg").read_text()
    assert "Pr(T[default]" in brkga_command(*study, *variants, "--target", 1, "--generations", 1)[1]
    assert brkga_command(*study)[0] == 2


def test_a_run_must_have_an_end():
    with pytest.raises(brkga.InputError, match="may never end"):
        brkga.time_to_target(partial(brkga.solve, displacement, 3), -1)
