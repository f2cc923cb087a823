"""A user's class on the command line."""

import gzip
import json
import subprocess
from itertools import accumulate, permutations
from pathlib import Path

import numpy as np
import pytest

from ..support import BRKGA, ROOT
from ..test_mpi import MPIEXEC
from .packing import BEST, ONLY_A_NUMBER, QUICK, SOLVE, VERDICT, write

CHECK = "check packing:Knapsack items.txt"
FLAGS = """
options = {"extra_room": (int, "10% more"), "halve": (bool, "it"), "skip": (eval, "items")}
_parse = parse
@classmethod
def parse(cls, file, extra_room=0, halve=False, skip=frozenset()):
    assert isinstance(skip, set | frozenset)
    whole = cls._parse(file)
    items = [(99, 0) if at in skip else item for at, item in enumerate(whole.items)]
    return cls(whole.capacity // (1 + halve) + extra_room, items)
"""


def printed(run, line):
    status, output, said = run(f"{line} --json")
    assert status == 0, said
    return json.loads(output)


def test_two_methods_give_a_solution_a_file_and_a_plot(run):
    write()
    result = printed(run, f"{SOLVE} --output best.json --plot a.png")
    assert (result["fitness"], result["solution"]) == (90, BEST)
    stored = json.loads(Path("best.json").read_text())
    assert stored == {
        "format": 1,
        "problem": "knapsack",
        "decoder": "default",
        **{name: result[name] for name in ("fitness", "solution", "keys")},
    }
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("file", "name"),
    [
        ("shop/packing.py", "shop.packing:Knapsack"),
        ("shop/Packing.py", "shop/Packing.py:Knapsack"),
        ("my-packing.py", "./my-packing.py:Knapsack"),
        ("../packing.py", "../packing.py:Knapsack"),
    ],
)
def test_ways_to_name_a_class(run, file, name):
    write(at=file)
    assert printed(run, f"solve --seed 1 {name} items.txt {QUICK}")["fitness"] == 90


def test_a_file_in_a_package_has_its_relative_imports(run):
    write(at="models/shop/base.py")
    Path("models/shop/__init__.py").touch()
    Path("models/shop/big.py").write_text("from .base import Knapsack\nclass Big(Knapsack): pass")
    assert printed(run, f"solve models/shop/big.py:Big items.txt {QUICK}")["fitness"] == 90


def test_an_instance_may_have_a_built_in_problems_name(run):
    write()
    Path("items.txt").rename("tsp")
    assert printed(run, f"solve packing:Knapsack tsp {QUICK}")["fitness"] == 90


def test_a_parser_gets_clean_text(run):
    write("_parse = parse", "@classmethod", "def parse(cls, file):")
    with Path("packing.py").open("a") as module:
        module.write('        assert (file.text, file.lines) == ("9\\n1 2\\n", ["9", "1 2"])\n')
        module.write("        return cls._parse(file)\n")
    text = "9\r\n1 2\r\n"
    for content in text.encode("utf-8-sig"), text.encode("utf-16"), gzip.compress(b"9\r1 2"):
        Path("items.txt").write_bytes(content)
        assert printed(run, SOLVE)["fitness"] == 2


def test_a_class_may_read_a_file_that_is_not_text(run):
    read = "def read(cls, path): return cls(10, __import__('numpy').load(path).tolist())"
    write("@classmethod", read)
    np.save("items.npy", [[5, 10], [4, 40]])
    assert printed(run, f"solve packing:Knapsack items.npy {QUICK} --checkpoint a")["fitness"] == 50
    assert printed(run, "resume a --generations 7")["generations"] == 7
    np.save("items.npy", [[5, 10], [4, 41]])
    assert "different instance" in run("resume a")[2]
    assert run("solve packing:Knapsack absent.npy")[0] == 2


def test_own_flags_reach_the_parser_and_the_help(run, capsys):
    write(FLAGS)
    result = printed(run, f"{SOLVE} --extra-room 3")
    assert (result["fitness"], result["extra_room"]) == (120, 3)
    assert printed(run, f"{SOLVE} --halve --skip {{3}}")["fitness"] == 40
    assert "--extra-room cannot be 'x'" in run(f"{SOLVE} --extra-room x")[2]
    with pytest.raises(SystemExit):
        run("solve packing:Knapsack --help")
    assert "10% more" in capsys.readouterr().out


def test_several_decoders_and_their_defaults(run):
    write(
        'decoders = ("Order", "Count")',
        "_make = make_method",
        "def make_method(self, name):",
        "    count = brkga.Method(lambda keys: (keys > 0.5).sum(), 3, defaults={'generations': 4})",
        "    return count if name == 'Count' else self._make(name)",
    )
    assert printed(run, SOLVE)["fitness"] == 90
    result = printed(run, "solve packing:Knapsack items.txt --decoder count --seed 1")
    assert (result["fitness"], result["generations"], result["decoder"]) == (3, 4, "Count")
    assert result["solution"] == {"keys": result["keys"]}


