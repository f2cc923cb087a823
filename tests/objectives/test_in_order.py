"""`objectives="lexicographic"`, and what a decoder with several objectives may return."""

from typing import NamedTuple

import numpy as np
import pytest

import brkga_core as brkga

from ..support import EVERY_STRATEGY
from .cases import FORMS, every_order, in_form, shop, shop_data, whole_account

IN_ORDER = {"objectives": "lexicographic", "seed": 1}
SMALL = {"population_size": 20, "populations": 2, "exchange_every": 4, **IN_ORDER}


def pair(keys):
    return int(3 * keys[0]), keys[1]


class Costs(NamedTuple):
    first: int
    second: float


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("maximize", [False, (False, True, False), [True, False, True]], ids=str)
def test_it_finds_the_best_of_all_orders(seed, maximize, native):
    data, signs = shop_data(seed, 7), np.where(maximize, -1, 1)
    values = [shop(order, **data).fitness for order in every_order(7)]
    best = min(values, key=lambda fitness: (signs * fitness).tolist())
    decoder = in_form("compiled", shop, "permutation", **data)
    settings = {"maximize": maximize, "selection": "moves", "generations": 300}
    result = brkga.solve(decoder, 7, **settings, **IN_ORDER, **native)
    assert result.fitness == best == shop(np.array(result.solution), **data).fitness
    assert type(result.fitness) is tuple
    assert result.history.fitness[-1].tolist() == list(best)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("more", [EVERY_STRATEGY, {"selection": "moves"}], ids=["classic", "moves"])
def test_every_form_has_one_answer_everywhere(form, more, anywhere, tmp_path):
    data, path = shop_data(1, 12), tmp_path / "run.ckpt"
    settings = {"maximize": (False, True, False), **SMALL, **more}
    on_host = in_form("host", shop, "permutation", **data)
    wanted = brkga.solve(on_host, 12, generations=25, backend="numpy", **settings)
    decoder = in_form(form, shop, "permutation", **data)
    brkga.solve(decoder, 12, generations=11, checkpoint=path, **settings, **anywhere)
    found = brkga.solve(decoder, 12, generations=25, resume=path)
    assert whole_account(found) == whole_account(wanted)
    assert found.solution == wanted.solution == found.permutation.tolist()


def test_a_device_without_doubles_ranks_alike(no_doubles, opencl):
    decoder = in_form("compiled", shop, "permutation", **shop_data(1, 12))
    for objectives in "lexicographic", "pareto":
        settings = SMALL | {"generations": 10, "objectives": objectives}
        wanted = brkga.solve(decoder, 12, backend="numpy", **settings)
        assert whole_account(brkga.solve(decoder, 12, **settings, **opencl)) == whole_account(
            wanted
        )


@pytest.mark.parametrize("compile", [False, True])
@pytest.mark.parametrize(
    "pack",
    [lambda a, b: Costs(a, b), lambda a, b: np.array([a, b]), lambda *both: tuple(x for x in both)],
)
def test_any_sequence_will_do(pack, compile, native):
    def packed(keys):
        return pack(*pair(keys))

    found = brkga.solve(brkga.decoder(packed, compile=compile), 2, generations=5, **SMALL, **native)
    assert whole_account(found) == whole_account(brkga.solve(pair, 2, generations=5, **SMALL))


@pytest.mark.parametrize(("target", "bound"), [((0, 0.01), 0.01), (0, 1), ((1, -5), 1)])
def test_a_target_is_compared_in_order(target, bound, anywhere, long_bursts):
    def stairs(keys):
        return max(int(20 * keys[1:].sum()) - 60, 0), keys[0]

    decoder = brkga.decoder(stairs, compile=True)
    result = brkga.solve(
        decoder, 20, target=target, generations=900, selection="moves", **SMALL, **anywhere
    )
    before, last = map(tuple, result.history.fitness[-2:])
    assert result.stop_reason == "target"
    assert last <= (0, bound) < before


def test_a_study_of_times_to_a_target_takes_tuples(tmp_path):
    def solve(**settings):
        return brkga.solve(pair, 2, objectives="lexicographic", **settings)

    study = brkga.time_to_target(solve, [0, 0.01], seeds=2, generations=50)
    assert [trial.reached for trial in study.trials] == [True, True]
    study.write_csv(tmp_path / "runs.csv")
    assert (tmp_path / "runs.csv").read_text().endswith(',"(0.0, 0.01)",2\n')


@pytest.mark.parametrize("form", FORMS)
def test_a_tuple_with_no_setting_is_told_the_choices(form, anywhere):
    with pytest.raises(brkga.InputError, match=r'(?s)"lexicographic".*"pareto".*brkga\.Outcome'):
        brkga.solve(in_form(form, pair), 2, **anywhere)


def growing(keys):
    return [1.0 for key in keys if key < 0.5] + [2.0]


def uneven(keys):
    return (1, 2) if keys[0] < 0.5 else (1, 2, 3)


@pytest.mark.parametrize(
    ("decoder", "settings", "message"),
    [
        (lambda keys: 1.5, {}, "must return a tuple of numbers, not 1.5"),
        (lambda keys: (1, "tour"), {}, "must return a tuple of numbers, not .1, 'tour'"),
        (lambda keys: np.inf, {}, "not inf; where there is no solution, give one for each"),
        (brkga.decoder(lambda keys: tuple(keys), batch=True), {}, "an array for each objective"),
        (brkga.decoder(lambda keys: list(keys.T), batch=True), {}, "its list reads as"),
        (lambda keys: (), {}, "must return a tuple of numbers"),
        (uneven, {}, "must always return as many objectives"),
        (brkga.decoder(uneven, compile=True), {}, "as many objectives in every case"),
        (brkga.decoder(growing, compile=True), {}, "must always return as many objectives"),
        (brkga.decoder(lambda keys: keys[0], compile=True), {}, "returns one number"),
        (brkga.decoder(lambda keys: keys.T, batch=True), {}, "a row for each chromosome"),
        (brkga.c_decoder("DEVICE int decode(GLOBAL float *k, int n) {}"), {}, "gives one number"),
        (lambda keys: (0,) * 31, {}, "there may be 30 objectives"),
        (lambda keys: (0,), {"objectives": "pareto"}, "two objectives or more"),
        (pair, {"objectives": "paretto"}, "did you mean 'pareto'"),
        (pair, {"maximize": [True]}, "maximize must have a value for each objective: 2, not 1"),
        (pair, {"maximize": [True, 1]}, "each value of maximize must be true or false"),
        (pair, {"target": (1, 2, 3)}, "target must have a value for each objective: 2, not 3"),
        (pair, {"maximize": [True, False], "objectives": None}, "maximize has a value for each"),
    ],
)
def test_a_mistake_is_named(decoder, settings, message):
    with pytest.raises(brkga.InputError, match=message):
        brkga.solve(decoder, 2, generations=3, **IN_ORDER | settings)


def test_verification_sees_a_difference_in_a_later_objective(native):
    def wrapping(keys):
        return 0, (2**62 + int(keys[0] * 9)) * 4

    with pytest.warns(RuntimeWarning, match=r"gives \(0.0, .*when compiled.*wrap around"):
        brkga.solve(brkga.decoder(wrapping, compile=True), 2, generations=1, **SMALL, **native)
