import numpy as np
import pytest

import brkga_core as brkga

from ..support import load_module
from .running import compiled

# The marked line is refused, with the words that follow the mark.
REFUSED = [
    "items = []  # a list cannot be compiled",
    "x = {1: 2}  # use an array that is indexed",
    "x = sum(k for k in keys)  # write a for loop",
    "x = keys * 2  # a number is needed here, not a 1-d array",
    "x = sorted(keys)  # Use np.argsort",
    "print(keys)  # call the decoder as a Python function",
    "x = random.random()  # must be deterministic",
    "x = np.dot(keys, keys)  # np.dot cannot be compiled",
    "x = data.sum(axis=0)  # Leave out the optional ones",
    "x = keys[keys[0]]  # an integer is needed here",
    "x = keys[True]  # takes a bool index for a mask",
    "x = 1 in data  # in cannot be compiled",
    "x = 'text'  # is or holds 'text'",
    "x = nowhere  # nowhere is not defined",
    "data[0] = 1  # write to a copy",
    "x = f(keys, data)  # recursion cannot be compiled",
    "x = 2 ** -1  # Make the base a float",
    "x = np.zeros(3, complex)  # the dtype complex",
    "try:  # Test for the condition with if\n    pass\nexcept ValueError:\n    pass",
    "x = None\nif keys[0]:\n    x = 1  # x is None elsewhere, and an integer here",
    "x = 0\nwhile keys[x] < 0.5:\n    x += 1\nx = np.zeros(x)  # does not follow from n",
    "a = np.zeros(2)\nfor i in keys:\n    b = np.ones(2)\n"
    "    b[0] = a[0]  # from an earlier pass\n    a = b",
    "a = b = np.zeros(2)\nfor i in keys:\n    a, b = b, np.ones(2)  # still in use",
]


@pytest.mark.parametrize("body", REFUSED, ids=lambda body: body.partition("# ")[2][:24])
def test_a_refusal_gives_the_file_line_text_and_cure(body, tmp_path):
    lines = ["import random, numpy as np", "def f(keys, data):"]
    lines += [f"    {line}" for line in [*body.split("\n"), "return 0"]]
    file = tmp_path / "mine.py"
    file.write_text("\n".join(lines))
    with pytest.raises(brkga.CompileError) as caught:
        brkga.solve(compiled(load_module(file).f, data=np.arange(3)), 3, backend="numpy")
    number, marked = next((at, line) for at, line in enumerate(lines, 1) if "#" in line)
    first, quoted, cure = str(caught.value).split("\n")
    assert first.startswith(f"{file}, line {number}: ")
    assert quoted.strip() == marked.strip()
    assert marked.partition("# ")[2].lower() in f"{first} {cure}".lower()


def test_what_is_no_plain_function_or_no_number_is_refused():
    def pair(keys, data):
        return 1, 2

    for decoder, message in [
        (compiled(lambda keys: 0), "write it with def"),
        (compiled(pair, data=1), "return one number"),
        (compiled(pair), "missing a required argument: 'data'"),
        (compiled(pair, data={"a": 1}), "a compiled decoder takes numbers"),
    ]:
        with pytest.raises(brkga.InputError, match=f"(?i){message}"):
            brkga.solve(decoder, 3)