def test_a_decoder_of_numbers_has_its_genes_as_the_solution(run):
    write(ONLY_A_NUMBER)
    order = printed(run, f"{SOLVE} -o best.json")["solution"]["permutation"]
    assert sorted(order[:2]) == BEST["items"]
    assert printed(run, f"{CHECK} best.json")["cost"] == 90
    Path("mine.json").write_text('{"permutation": [0, 1, 2, 3]}')
    assert printed(run, f"{CHECK} mine.json")["cost"] == 50
    Path("mine.json").write_text('{"permutation": [0, 1, 1, 3]}')
    assert "mine.json: the solution's chromosome holds" in run(f"{CHECK} mine.json")[2]


def test_nothing_feasible_is_status_3(run):
    write("def outcome(self, total, packed): return float('-inf')")
    assert (run(f"{SOLVE} -o best.json")[0], Path("best.json").exists()) == (3, False)


def test_without_a_verdict_check_decodes_again_and_says_so(run):
    write()
    Path("printed.json").write_text(run(f"{SOLVE} -o best.json --json")[1])
    for file in "best.json", "printed.json":
        status, output, said = run(f"{CHECK} {file}")
        assert (status, output, "no verdict method" in said) == (0, "reproduced, cost 90\n", True)
    assert printed(run, f"{CHECK} best.json")["independent"] is False
    Path("edited.json").write_text(Path("best.json").read_text().replace("[1, 3]", "[1, 2, 3]"))
    status, output, _ = run(f"{CHECK} edited.json")
    assert (status, output.startswith("not reproduced")) == (1, True)
    Path("bare.json").write_text(json.dumps(BEST))
    status, _, said = run(f"{CHECK} bare.json")
    assert (status, "it has no method verdict" in said) == (2, True)


@pytest.mark.parametrize(
    "decoder",
    [
        "brkga.decoder(lambda rows: rows.argmax(axis=1), batch=True)",
        "brkga.decoder(Knapsack.largest, compile=True)",
        "brkga.c_decoder('DEVICE int decode(GLOBAL const int *order, int n) { return order[0]; }',"
        " input='permutation')",
    ],
)
def test_check_decodes_again_with_any_kind_of_decoder(run, decoder, numpy_compiles):
    largest = "def largest(keys):\n    return keys.argmax()"
    write(largest, f"def make_method(self, name): return brkga.Method({decoder}, 4)")
    run(f"{SOLVE} -o best.json")
    assert run(f"{CHECK} best.json")[:2] == (0, "reproduced, cost 3\n")


def test_a_verdict_judges_the_solution_itself(run):
    write(VERDICT)
    run(f"{SOLVE} -o best.json")
    assert run(f"{CHECK} best.json") == (0, "feasible, cost 90\n", "")
    Path("edited.json").write_text(Path("best.json").read_text().replace("[1, 3]", "[1, 2, 3]"))
    assert run(f"{CHECK} edited.json") == (
        1,
        "infeasible, cost 120\n  too heavy\n",
        "brkga: the file states a cost of 90\n",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2, "solution": 1}', "format 2 needs a newer brkga-core"),
        ('{"format": "1", "solution": 1}', "its format must be a whole number"),
        ('{"format": 1, "problem": "shop", "solution": 1}', "this solves a shop problem"),
        ('{"fitness": null, "solution": null}', "it holds no solution"),
        ('{"items":\n[1,,]}', "a.json, line 2: this is not valid JSON"),
        ('{"items": [7]}', "not a knapsack solution: IndexError"),
    ],
)
def test_a_bad_solution_file(run, text, message):
    write(VERDICT)
    Path("a.json").write_text(text)
    status, _, said = run(f"{CHECK} a.json")
    assert (status, message in said, said.count("\n")) == (2, True, 1), said


def test_a_format_of_its_own_even_one_in_json(run):
    write(
        VERDICT,
        "def solution_text(self, solution):",
        "    return '{\"take\": %s}' % list(map(int, solution['items']))",
        "def parse_solution(self, file): return {'items': eval(file.text)['take']}",
    )
    run(f"{SOLVE} -o best.txt")
    assert Path("best.txt").read_text() == '{"take": [1, 3]}'
    assert run(f"{CHECK} best.txt")[:2] == (0, "feasible, cost 90\n")


def test_initial_starts_from_the_keys_in_the_file(run):
    write()
    Path("items.txt").write_text("300\n" + "".join(f"{w} {w * w % 97}\n" for w in range(9, 69)))
    best = printed(run, f"{SOLVE} --generations 60 -o best.json")["fitness"]
    assert printed(run, f"{SOLVE} --generations 0")["fitness"] < best
    assert printed(run, f"{SOLVE} --generations 0 --initial best.json")["fitness"] == best
    Path("bare.json").write_text(json.dumps(BEST))
    assert "its Method has no keys function" in run(f"{SOLVE} --initial bare.json")[2]
    Path("items.txt").write_text(Path("items.txt").read_text().replace("300", "200"))
    status, _, said = run(f"{SOLVE} --initial best.json")
    assert (status, "the search starts from the keys" in said) == (0, True)


