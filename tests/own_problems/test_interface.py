"""`Problem` from Python: its hooks, and solutions as JSON."""

import ast
import datetime
import enum
import inspect
import json
import re
import subprocess
import sys
from collections import namedtuple
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import brkga_core as brkga
from brkga_core.decoders._registry import PROBLEMS, problem_class

from ..support import ROOT, account

QUICK = {"backend": "numpy", "generations": 2, "population_size": 12, "seed": 1}


@dataclass(frozen=True)
class Line(brkga.Problem):
    length: int

    @classmethod
    def parse(cls, file):
        return cls(int(file.text))

    def make_method(self, name):
        return brkga.Method(lambda keys: float(keys.sum()), self.length)

    def verdict(self, solution):
        return brkga.Verdict(0, [solution])


def test_the_decoder_that_a_problem_chooses_must_be_one_of_its_own():
    class Choosy(Line):
        def choose_decoder(self):
            return "best"

    with pytest.raises(brkga.InputError, match="chooses the decoder 'best', which is not in its"):
        Choosy(3).solve(**QUICK)
    assert Choosy(3).solve("default", **QUICK).generations == 2


def documented_hooks():
    table = (ROOT / "docs/own-problems.md").read_text().split("| Define |")[1].split("\n\n")[0]
    return set(re.findall(r"`(\w+)", " ".join(re.findall(r"(?m)^\| (.*?) \|", table))))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_built_in_problem_has_only_what_the_manual_offers_users(problem):
    kind = problem_class(problem)
    inherited = {name for name in vars(brkga.Problem) if not name.startswith(("__", "_abc"))}
    assert kind.__bases__ == (brkga.Problem,)
    assert inherited & vars(kind).keys() <= documented_hooks() <= inherited
    tree = ast.parse(Path(inspect.getfile(kind.make_method)).read_text())
    used = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    assert [name for name in used & inherited if name.startswith("_")] == []
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    taken = {each.name for node in imports if node.module == "_problem" for each in node.names}
    assert taken <= {"Options", "Problem", "Verdict"}  # `Options` is only an annotation


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_users_copy_of_a_built_in_problem_does_the_same(problem):
    original = problem_class(problem)
    members = {name: each for name, each in vars(original).items() if not name.startswith("_abc")}
    copy = type("Mine", (brkga.Problem,), members | {"__module__": __name__})
    ours, theirs = (kind.generate(7, seed=1).solve(**QUICK) for kind in (original, copy))
    assert (account(theirs), theirs.solution) == (account(ours), ours.solution)


def test_importing_the_package_imports_no_problem_and_no_slow_library():
    code = "import sys, brkga_core; brkga_core.Problem; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    slow = {"matplotlib", "scipy", "rich", "cloudpickle", "importlib.metadata"}
    assert loaded & (slow | {f"brkga_core.decoders.{name}" for name in PROBLEMS}) == set()


def test_a_frozen_dataclass_is_read_solved_and_restarted_from_its_solution():
    Path("five.txt").write_text("5")
    instance = Line.read("five.txt")
    best = instance.solve(**{**QUICK, "generations": 30})
    assert (instance.name, best.solution) == ("five", {"keys": best.keys.tolist()})
    again = instance.solve(initial=[best.solution], **{**QUICK, "generations": 0})
    assert again.fitness == best.fitness
    assert instance.plot(best.solution) is False


def test_solve_takes_improve_and_progress():
    assert Line(3).solve(improve=lambda keys: keys * 0, progress=True, **QUICK).fitness == 0


@dataclass
class Task:
    start: np.float32
    tools: frozenset


class Shift(enum.Enum):
    NIGHT = 2


class Crew:
    def __init__(self):
        self.size = np.uint8(3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("solution", "stored"),
    [
        (np.arange(4).reshape(2, 2), [[0, 1], [2, 3]]),
        ([], []),
        (pd.DataFrame({"end": [4]}, ["a"]), {"end": {"a": 4}}),
        ((np.True_, np.longdouble(0.5), range(2)), [True, 0.5, [0, 1]]),
        ([Task(np.float32(1.5), frozenset({9, 1}))], [{"start": 1.5, "tools": [1, 9]}]),
        ({np.int64(3): Shift.NIGHT, (1, 2): None}, {"3": 2, "[1, 2]": None}),
        (
            namedtuple("Leg", "a b")(Fraction(1, 3), datetime.date(2020, 1, 2)),
            ["1/3", "2020-01-02"],
        ),
        ({"solution": "é"}, {"solution": "é"}),
    ],
)
def test_a_verdict_gets_the_same_from_python_as_from_a_file(solution, stored):
    Line(1).write_solution(solution, "a.json")
    assert json.loads(Path("a.json").read_text())["solution"] == stored
    assert Line(1).read_solution("a.json") == Line(1).check(solution).violations[0] == stored


def test_what_json_cannot_hold_is_written_as_text():
    loop = []
    loop.append(loop)
    with pytest.warns(RuntimeWarning, match="JSON cannot hold this complex"):
        Line(1).write_solution([np.inf, np.nan, Crew(), 2j], "a.json")
    assert Line(1).read_solution("a.json") == ["Infinity", "NaN", {"size": 3}, "2j"]
    with pytest.warns(RuntimeWarning, match="JSON cannot hold this list"):
        Line(1).write_solution(loop, "a.json")
    assert Line(1).read_solution("a.json") == "[[...]]"
