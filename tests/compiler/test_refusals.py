import re

import numpy as np
import pytest

import brkga_core as brkga

from ..support import load_module
from .running import HOST, compiled, decode

OPENING = """import datetime, functools, logging, random, numpy as np
class Model:
    calls, rows, day = 0, [[1], [2]], datetime.date(2020, 1, 1)
    masked, log = np.ma.array([1, 2], mask=[0, 1]), logging.getLogger("model")
model = Model()
@functools.cache
def ways(n): return 1 if n < 2 else ways(n - 1) + ways(n - 2)  # it has a cache
def f(keys, data):"""
# Each marked line is refused, with the words that follow the mark.
REFUSED = [
    "print(keys)  # call the decoder as a Python function",
    "model.log.error('no')  # Take it out",
    "x = random.random()  # must be deterministic",
    "x = np.linalg.inv(data)  # numpy.linalg.inv cannot be compiled",
    "x = data.sum(where=True)  # Leave out the optional ones",
    'x = keys[keys[0]]  # give input="permutation"',
    "x = keys.index(0.5)  # make a list of it first",
    "x = np.random.default_rng(1)  # numpy.random.default_rng cannot be compiled",
    "x = np.full(3, None)  # keep anything but numbers in a list",
    "x = model < model  # < does not work on a Model and a Model",
    "x = len('ab' if keys[0] else 'c')  # len of a string",
    "try:\n    x = 1 / keys[0]\nexcept Exception as e:\n    x = e.args  # a caught error",
    "x = keys[True]  # takes a bool index for a mask",
    "x = nowhere  # nowhere is not defined",
    "x = model.nothing  # a Model has no attribute nothing",
    "x = model.rows[0].size  # a list has no attribute size",
    "x = model.day.year  # an object of type date cannot be used",
    "x = model.masked[0]  # plain array of numbers",
    "x = {f'job {data[0]}': 1}  # use a tuple",
    "x = {[1]}  # make a tuple of it",
    "x = None + 1  # + does not work on None and an integer",
    "x = 1 if keys else 0  # use .any()",
    "x = np.zeros(3, complex)  # the dtype complex",
    "data[0] = 1  # write to a copy",
    "data += 1  # write to a copy",
    "model.calls += 1  # the attribute calls is part of the data",
    "Model.calls = 1  # all chromosomes share it",
    "model.rows[0].append(1)  # or a copy",
    "global model\nmodel = 1  # use a local variable",
    "with open('log'):  # with cannot be compiled\n    pass",
    "x = ()\nfor key in keys:  # nested more deeply with each pass\n    x = (x, key)",
]


def refusals(body, folder):
    """The lines of the file, and the three lines of each refusal."""
    lines = [*OPENING.split("\n"), *(f"    {line}" for line in [*body.split("\n"), "return 0"])]
    file = folder / "mine.py"
    file.write_text("\n".join(lines))
    with pytest.raises(brkga.CompileError) as caught:
        brkga.solve(compiled(load_module(file).f, data=np.arange(3)), 3, backend="numpy")
    return lines, [each.split("\n") for each in str(caught.value).split("\n\n")]


def check(refusal, lines):
    first, quoted, cure = refusal
    marked = lines[int(re.match(r".*mine\.py, line (\d+): ", first)[1]) - 1]
    assert quoted.strip() == marked.strip()
    assert marked.split("# ")[1].lower() in f"{first} {cure}".lower()


@pytest.mark.parametrize("body", REFUSED, ids=lambda body: body.partition("# ")[2][:24])
def test_a_refusal_gives_the_file_line_text_and_cure(body, tmp_path):
    lines, (refusal,) = refusals(body, tmp_path)
    check(refusal, lines)


def test_recursion_with_a_cache_is_refused_since_it_would_lose_the_cache(tmp_path):
    lines, (refusal,) = refusals("x = ways(data[1] + len(keys) * int(keys[0]))", tmp_path)
    check(refusal, lines)


def test_all_obstacles_come_at_once_and_none_that_only_follows_from_another(tmp_path):
    body = [
        "x = random.random()  # deterministic",
        "items = [x * 2, len(x)]",
        "for item in sorted(items):",
        "    model.calls += item  # cannot be changed",
        "    if item > x:",
        "        print(item)  # print cannot",
        "y = {'a': x}['a'].real + np.sum(x)",
        "z = nowhere(y)  # not defined",
    ]
    lines, found = refusals("\n".join(body), tmp_path)
    assert len(found) == 4
    for refusal in found:
        check(refusal, lines)


def test_what_is_not_python_or_gives_no_number_is_refused():
    def pair(keys, data):
        return 1, 2

    for make, message in [
        (lambda: compiled(np.sum), "written in Python"),
        (lambda: compiled(eval("lambda keys: 0")), "cannot be found"),
        (lambda: compiled(pair, data=1), "return one number"),
        (lambda: compiled(pair), "missing a required argument: 'data'"),
    ]:
        with pytest.raises(brkga.InputError, match=f"(?i){message}"):
            brkga.solve(make(), 3)


def test_a_change_to_what_is_only_sometimes_data_is_caught_when_it_happens(native):
    def grow(keys, shared):
        items = shared if keys[0] < 0.5 else []
        items.append(1)
        return len(items)

    decoder = compiled(grow, shared=[5])
    assert decode(native, decoder, [[0.75]]).fitness == [1]
    with pytest.raises(ValueError, match="the data cannot be changed"):
        decode(native, decoder, [[0.25]])


def test_a_file_that_was_edited_is_compiled_as_it_was_imported_or_refused(tmp_path, native):
    file = tmp_path / "edited.py"
    text = "import brkga_core\ndef plain(keys):\n    return 1\n"
    file.write_text(text + "made = brkga_core.decoder(lambda keys: plain(keys), compile=True)\n")
    made = load_module(file).made
    other = tmp_path / "unseen.py"
    other.write_text(text)
    unseen = load_module(other).plain
    for each in file, other:
        each.write_text(each.read_text().replace("return 1", "return 200"))
    assert decode(native, made, [[0.5]]).fitness == [1]
    with pytest.raises(brkga.CompileError, match=r"unseen\.py has changed since plain was defined"):
        decode(HOST, compiled(unseen), [[0.5]])
