"""Resuming a user's problem, and plug-ins."""

import json
import shutil
import sys
from pathlib import Path

import pytest

import brkga_core as brkga

from ..support import load_module
from .packing import QUICK, SOLVE, write
from .test_commands import FLAGS, printed

SAVE = f"{SOLVE} --checkpoint run.ckpt"


def answer(result):
    return [result[name] for name in ("fitness", "solution", "keys", "evaluations")]


@pytest.mark.parametrize("name", ["shop.packing:Knapsack", "shop/packing.py:Knapsack"])
def test_resume_finds_the_class_and_its_flags_from_another_folder(run, monkeypatch, name):
    write(FLAGS, at="shop/packing.py")
    solve = f"solve {name} items.txt {QUICK} --halve --skip {{3}} --extra-room 1"
    run(f"{solve} --checkpoint run.ckpt")
    unbroken = printed(run, f"{solve} --generations 12")
    monkeypatch.chdir("..")
    printed(run, "resume home/run.ckpt --generations 9")
    assert answer(printed(run, "resume home/run.ckpt --generations 12")) == answer(unbroken)


def test_a_checkpoint_from_elsewhere_imports_nothing_until_the_class_is_named(run, tmp_path):
    write("open('imported', 'w').close()")
    run(SAVE)
    Path("imported").unlink()
    shutil.rmtree(tmp_path / "cache")
    status, _, said = run("resume run.ckpt")
    assert (status, "--problem" in said, Path("imported").exists()) == (2, True, False)
    assert run("resume run.ckpt --problem packing.py:Knapsack")[0] == 0
    assert run("resume run.ckpt")[0] == 0


def test_a_class_that_has_moved_can_be_named(run):
    write()
    run(SAVE)
    Path("packing.py").rename("moved.py")
    status, _, said = run("resume run.ckpt")
    assert (status, "--problem path/to/file.py:Knapsack" in said) == (2, True)
    assert printed(run, "resume run.ckpt --problem moved:Knapsack")["fitness"] == 90


def test_another_instance_or_option_is_refused_but_a_file_saved_anew_is_not(run):
    write(FLAGS)
    run(SAVE)
    text = Path("items.txt").read_text()
    Path("items.txt").write_text(text.replace("\n", "\r\n"), "utf-16")
    assert run("resume run.ckpt")[::2] == (0, "")
    assert "different instance" in run(f"{SAVE} --resume --halve")[2]
    Path("items.txt").write_text(text.replace("30", "31"))
    status, _, said = run("resume run.ckpt")
    assert (status, "different instance" in said) == (2, True)


def test_a_changed_decoder_is_noticed(run):
    write()
    run(SAVE)
    write("def outcome(self, total, packed): return total - 1")
    status, output, said = run("resume run.ckpt --json")
    assert (status, json.loads(output)["fitness"]) == (0, 89)
    assert "the decoder no longer gives the fitness" in said


def test_a_class_with_a_built_in_problems_name_is_not_taken_for_that(run):
    write()
    Path("packing.py").write_text(Path("packing.py").read_text().replace("Knapsack", "Tsp"))
    run(SAVE.replace("Knapsack", "Tsp"))
    assert printed(run, "resume run.ckpt")["fitness"] == 90


def test_checkpoints_made_from_python(run):
    write()
    knapsack = load_module(Path("packing.py")).Knapsack
    settings = {"generations": 3, "backend": "numpy", "seed": 1}
    knapsack.read("items.txt").solve(checkpoint="read.ckpt", **settings)
    assert "name it with --problem" in run("resume read.ckpt")[2]
    assert printed(run, "resume read.ckpt --problem packing:Knapsack")["fitness"] == 90
    knapsack(9, [(5, 1), (6, 2)]).solve(checkpoint="built.ckpt", **settings)
    assert knapsack(9, [(5, 1), (6, 2)]).solve(resume="built.ckpt", generations=5).fitness == 2
    with pytest.raises(brkga.InputError, match="different instance"):
        knapsack(9, [(5, 3), (6, 4)]).solve(resume="built.ckpt")


def test_a_subclass_of_a_built_in_problem_has_every_command(run):
    Path("mine.py").write_text("from brkga_core.decoders.cover import Cover\nclass My(Cover): pass")
    run("generate mine:My --size 20 --seed 1 -o a.txt")
    cost = printed(run, f"solve mine:My a.txt --k 2 {QUICK} --checkpoint run.ckpt")["fitness"]
    assert printed(run, "resume run.ckpt -o best.txt")["fitness"] == cost
    assert printed(run, "check mine:My a.txt best.txt --k 2")["cost"] == cost


@pytest.fixture
def plugins(tmp_path, monkeypatch):
    site = tmp_path / "site"
    write(at=site / "shop/packing.py")
    (site / "broken.py").write_text("\nimport a_missing_library\n")
    info = site / "shop-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: shop\nVersion: 1.0\n")
    lines = "Sack = shop.packing : Knapsack [fast]", "tsp = broken:Tsp", "bad = broken:Bad"
    (info / "entry_points.txt").write_text("\n".join(["[brkga_core.problems]", *lines]))
    monkeypatch.syspath_prepend(site)


def test_a_plug_in_has_every_command_and_resumes_anywhere(run, plugins):
    assert run(f"solve sack items.txt {QUICK} --checkpoint run.ckpt -o best.json")[0] == 0
    assert run("check SACK items.txt best.json")[0] == 0
    assert printed(run, "resume run.ckpt --generations 8")["fitness"] == 90
    assert "did you mean 'sack'" in run("solve sacks items.txt")[2]


def test_a_broken_plug_in_breaks_only_itself(run, plugins):
    status, _, said = run("solve bad items.txt")
    assert (status, said.count("\n")) == (2, 1)
    assert "the plug-in bad cannot be loaded" in said
    assert "broken.py, line 2: ModuleNotFoundError" in said


def test_a_built_in_name_wins_and_lists_no_entry_points(run, plugins, monkeypatch):
    monkeypatch.delattr(sys.modules["importlib.metadata"], "entry_points")
    assert run("generate tsp --size 5 -o a.tsp")[0] == 0
    assert run(f"solve tsp a.tsp {QUICK} --checkpoint run.ckpt")[0] == 0
    assert run("resume run.ckpt")[0] == 0


def test_a_flag_that_names_a_file_is_found_from_another_folder(run, monkeypatch):
    parse = "def parse(cls, file, room): return cls(int(open(room).read()), [(4, 40), (3, 50)])"
    write("options = {'room': (str, 'a file')}", f"@classmethod\n{parse}")
    Path("room.txt").write_text("5")
    run(f"{SAVE} --room room.txt")
    monkeypatch.chdir("..")
    assert printed(run, "resume home/run.ckpt --generations 9")["fitness"] == 50
