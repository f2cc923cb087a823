"""Any callable is a decoder, and its data is frozen as Python has it."""

import functools
import pickle

import numpy as np
import pytest

import brkga_core as brkga

from .running import HOST, compiled, decode


class Shop:
    def __init__(self, price):
        self.price = price

    def cost(self, keys, extra=0):
        return self.price * keys[0] + extra

    __call__ = cost

    @brkga.decoder(compile=True)
    def compiled_cost(self, keys):
        return self.cost(keys)

    @brkga.decoder
    def plain_cost(self, keys):
        return self.compiled_cost(keys)

    @classmethod
    @brkga.decoder(compile=True)
    def class_cost(cls, keys):
        return cls(8).cost(keys)

    @brkga.decoder(compile=True)
    @staticmethod
    def static_cost(keys):
        return 8 * keys[0]


def closure(price):
    return lambda keys: price * keys[0]


def passed_on(function):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        return function(*arguments, **keywords)

    return wrapper


DECODERS = {
    "closure": lambda: compiled(closure(8)),
    "method": lambda: compiled(Shop(8).cost),
    "object": lambda: compiled(Shop(8)),
    "partial": lambda: compiled(functools.partial(Shop.cost, Shop(4), extra=2)),
    "decorated": lambda: compiled(passed_on(Shop(4).cost), extra=2),
    "compiled method": lambda: Shop(8).compiled_cost,
    "plain method": lambda: Shop(8).plain_cost,
    "class method": lambda: Shop.class_cost,
    "static method": lambda: Shop(1).static_cost,
    "a decoder's method": lambda: compiled(Shop(8).plain_cost),
}


@pytest.mark.parametrize("kind", DECODERS)
def test_any_callable_is_a_decoder(native, kind):
    decoder = DECODERS[kind]()
    assert decoder([0.5]) == 4
    assert [decode(place, decoder, [[0.5]]).fitness for place in (HOST, native)] == [4, 4]


def test_the_genes_may_be_given_by_name():
    assert Shop(8).compiled_cost(keys=[0.5]) == Shop(8).plain_cost(keys=[0.5]) == 4


@pytest.mark.parametrize("compile", [False, True])
def test_a_wrapped_decoder_keeps_its_input(native, compile):
    def first(order, scale):
        return scale * order[0]

    inner = brkga.decoder(first, input="permutation", compile=compile)
    given = functools.partial(inner, scale=10)
    for outer in given, brkga.decoder(given), compiled(given), compiled(inner, scale=10):
        assert brkga.solve(outer, 3, generations=1, maximize=True, seed=1, **native).fitness == 20


def test_an_option_of_the_decoder_is_not_taken_for_a_setting():
    with pytest.raises(brkga.InputError, match=r"verify .* give it to brkga\.decoder"):
        brkga.solve(sum, 3, verify=False)


def test_a_tie_that_reaches_objects_with_no_order_raises_as_in_python(native):
    def cheapest(keys, shops):
        return min(zip(keys, shops, strict=True))[1].price

    decoder = compiled(cheapest, shops=[Shop(1), Shop(2)])
    assert decode(native, decoder, [[0.5, 0.25]]).fitness == [2]
    with pytest.raises(TypeError, match=r"a Shop and a Shop: put a counter"):
        decode(native, decoder, [[0.5, 0.5]])


def test_one_program_serves_all_instances():
    def total(order, jobs):
        return sum(len(jobs[at]["steps"]) * jobs[at]["weight"] for at in order)

    def source(n):
        jobs = [{"steps": [0] * at, "weight": at / 2, "name": str(at)} for at in range(n)]
        return brkga.decoder(total, input="permutation", compile=True).bind(jobs=jobs).c_source(n)

    assert source(5) == source(50)


def test_a_compiled_method_can_be_pickled():
    assert pickle.loads(pickle.dumps(compiled(Shop(8).cost)))([0.5]) == 4


def swapped_copy(keys, rows):
    own = rows.copy()
    own[0], own[1] = own[1], own[0][:]
    own[1][0] -= 0.5
    return 10 * own[0][0] + own[1][0] + rows[0][0]


@pytest.mark.parametrize(
    ("function", "data", "wanted"),
    [
        (swapped_copy, [[1, 2], [3, 4]], 31.5),
        (lambda keys, rows: rows[1, 0] + rows.size, [[1, 2], [3, 4]], 7),  # as an array
        (lambda keys, rows: 1 if ~rows[0] else 2, np.array([True]), 2),
        (lambda keys, rows: int(rows[0] + rows[0]) + int(~(keys[0] >= 0)), np.array([True]), 1),
        (lambda keys, rows: min(rows) + max(rows), np.array([3, np.nan, 1]), 4),
        (lambda keys, rows: min(rows, 10**19, 10_000_000_000_000_000_000, 4), 10**30, 4),
        (lambda keys, rows: int(rows[0] > rows[1]), (2**53 + 1, 2.0**53), 1),
        (lambda keys, rows: rows[0.5] + rows[-3] + rows[2**40], {0.5: 1, -3: 2, 2.0**40: 4}, 7),
    ],
)
def test_data_means_what_it_does_in_python(native, function, data, wanted):
    decoder = compiled(function, rows=data)
    assert decoder([0.5]) == wanted
    assert [decode(place, decoder, [[0.5]]).fitness for place in (HOST, native)] == [wanted] * 2


def test_a_series_is_read_only_if_its_labels_are_its_positions(native):
    pandas = pytest.importorskip("pandas", reason="pandas is not installed")
    first = compiled(lambda keys, cost: cost[0])
    assert decode(native, first.bind(cost=pandas.Series([7, 8])), [[0]]).fitness == [7]
    for cost in pandas.Series([7, 8], index=[1, 0]), pandas.DataFrame([[7]]):
        with pytest.raises(brkga.CompileError, match="to_numpy"):
            decode(native, first.bind(cost=cost), [[0]])


def test_data_is_frozen_when_the_run_starts(anywhere):
    toll = np.array([100.0])
    decoder = brkga.decoder(lambda keys, toll: toll[0], compile=True, verify=False).bind(toll=toll)
    result = brkga.solve(decoder, 2, generations=3, callback=lambda _: toll.fill(0), **anywhere)
    assert result.fitness == 100
