"""Generated programs give the same values in plain CPython, on the host path and on each device."""

from itertools import count

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ..support import load_module
from .running import HOST, SANITIZED, compiled, decode

FUNCTIONS = 10  # in each program, because compiling is what takes the time
_files = count()


def forms(*templates, **parts):
    """One of the templates, with each field drawn from the strategy of its first letter."""

    @st.composite
    def filled(draw):
        template = draw(st.sampled_from(templates))
        fields = {
            name: draw(parts[name[0]])
            for name in ["i", "i2", "f", "f2", "b", "b2", "a", "a2", "s", "s2"]
            if f"{{{name}}}" in template
        }
        return template.format(**fields)

    return filled()


def expressions(depth):
    """Integers stay well within 64 bits, so that CPython's unbounded ones are an oracle."""
    if depth == 0:
        integers = st.sampled_from(["x", "y", "len(own)", "small[x % 7]", "table[-1, y % 3]"])
        floats = st.sampled_from(["u", "v", "keys[x % 5]", "narrow[y % 4 - 4]", "0.1", "-2.5"])
        return integers | st.integers(-9, 9).map("({})".format), floats, st.just("(x < y)")
    i, f, b = expressions(depth - 1)
    integers = forms(
        "({i} + {i2})", "({i} - {i2})", "({i} * {i2} % 100003)", "({i} // ({i2} or 3))",
        "({i} % ({i2} or -3))", "({i} & {i2})", "({i} | {i2})", "({i} ^ {i2})", "(~{i})", "(-{i})",
        "({i} >> {i2} % 70)", "({i} << {i2} % 5)", "abs({i})", "min({i}, {i2}, 50)",
        "max({i}, {i2})",
        "({i} and {i2})", "({i} if {b} else {i2})", "(int({b}) + {b2})", "int({f} % 1000)",
        "round({f} % -8 / 2)", "math.floor({f} % -99)", "({i}).bit_count()", "own[{i} % 12 - 6]",
        "sum(own[{i} % 15 - 8 : {i2} % 15 - 8])", "len(own[{i} :: {i2} or 2])", "(({i} % 9) ** 3)",
        "divmod({i}, {i2} or 7)[1]", "mixed({i}, second={i2})[0]", "table[{i} % 2][{i2} % 3]",
        i=i, f=f, b=b,
    )  # fmt: skip
    floats = forms(
        "({f} + {i})", "({f} - {f2})", "({f} * {f2})", "({i} / ({i2} or 7))",
        "({f} / (abs({f2}) + 1))",
        "({f} // ({i} or 0.3))", "({f} % ({i} or -0.7))", "math.sqrt(abs({f}))", "min({f}, {i})",
        "float({i})", "({f} if {b} else {i})", "({f} or {f2})", "mixed({i})[1]",
        i=i, f=f, b=b,
    )  # fmt: skip
    booleans = forms(
        "({i} <= {i2} < {f})", "({f} > {f2})", "({i} == {i2})", "(not {i})", "({b} and {b2})",
        "({b} or {i} != 0)", "({b} ^ {b2})", "bool({f})",
        i=i, f=f, b=b,
    )  # fmt: skip
    return integers | i, floats | f, booleans


def statements(depth):
    i, f, b = expressions(2)
    simple = forms(
        "x = {i} % 1009 - 500", "y += {i} % 17", "u = {f} % 50", "v -= {f} % 3", "total += {f} % 7",
        "x, y = y, {i} % 99", "own[{i} % 6] = {i2} % 1000",
        "own[x % 6], own[-1] = own[-1], own[x % 6]",
        "own[1:] = own[:-1]", "own[{i} % 6 :] = {i2} % 9", "own[:] = own[::-1]",
        "if {b}:\n    return total + {i}",
        i=i, f=f, b=b,
    )  # fmt: skip
    if depth == 0:
        return simple
    body = st.lists(statements(depth - 1), min_size=1, max_size=3).map(indented)
    return simple | forms(
        "if {b}:\n{s}\nelse:\n{s2}",
        "for y in range({i} % 5, {i2} % 9 - 4, -2):\n{s}",
        "for x, y in enumerate(own[2:]):\n    if {b}:\n        continue\n{s}",
        "for x in small:\n{s}\n    if {b}:\n        break\nelse:\n{s2}",
        "while fuel > 0 and {b}:\n    fuel -= 1\n{s}",
        i=i, b=b, s=body,
    )  # fmt: skip


def indented(lines):
    return "\n".join("    " + line for line in "\n".join(lines).split("\n"))


def program(bodies):
    text = "import math\nimport numpy as np\ndef mixed(first, second=2):\n"
    text += "    return first - second, first / 4\n"
    opening = (
        "x, y, u, v, total, fuel = int(keys[1] * 99) - 50, small[0], keys[2], keys[3] - 1, 0, 5"
    )
    parameters = "(keys, small, table, narrow, own)"
    for number, body in enumerate(bodies):
        lines = [opening, *body, "return total + x + 3 * y + u + v + sum(own[::2]) - own[1]"]
        text += f"def case_{number}{parameters}:\n{indented(lines)}\n"
    text += f"def choose{parameters}:\n"
    for number in range(len(bodies)):
        text += f"    if int(keys[0] * 16) == {number}:\n        return case_{number}{parameters}\n"
    text += "    return 0\ndef decoder(keys, small, table, narrow):\n"
    return text + "    return choose(keys, small, table, narrow, np.arange(6))\n"


def check_programs(place, folder, examples):
    bodies = st.lists(statements(2), min_size=2, max_size=4)

    @settings(max_examples=examples, phases=[Phase.generate])
    @given(st.lists(bodies, min_size=FUNCTIONS, max_size=FUNCTIONS), st.integers(0, 2**32))
    def check(bodies, seed):
        file = folder / f"program_{next(_files)}.py"
        file.write_text(program(bodies))
        module, random = load_module(file), np.random.default_rng(seed)
        data = {
            "small": random.integers(-128, 128, 7).astype(np.int8),
            "table": random.integers(0, 2**16, (2, 3)).astype(np.uint16),
            "narrow": random.normal(size=4).astype(np.float32),
        }
        keys = random.integers(0, 2**24, (6 * FUNCTIONS, 5)) / 2**24
        keys[:, 0] = np.arange(len(keys)) % FUNCTIONS / 16
        # In arrays of objects the numbers are Python's own.
        plain = [array.astype(object) for array in data.values()]
        wanted = [module.choose(row, *plain, np.arange(6).astype(object)) for row in keys.tolist()]
        found = decode(place, compiled(module.decoder, **data), keys).fitness
        assert found.tolist() == wanted, file.read_text()

    check()


def test_devices_agree_with_cpython(each_compiler, tmp_path):
    check_programs(each_compiler, tmp_path, examples=6)


def test_the_c_is_clean_under_the_sanitizers(tmp_path):
    check_programs(SANITIZED, tmp_path, examples=3)


def test_the_host_path_agrees_with_cpython(tmp_path):
    check_programs(HOST, tmp_path, examples=25)


@pytest.mark.filterwarnings("error")
def test_numpy_with_a_compiler_agrees_with_cpython(numpy_compiles, tmp_path):
    check_programs(HOST, tmp_path, examples=2)
