"""Constraints and fronts on the command line."""

import csv
import json

import pytest

MODULE = """
import brkga_core as brkga

class Bag(brkga.Problem):
    maximize = True, False

    @classmethod
    def parse(cls, file):
        own = cls()
        (own.room,), *own.items = [list(map(int, text.split())) for _, text in file.numbered()]
        return own

    def totals(self, chosen):
        return sum(self.items[i][1] for i in chosen), sum(self.items[i][0] for i in chosen)

    def decode(self, keys):
        chosen = [i for i in range(len(keys)) if keys[i] > 0.5]
        value, weight = self.totals(chosen)
        return brkga.Outcome((value, weight), violation=weight - self.room, solution=chosen)

    def make_method(self, name):
        defaults = {"objectives": "pareto", "generations": 5}
        return brkga.Method(self.decode, len(self.items), defaults=defaults)

class Checked(Bag):
    def verdict(self, chosen):
        totals = self.totals(chosen)
        return brkga.Verdict(totals, ["too heavy"] if totals[1] > self.room else [])

class Weighed(Bag):
    def verdict(self, chosen):
        return brkga.Verdict(self.totals(chosen), self.totals(chosen)[1] - self.room)

class Either(Bag):
    maximize = False

    def make_method(self, name):
        return brkga.Method(lambda keys: self.costs(keys, 1), len(self.items))

    def make_method_with_objectives(self, name):
        return brkga.Method(lambda keys: self.costs(keys, 2), len(self.items))

    def costs(self, keys, count):
        chosen = [i for i in range(len(keys)) if keys[i] > 0.5]
        value, weight = self.totals(chosen)
        fitness = -value if count == 1 else (-value, weight)
        return brkga.Outcome(fitness, violation=weight - self.room)

class Forgetful(Bag):
    def make_method_with_objectives(self, name):
        pass
"""
FRONT = [[90, 7], [50, 3], [0, 0]]
SOLUTIONS = [[1, 3], [3], []]


@pytest.fixture(autouse=True)
def _module(folder):
    (folder / "bag.py").write_text(MODULE)


def test_a_front_is_printed_drawn_and_written_as_a_table(run, folder):
    status, output, _ = run("solve bag:Bag items.txt --seed 1 -o front.CSV --plot front.png")
    assert status == 0
    assert "front of 3 points" in output
    assert "  (90, 7)\n  (50, 3)\n  (0, 0)\n" in output
    assert (folder / "front.png").stat().st_size > 5000
    with (folder / "front.CSV").open() as file:
        rows = list(csv.DictReader(file))
    assert [[int(row["objective_1"]), int(row["objective_2"])] for row in rows] == FRONT
    assert [json.loads(row["solution"]) for row in rows] == SOLUTIONS
    assert {row["format"] for row in rows} == {"1"}
    status, _, messages = run("check bag:Bag items.txt front.CSV")
    assert (status, "a front in CSV is not read back" in messages) == (2, True)


@pytest.mark.parametrize(
    ("name", "word"), [("Bag", "reproduced"), ("Checked", "feasible"), ("Weighed", "feasible")]
)
def test_a_front_in_json_is_checked_and_started_from(run, folder, name, word):
    _, output, _ = run(f"solve bag:{name} items.txt --seed 1 -o front.json --json")
    printed, written = json.loads(output), json.loads((folder / "front.json").read_text())
    assert printed["front"] == written["front"]
    assert [(p["fitness"], p["solution"]) for p in written["front"]] == [
        *zip(FRONT, SOLUTIONS, strict=True)
    ]
    assert (printed["feasible"], printed["violation"], printed["fitness"]) == (True, 0, FRONT[0])
    assert run(f"check bag:{name} items.txt front.json")[:2] == (0, f"{word}, a front of 3\n")
    start = "--initial front.json --generations 0 --population-size 3 --json"
    assert json.loads(run(f"solve bag:{name} items.txt {start}")[1])["front"] == written["front"]
    written["front"][1]["solution"] = [0, 1, 2]
    (folder / "front.json").write_text(json.dumps(written))
    status, output, _ = run(f"check bag:{name} items.txt front.json")
    assert status == 1
    assert "\n  point 2: " in output


def test_a_problem_may_have_other_objectives_when_they_are_asked_for(run):
    command = "solve bag:Either items.txt --seed 1 --generations 5 --json"
    assert json.loads(run(command)[1])["fitness"] == -90
    assert json.loads(run(f"{command} --objectives lexicographic")[1])["fitness"] == [-90, 7]
    status, _, messages = run("solve bag:Forgetful items.txt --objectives pareto")
    assert (status, "make_method_with_objectives" in messages) == (2, True)


def test_a_flag_overrides_the_problems_objectives_and_a_checkpoint_keeps_it(run):
    run("solve bag:Bag items.txt --seed 1 --objectives lexicographic --checkpoint run.ckpt")
    status, output, _ = run("resume run.ckpt --target 90,7 --json")
    printed = json.loads(output)
    assert (status, printed["fitness"], printed["stop_reason"]) == (0, FRONT[0], "target")
    assert "front" not in printed


@pytest.mark.parametrize("objectives", ["pareto", "lexicographic"])
def test_an_infeasible_end_exits_with_3(run, folder, objectives):
    (folder / "items.txt").write_text("-2\n5 10\n4 40\n")
    flags = f"--objectives {objectives} --json --plot none.png -o none.csv"
    status, output, messages = run(f"solve bag:Bag items.txt {flags}")
    printed = json.loads(output)
    assert (status, printed["feasible"], printed["violation"]) == (3, False, 2)
    assert messages.count("no feasible solution was found") == 1
    assert not printed.get("front")


@pytest.mark.parametrize("front", ["3", "[3]", '[{"solution": null}]'])
def test_a_damaged_front_is_refused(run, folder, front):
    (folder / "front.json").write_text(f'{{"fitness": [0, 0], "solution": [], "front": {front}}}')
    status, _, messages = run("check bag:Checked items.txt front.json")
    assert status == 2
    assert "front.json" in messages


def test_an_empty_front_is_written_as_a_front(run, folder):
    (folder / "items.txt").write_text("-2\n5 10\n4 40\n")
    for name in "none.csv", "none.json":
        assert run(f"solve bag:Bag items.txt -o {name}")[0] == 3
    assert (folder / "none.csv").read_text().split() == ["objective_1,objective_2,solution,format"]
    written = json.loads((folder / "none.json").read_text())
    assert (written["front"], written["violation"], written["solution"]) == ([], 2, [])
    assert run("check bag:Bag items.txt none.json")[0] == 1


def test_a_flag_takes_negative_values(run):
    printed = json.loads(run("solve bag:Bag items.txt --reference-point -1e1,20 --json")[1])
    assert printed["reference_point"] == [-10, 20]
