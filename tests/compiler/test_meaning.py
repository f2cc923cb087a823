"""Python's meaning, never C's, in cases with known answers."""

import linecache
import math
import traceback
from typing import NamedTuple

import numpy as np
import pytest

import brkga_core as brkga

from .running import HOST, compiled, decode

STEPS = ((0, 1), (2, -3))
PRIMES = np.array([2, 3, 5, 7], np.uint8)


class Data(NamedTuple):
    big: np.ndarray
    cube: np.ndarray
    flags: np.ndarray
    scale: float


DATA = Data(np.array([2**31 - 1], np.int32), np.arange(24).reshape(2, 3, 4), np.ones(2, bool), 0.5)


def halves():
    total = 0
    for _ in range(4):
        total += 0.5
    return total


def awkward_names(int, kernel=2):
    global_, double, größe, step, __local = int, kernel, 3, 4, 5
    return global_ + double + größe + step + __local


def copies():
    best = current = np.arange(3)
    for at in range(3):
        trial = current.copy()
        trial[at] += 10
        if at < 2:
            best = trial.copy()
    return best.sum()


def ordered():
    values = np.full(5, 1.5)
    values[1], values[3] = math.nan, -1
    total = 0
    for index in np.argsort(values):
        total = 10 * total + index
    return total


def looping():
    total = 0
    for (across, up), prime in zip(STEPS, PRIMES, strict=False):
        total += (across + up) * prime
    for index in reversed(range(1, 8, 3)):
        total = 10 * total + index
    return total


def grid(data):
    table = np.zeros((3, 4), dtype=np.int16)
    table[:] = data.cube[1]
    table[:, 1] = 0
    table[2].fill(1)
    return table[0].sum() + table[:, 3].max() + table.size + data.cube[-1, -1][-1]


def cases(keys, data):
    minus_one, big = int(keys[1]) - 1, data.big[0]
    return (
        minus_one % 4,
        -7 // (1 - minus_one),
        7 / (3 - minus_one),
        halves(),
        big * big // big,
        (big << 33) >> 33,
        data.flags[0] + data.flags[1],
        ((minus_one + 1) or 5) + (minus_one and 4),
        1 // (0.1 * -minus_one),
        round(2.5 * -minus_one) + int(-1.5) + math.ceil(data.scale),
        awkward_names(1),
        copies(),
        ordered(),
        looping(),
        grid(data),
        (minus_one * 255).bit_count() + big.bit_length(),
        (minus_one << 63) // minus_one,
        (~PRIMES).sum() + ~PRIMES[0],
    )[int(keys[0] * 32)]


ANSWERS = [3, -4, 1.75, 2, 2**31 - 1, -1, 1, 9, 9, 2, 15, 13, 30241, -259, 95, 39, -(2**63), -24]
ROWS = [[case / 32, 0] for case in range(len(ANSWERS))]


def test_known_answers(anywhere):
    assert decode(anywhere, compiled(cases, data=DATA), ROWS).fitness.tolist() == ANSWERS


def test_a_compiled_decoder_stays_callable():
    assert [compiled(cases)(np.array(row, np.float32), DATA) for row in ROWS] == ANSWERS


def faulty(keys, table):
    case, zero = int(keys[0] * 16), int(keys[1])
    narrow = np.zeros(2, np.uint8)
    if case == 0:
        return table[1, zero + 3]  # IndexError
    if case == 1:
        narrow[zero - 3] = 1  # IndexError
    if case == 2:
        return 1 // zero  # ZeroDivisionError
    if case == 3:
        return 1.0 / zero  # ZeroDivisionError
    if case == 4:
        return math.sqrt(zero - 1)  # ValueError
    if case == 5:
        narrow[0] = zero + 256  # OverflowError
    if case == 6:
        return int(math.inf + zero)  # OverflowError
    assert case != 7, "a {braced} message"  # AssertionError
    if zero:
        late = 1
    return late  # UnboundLocalError


@pytest.mark.parametrize("case", range(9))
def test_an_error_is_pythons_and_shows_the_users_line(anywhere, case):
    decoder = compiled(faulty, table=np.zeros((2, 3)))
    with pytest.raises(
        (ArithmeticError, LookupError, ValueError, AssertionError, NameError)
    ) as caught:
        decode(anywhere, decoder, [[case / 16, 0]])
    assert f"# {caught.type.__name__}" in "".join(traceback.format_exception(caught.value))


@pytest.mark.filterwarnings("error")
def test_numpy_with_a_compiler_raises_with_the_users_line(numpy_compiles):
    def beyond(keys):
        return keys[len(keys)]

    with pytest.raises(IndexError) as caught:
        decode(HOST, compiled(beyond), [[0.5]])
    assert "return keys[len(keys)]" in "".join(traceback.format_exception(caught.value))


def test_checks_can_be_turned_off_and_the_source_printed():
    def first(keys):
        return keys[int(keys[0])]

    sources = [brkga.decoder(first, compile=True, check=on).c_source(5) for on in (True, False)]
    assert ["  PY_FAIL_IF(v" in source for source in sources] == [True, False]
    assert sources[0] == compiled(first).c_source(5000)


def reaching(order, table, shift):
    own = np.zeros(len(table))
    for at in range(len(order)):
        own[order[at] + shift] += table[order[at - 1] + shift]
    return own[0]


def overwriting(order, table):
    order[0] = len(order)
    return table[order[0]]


@pytest.mark.parametrize(
    ("length", "shift", "fits"), [(4, 0, True), (4, -4, True), (3, 0, False), (4, -5, False)]
)
def test_an_index_is_checked_just_when_it_may_be_out_of_range(native, length, shift, fits):
    decoder = brkga.decoder(reaching, input="permutation", compile=True)
    decoder = decoder.bind(table=np.arange(1.0, length + 1), shift=shift)
    assert (">= (u64)" not in decoder.c_source(4)) == fits
    if fits:
        assert decode(native, decoder, [[0, 0.25, 0.5, 0.75]]).fitness == [4]
    else:
        with pytest.raises(IndexError):
            decode(native, decoder, [[0, 0.25, 0.5, 0.75]])


def test_a_gene_that_was_written_is_no_longer_trusted_as_an_index(native):
    decoder = brkga.decoder(overwriting, input="permutation", compile=True)
    with pytest.raises(IndexError):
        decode(native, decoder.bind(table=np.zeros(2)), [[0, 0.5]])


def test_a_notebook_cell_compiles(opencl, monkeypatch):
    """A notebook keeps its cells in linecache, under names that are no files."""
    cell, name, namespace = "def tripled(keys):\n    return 3 * keys[0]\n", "<cell-3>", {}
    monkeypatch.setitem(linecache.cache, name, (len(cell), None, cell.splitlines(True), name))
    exec(compile(cell, name, "exec"), namespace)
    assert decode(opencl, compiled(namespace["tripled"]), [[0.25]]).fitness == [0.75]


def test_without_doubles_integers_stay_exact_and_floats_warn(opencl, no_doubles, recwarn):
    def whole(order, scale):
        return (order[0] - 1) * scale

    def third(keys):
        return keys[0] / 3

    exact = brkga.decoder(whole, input="permutation", compile=True).bind(scale=2**53 - 1)
    assert decode(opencl, exact, [[0, 0.5], [0.5, 0]]).fitness.tolist() == [1 - 2**53, 0]
    assert not recwarn.list
    assert decode(opencl, compiled(third), [[0.5]]).fitness == [np.float32(0.5) / np.float32(3)]
    assert ["no doubles" in str(warning.message) for warning in recwarn] == [True]