def test_generate_when_the_class_offers_it(run):
    write()
    status, _, said = run("generate packing:Knapsack --size 3")
    assert (status, "it has no method random_instance" in said) == (2, True)
    write(
        "@classmethod",
        "def random_instance(cls, size, random): return cls(size, random.integers(1, 9, (1, 2)))",
        "def text(self): return '%d\\n%d %d\\n' % (self.capacity, *self.items[0])",
    )
    weight, value = np.random.default_rng(5).integers(1, 9, 2)
    assert run("generate packing:Knapsack --size 3 --seed 5")[1] == f"3\n{weight} {value}\n"


def test_time_to_target(run):
    write(FLAGS)
    study = printed(run, f"ttt packing:Knapsack items.txt {QUICK} --halve --target 50 --runs 3")
    assert study["variants"]["default"]["reached"] == 3


def test_what_a_class_prints_stays_out_of_the_json(run):
    write("print('loading')", "def outcome(self, total, packed): return print('called') or total")
    status, output, said = run(f"{SOLVE} --json")
    assert (status, json.loads(output)["fitness"]) == (0, 90)
    assert said.startswith("loading\ncalled\n")


@pytest.mark.parametrize("launcher", [[], [MPIEXEC, "-n", "2"]], ids=["workers", "ranks"])
def test_other_processes_find_the_module_and_the_same_answer(run, launcher):
    if None in launcher:
        pytest.skip("MPI is not installed")
    write(at="models/packing.py")
    solve = f"solve models/packing.py:Knapsack items.txt {QUICK} --populations 2"
    spread = "--cluster mpi" if launcher else "--workers 2"
    output = subprocess.check_output([*launcher, *BRKGA, *f"{solve} {spread} --json".split()])
    shared, alone = json.loads(output), printed(run, solve)
    assert (shared["keys"], shared["solution"]) == (alone["keys"], BEST)
    if launcher:
        command = [*launcher, *BRKGA, "solve", "absent:Knapsack", "items.txt", *spread.split()]
        done = subprocess.run(command, capture_output=True, text=True)
        assert (done.returncode, done.stderr.count("there is no module absent")) == (2, 1)


def test_the_example_finds_the_best_of_all_orders(run, folder, native):
    jobs = np.loadtxt(ROOT / "examples/tardiness.txt", int).tolist()

    def cost(order):
        ends = accumulate(time + 2 for time, _, _ in order)
        return sum(w * max(end - due, 0) for (_, w, due), end in zip(order, ends, strict=True))

    (folder / "examples").symlink_to(ROOT / "examples")
    instance = "examples/tardiness.py:Tardiness examples/tardiness.txt --setup 2"
    solve = f"solve {instance} --backend native --seed 1"
    best = printed(run, f"{solve} --generations 50 -o a.json --plot a.svg")["fitness"]
    assert best == min(map(cost, permutations(jobs)))
    assert run(f"check {instance} a.json") == (0, f"feasible, cost {best}, setup 2\n", "")
    warm = "--generations 0 --population-size 4 --initial a.json"
    assert printed(run, f"{solve} {warm}")["fitness"] == best


def test_another_cost_is_not_reproduced(run):
    write()
    run(f"{SOLVE} -o best.json")
    Path("best.json").write_text(Path("best.json").read_text().replace('ss": 90', 'ss": 91'))
    status, output, _ = run(f"{CHECK} best.json")
    assert (status, output.splitlines()[0]) == (1, "not reproduced, cost 90")


@pytest.mark.parametrize("holder", ["set", "dict.fromkeys"])
def test_plain_objects_in_a_set_or_as_keys_are_written_by_their_attributes(run, holder):
    item = "class Item:\n    def __init__(self, index): self.index = index"
    made = f"brkga.Outcome(total, solution={holder}(map(self.Item, packed)))"
    write(item, f"def outcome(self, total, packed): return {made}")
    run(f"{SOLVE} -o best.json")
    written = json.loads(Path("best.json").read_text())["solution"]
    members = written if holder == "set" else list(map(json.loads, written))
    assert members == [{"index": 1}, {"index": 3}]
    assert run(f"{CHECK} best.json")[0] == 0


def test_solve_says_if_the_verdict_refuses_its_best(run):
    write("def verdict(self, solution): return brkga.Verdict(90, 'too heavy')")
    status, _, said = run(f"{SOLVE} -o best.json")
    assert (status, said.endswith("verdict: too heavy\n")) == (3, True)
    assert run(f"{CHECK} best.json")[:2] == (1, "infeasible, cost 90\n  too heavy\n")


def test_a_check_method_that_returns_no_verdict_is_named(run):
    write("def check(self, solution): return True")
    run(f"{SOLVE} -o best.json")
    status, _, said = run(f"{CHECK} best.json")
    assert (status, "must return a Verdict from check" in said) == (2, True)
