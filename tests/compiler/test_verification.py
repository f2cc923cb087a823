"""A run says when compiled code and CPython differ, and when compiling would help."""

import math
import sys
import threading

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._engine import hints, verifying

RUN = {"n": 8, "generations": 3, "population_size": 20, "seed": 1}

pytestmark = pytest.mark.filterwarnings("error")


def overflowing(keys):
    return sys.maxsize + len(keys)


def factorial(keys):
    return math.factorial(13 + len(keys))


def by_a_set(keys):
    return next(iter({len(keys), 1}))


def mixing(keys):
    return (2**53 + 1 if keys[0] < 2 else 0.5) % 2


def only_compiled(keys):
    return np.zeros(1, np.int8)[0] + 300


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (
            overflowing,
            r"gives -9\.22.*e\+18 when compiled, and gives 9223372036854775815 .* 64 bits",
        ),
        (factorial, "gives 51090942171709440000 .* 64 bits"),
        (by_a_set, r"gives 1\.0 when compiled, and gives 8 .* order of a set"),
        (mixing, r"gives 0\.0 when compiled, and gives 1 .* both integers and floats"),
        (only_compiled, r"gives 300\.0 when compiled, and raises OverflowError"),
    ],
)
def test_a_difference_is_a_warning_and_a_note_with_its_cause(native, function, words):
    with pytest.warns(RuntimeWarning, match=words) as caught:
        result = brkga.solve(brkga.decoder(function, compile=True), **RUN, **native)
    assert result.notes == (str(caught[0].message),)
    assert caught[0].filename == __file__
    quiet = brkga.decoder(function, compile=True, verify=False)
    assert brkga.solve(quiet, **RUN, **native).notes == ()


@pytest.mark.parametrize("by_steps", [False, True])
def test_the_best_is_compared_at_the_end(native, by_steps):
    @brkga.decoder(compile=True)
    def rarely(keys):
        return sys.maxsize + len(keys) if keys.sum() < 1.5 else keys.sum()

    with brkga.Brkga(rarely, **RUN | {"generations": 100}, **native) as search:
        search.evolve(100 if by_steps else 0)
        with pytest.warns(RuntimeWarning, match="rarely gives"):
            assert len((search.result() if by_steps else search.run()).notes) == 1


def test_last_bits_ties_and_written_keys_are_no_difference(native):
    weights = np.random.default_rng(1).random(300)

    def tied(keys):
        return weights[np.argsort((keys * 2).astype(int))] @ np.arange(300) + (keys / 3).sum()

    def halving(keys):
        keys[0] = keys[1] / 2
        return keys[0] + keys[1]

    singles = weights.astype(np.float32)
    for function in tied, halving, lambda keys: sum(singles):
        decoder = brkga.decoder(function, compile=True)
        assert brkga.solve(decoder, **RUN | {"n": 300}, **native).notes == ()


def test_a_comparison_that_takes_too_long_is_given_up(native, monkeypatch):
    @brkga.decoder(compile=True)
    def endless_in_python(keys):
        count = sys.maxsize - len(keys)
        while count > 0:
            count += 1
        return 0

    monkeypatch.setattr(verifying, "_MOST_SECONDS", 0.05)
    before = set(threading.enumerate())
    (note,) = brkga.solve(endless_in_python, **RUN, **native).notes
    assert "unverified" in note
    for thread in set(threading.enumerate()) - before:
        thread.join()


def test_the_hint_names_compiling_only_if_that_would_work(monkeypatch):
    def plain(keys):
        return sum(sorted(keys)[0] for _ in range(300))

    def chancy(keys):
        return plain(keys) + 0 * np.random.default_rng().random()

    monkeypatch.setattr(hints, "_HINT_AFTER_SECONDS", 0)
    monkeypatch.setattr(hints, "_HINT_AFTER_SHARE", 0)
    good, bad = (brkga.solve(each, **RUN, workers=1).notes[-1] for each in (plain, chancy))
    assert "compile=True" in good
    assert "compile=True" not in bad
    assert f"line {chancy.__code__.co_firstlineno + 1}: numpy.random.default_rng cannot be" in bad
