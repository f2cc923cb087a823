"""Decoders, problems, results and errors go to other processes, so seeds can run side by side."""

import copy
import pickle
import sys
import threading
from functools import partial

import cloudpickle
import numpy as np
import pytest

import brkga_core as brkga
from brkga_core.conformance._samples import compiled_order
from brkga_core.decoders._registry import PROBLEMS, problem_class

from .support import account, displacement, run_script

SMALL = {"population_size": 12, "generations": 3, "seed": 1}


@brkga.decoder(compile=True)
def weighted(keys, weight=3):
    return keys[0] * weight


class Shop:
    def __init__(self):
        self.weight = 2
        self.own = brkga.decoder(self.plain)

    def plain(self, keys):
        return keys[0] * self.weight

    @brkga.decoder(compile=True, input="permutation")
    def marked(self, order):
        return order[0] * self.weight + order[1]


def closure(weight, **options):
    @brkga.decoder(**options)
    def inner(keys):
        keys[0] = 0
        return keys[1] * weight

    return inner


SOURCE = "DEVICE float decode(GLOBAL const float *k, int n, GLOBAL int *work) { return k[0]; }"
DECODERS = {
    "decorated": displacement,
    "compiled and bound": weighted.bind(weight=5),
    "of the library": compiled_order,
    "lambda": brkga.decoder(lambda keys: keys[2], dtype=float),
    "wrapped again": brkga.decoder(weighted.__wrapped__).bind(weight=7),
    "closure": closure(2, write_back=False),
    "compiled closure": closure(2, compile=True),
    "partial": brkga.decoder(partial(weighted, weight=4)),
    "method": Shop().own,
    "decorated method": Shop().marked,
    "c": brkga.c_decoder(SOURCE, scratch={"work": lambda n: 2 * n}),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pickler", [pickle, cloudpickle])
@pytest.mark.parametrize("name", DECODERS)
def test_a_decoder_comes_back_as_it_went(name, pickler, native):
    decoder = DECODERS[name]
    wanted = brkga.solve(decoder, 4, **SMALL)
    for _ in range(2):
        decoder = pickle.loads(pickler.dumps(decoder))
    found = brkga.solve(decoder, 4, **SMALL)
    assert (account(found), found.backend) == (account(wanted), wanted.backend)


def test_a_decorated_function_is_stored_by_a_name_that_stays():
    stored = pickle.dumps(weighted)
    assert (b"weighted._findable" in stored, b"keys[0]" in stored) == (True, False)


def test_an_object_keeps_the_decoder_that_it_holds():
    shop = pickle.loads(pickle.dumps(Shop()))
    shop.weight = 8
    assert shop.own([0.5]) == 4


def test_a_copy_shares_the_function():
    decoder = closure(threading.Lock()).bind(data=[1])
    for twin in copy.copy(decoder), copy.deepcopy(decoder):
        assert twin.__wrapped__ is decoder.__wrapped__
    assert twin.bound_data["data"] is not decoder.bound_data["data"]


def test_a_lambda_of_another_python_is_refused(monkeypatch):
    stored = pickle.dumps(DECODERS["lambda"])
    monkeypatch.setattr(sys, "version_info", (3, 99))
    with pytest.raises(brkga.InputError, match=r"needs Python 3\.\d+, which wrote it"):
        pickle.loads(stored)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_problem_its_method_and_its_result(problem):
    instance = problem_class(problem).generate(8, seed=1)
    settings = {**SMALL, "backend": "numpy"}
    result = instance.solve(**settings)
    instance, method, sent = pickle.loads(pickle.dumps((instance, instance.method(), result)))
    assert account(sent) == account(result) == account(instance.solve(**settings))
    assert sent.solution == method.solution(result.keys) == result.solution


@pytest.mark.parametrize(
    "fail",
    [
        lambda: brkga.solve(displacement, 0),
        lambda: brkga.solve(brkga.decoder(lambda keys: print(keys), compile=True), 3),
        lambda: brkga.solve(displacement, 9999, population_size=10**9),
        lambda: brkga.segmented_sort(np.zeros((2, 2)), backend="numpy"),
    ],
)
def test_our_errors(fail):
    with pytest.raises(brkga.BrkgaError) as caught:
        fail()
    sent = pickle.loads(pickle.dumps(caught.value))
    assert (type(sent), str(sent)) == (type(caught.value), str(caught.value))


_CELL = """
import enum
class Kind(enum.Enum):
    LIGHT = 1
    HEAVY = 2

def weight_of(kind):
    return 5 if kind is Kind.HEAVY else 1

@brkga.decoder(compile=True)
def load(keys, kinds):
    return sum(key * weight_of(kind) for key, kind in zip(keys, kinds))
"""


@pytest.mark.parametrize(
    ("home", "pickler"), [("script", "pickle"), ("script", "cloudpickle"), ("cell", "cloudpickle")]
)
def test_a_compiled_decoder_of_the_main_script_runs_elsewhere(home, pickler, tmp_path, native):
    """joblib and Dask use cloudpickle, and their workers need not have the script."""
    in_a_cell = f"""
linecache.cache["<cell>"] = 0, None, {_CELL.splitlines(True)!r}, "<cell>"
exec(compile({_CELL!r}, "<cell>", "exec"))
"""
    script = f"""
import linecache, pickle, subprocess, sys, cloudpickle, brkga_core as brkga
{_CELL if home == "script" else in_a_cell}
SOLVE = "print(brkga.solve(decoder, 2, seed=1, generations=3).fitness)"
LOAD = "import pickle, sys, brkga_core as brkga; decoder = pickle.load(sys.stdin.buffer)"
if sys.argv[1:]:
    exec(LOAD + ";" + SOLVE)
else:
    decoder = load.bind(kinds=[Kind.LIGHT, Kind.HEAVY])
    exec(SOLVE)
    other = [__file__, "again"] if {pickler} is pickle else ["-c", LOAD + ";" + SOLVE]
    subprocess.run([sys.executable, *other], input={pickler}.dumps(decoder))
"""
    done = run_script(tmp_path, script)
    assert done.stderr == ""
    first, second = done.stdout.split()
    assert first == second
