"""What a user is told when their module, their class or their file is wrong."""

import json
from pathlib import Path

import pytest

from .packing import BEST, SOLVE, SOURCE, line_of, write

METHOD = "def make_method(self, name): return "
PARSE = "@classmethod\ndef parse"


def refusal(run, line):
    status, output, said = run(line)
    assert (status, output, said.count("\n")) == (2, "", 1), said
    return said


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("paking:Knapsack", "there is no module paking"),
        ("shop.paking:Knapsack", "there is no module shop.paking"),
        ("paking.py:Knapsack", "paking.py: there is no such file"),
        ("items.txt/:Knapsack", "must end in .py"),
        ("packing:knapsack", "packing.py has no class knapsack; it has Knapsack"),
        ("packing:brkga", "brkga is not a subclass of brkga_core.Problem"),
        ("packing:", "name a problem as module:Class"),
        (".packing:Knapsack", "not the name of a module"),
        ("packing.py", "name one of your own as module:Class"),
        ("json:Knapsack", "json.py: another module is called json: rename it"),
    ],
)
def test_a_wrong_name(run, name, message):
    write()
    if name.startswith("json"):
        write(at="json.py")
    assert message in refusal(run, f"solve {name} items.txt --its-own-flag 1")


@pytest.mark.parametrize(
    ("opening", "message"),
    [
        ("def f(:", "packing.py, line 2: SyntaxError"),
        ("import nowhere", "packing.py, line 2: ModuleNotFoundError: No module named 'nowhere'"),
        ("import json; json.loads('')", "packing.py, line 2: JSONDecodeError"),
        ("raise SystemExit", "packing.py, line 2: it exits as it is imported"),
    ],
)
def test_a_module_that_does_not_import(run, opening, message):
    Path("packing.py").write_text(f"\n{opening}\n{SOURCE}")
    assert message in refusal(run, SOLVE)


@pytest.mark.parametrize(
    ("member", "message"),
    [
        ("del make_method", "it has no method make_method(self, name)"),
        ("del parse", "it has no method parse(cls, file)"),
        ("def parse(self, file): pass", "needs @classmethod above parse"),
        (f"{PARSE}(cls): pass", "must take the file as a parameter of parse"),
        (f"{PARSE}(cls, file): pass", "must return a Problem from parse, not None"),
        ("def make_method(self): pass", "must take the name as a parameter of make_method"),
        (f"{METHOD}self.pack, 4", "must return a Method from make_method"),
        (f"{METHOD}brkga.Method(4, self.pack)", "a decoder must be a function"),
        (f"{METHOD}brkga.Method(self.pack, 0)", "n, the number of keys"),
        (f"{METHOD}brkga.Method(self.pack, 4, {{}})", "give settings as defaults="),
        (f"{METHOD}brkga.Method(sum, 4, defaults={{'elite': 1}})", "did you mean 'elites'"),
        (f"{METHOD}brkga.Method(sum, 4, defaults={{'maximize': False}})", "belongs to the class"),
        (f"{PARSE}(cls, file): return cls(1, [])\nmethod = 'fast'", "has an attribute method"),
        ("maximise = True", "spell it maximize"),
        ("maximize = 'yes'", "maximize must be"),
        ("decoders = 'plain'", "a tuple of names"),
        ("options = {'room': int}", "must give its options like"),
        ("options = {'room': (int, '')}", "has the option room, which parse does not take"),
        ("options = {'path': (str, '')}", "cannot have an option called path"),
        (f"options = {{'runs': (int, '')}}\n{PARSE}(cls, file, runs): 0", "brkga has --runs"),
    ],
)
def test_a_mistake_in_the_class_names_its_line(run, member, message):
    write(member)
    said = refusal(run, SOLVE)
    assert said.startswith("brkga: error: packing.py, line 3: Knapsack ")
    assert message in said


def test_the_output_never_replaces_the_module(run):
    write()
    assert "would overwrite the problem's module" in refusal(run, f"{SOLVE} -o packing.py")


def test_a_format_that_is_written_but_not_read(run):
    write("def solution_text(self, solution): return 'some'")
    run(f"{SOLVE} -o best.txt")
    assert "no method parse_solution" in refusal(run, "check packing:Knapsack items.txt best.txt")


def test_a_required_flag(run):
    write("options = {'due_date': (int, '')}", f"{PARSE}(cls, file, due_date): pass")
    assert "add --due-date" in refusal(run, SOLVE)


@pytest.mark.parametrize(
    ("text", "opening"),
    [
        ("10\n5 10\n\n4 4O\n", "items.txt, line 4: cannot read it: ValueError: invalid literal"),
        ("10\n5 10\n4\n6 3\n", "items.txt, at or after line 3: cannot read it: ValueError: not"),
    ],
)
def test_a_bad_file_is_named_with_its_line_and_the_parsers(run, text, opening):
    write()
    Path("items.txt").write_text(text)
    said = refusal(run, SOLVE)
    assert said.startswith(f"brkga: error: {opening}")
    assert said.endswith(f"(packing.py, line {line_of('map(int')}, in parse)\n")


def test_a_parser_can_name_a_line_itself(run):
    write(f"{PARSE}(cls, file): raise file.error('too heavy', 2)")
    assert refusal(run, SOLVE) == "brkga: error: items.txt, line 2: too heavy\n"


def test_a_bug_gets_a_traceback_of_the_users_frames_alone(run):
    write(f"{PARSE}(cls, file): return Knapsak()")
    status, _, said = run(SOLVE)
    assert (status, said.count("File "), "brkga_core" in said) == (1, 1, False)
    assert f'packing.py", line {line_of("Knapsak")}, in parse' in said
    assert "NameError" in said


def test_a_fault_in_compiled_code_names_its_line(run, native):
    beyond = "def beyond(self, keys):\n    return self.items[len(keys)][0]"
    write(beyond, f"{METHOD}brkga.Method(brkga.decoder(self.beyond, compile=True), 4)")
    status, _, said = run(f"{SOLVE} --backend native")
    assert (status, said.count("\n"), "IndexError" in said) == (1, 3, True), said
    assert f"packing.py, line {line_of('len(keys)')}: index 4 is out of range" in said


@pytest.mark.parametrize("workers", [1, 2])
def test_a_decoder_that_fails_late_loses_no_answer(run, workers):
    write(
        "calls, _outcome = 0, outcome",
        "def outcome(self, total, packed):",
        "    self.calls += 1",
        "    return 1 / 0 if self.calls == 25 else self._outcome(total, packed)",
    )
    status, _, said = run(f"{SOLVE} --workers {workers} -o best.json")
    assert (status, "ZeroDivisionError" in said, "brkga_core" in said) == (1, True, False), said
    assert f"line {line_of('1 / 0')}, in outcome" in said
    assert json.loads(Path("best.json").read_text())["solution"] == BEST


@pytest.mark.parametrize(
    "member",
    [
        "def solution_text(self, solution): return 1 / 0",
        "def draw(self, solution, axes): return 1 / 0",
        f"{METHOD}brkga.Method(brkga.decoder(self.pack, input='permutation'), 4, lambda k: 1 / 0)",
    ],
)
def test_a_bug_after_the_search_loses_no_answer(run, member):
    write(member)
    status, output, said = run(f"{SOLVE} -o best.json --plot a.png")
    assert (status, "fitness 90" in output, "ZeroDivisionError" in said) == (1, True, True)
    assert json.loads(Path("best.json").read_text())["fitness"] == 90
