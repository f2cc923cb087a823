"""`Outcome(fitness, violation=...)`."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import brkga_core as brkga
from brkga_core._engine.checkpoints.file import read_checkpoint
from brkga_core.backends.numpy import NumpyBackend

from ..support import EVERY_STRATEGY, ROOT, account, key_sum, load_module
from .cases import FORMS, in_form, knapsack, knapsack_data, whole_account

SMALL = {"population_size": 20, "populations": 2, "exchange_every": 4, "seed": 3}


def above_a_floor(keys):
    """Random keys keep the limit, so it first binds in mid-run; and most returns are plain."""
    total = key_sum(keys)
    return total if total >= 6 else brkga.Outcome(total, violation=6 - total)


def never_feasible(keys):
    return brkga.Outcome(-float(keys[0]), violation=1 + int(10 * keys[1]))


class OfTheRelease(NumpyBackend):
    name = "old"
    knows_goals = brkga.Backend.knows_goals

    def sort(self):
        assert self._fitness.ndim == 2
        super().sort()


@pytest.mark.parametrize("seed", range(10))
def test_a_knapsack_reaches_the_optimum_of_an_exact_solver(seed, native):
    data = knapsack_data(seed, items=22)
    limits = LinearConstraint(data["weights"].T, ub=data["capacities"])
    exact = milp(-data["values"], constraints=limits, integrality=1, bounds=(0, 1))
    decoder = in_form("compiled", knapsack, **data)
    settings = {"selection": "moves", "maximize": True, "generations": 3000, "seed": seed}
    result = brkga.solve(decoder, 22, **settings, **native)
    assert (result.fitness, result.violation, result.feasible) == (round(-exact.fun), 0, True)
    assert ((result.keys >= 0.5) @ data["weights"] <= data["capacities"]).all()


def test_the_welded_beam_reaches_its_published_cost(native):
    example = load_module(ROOT / "examples/welded_beam.py")
    result = brkga.solve(example.decoder, 4, generations=4000, seed=2, **example.settings, **native)
    assert result.feasible
    assert 1.724852 <= result.fitness < 1.724852 * 1.001


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("more", [EVERY_STRATEGY, {"selection": "moves"}], ids=["classic", "moves"])
def test_every_form_has_one_answer_everywhere(form, more, anywhere):
    data, settings = knapsack_data(1, 30), {"maximize": True, "generations": 25, **SMALL, **more}
    wanted = brkga.solve(in_form("host", knapsack, **data), 30, backend="numpy", **settings)
    found = brkga.solve(in_form(form, knapsack, **data), 30, **settings, **anywhere)
    assert whole_account(found) == whole_account(wanted)
    assert found.feasible


def test_a_population_ranks_by_violation_and_then_by_fitness(anywhere):
    with brkga.Brkga(never_feasible, 2, population_size=50, seed=1, **anywhere) as search:
        search.evolve(1)
        keys, fitness = rows = search.population()
    pairs = list(zip(rows.violation, fitness, strict=True))
    assert pairs == sorted(pairs) == [(o.violation, o.fitness) for o in map(never_feasible, keys)]
    assert len(set(rows.violation)) > 5


@pytest.mark.parametrize("selection", ["brkga", "moves"])
def test_a_first_violation_in_mid_run_changes_nothing_else(selection, anywhere):
    """A compiled decoder has room for violations from the start."""
    settings = {"generations": 80, "selection": selection, **SMALL}
    early = brkga.solve(key_sum, 24, **settings | {"generations": 3})
    assert early.fitness > 6
    found = brkga.solve(above_a_floor, 24, **settings, **anywhere)
    wanted = brkga.solve(
        brkga.decoder(above_a_floor, compile=True), 24, backend="numpy", **settings
    )
    assert whole_account(found) == whole_account(wanted)
    assert 6 <= found.fitness < 6.05


def test_workers_and_executors_bring_violations_back():
    settings = {"generations": 60, **SMALL}
    wanted = whole_account(brkga.solve(above_a_floor, 24, **settings))
    assert whole_account(brkga.solve(above_a_floor, 24, workers=2, **settings)) == wanted
    with ThreadPoolExecutor(2) as threads:
        assert whole_account(brkga.solve(above_a_floor, 24, workers=threads, **settings)) == wanted


@pytest.mark.parametrize("more", [EVERY_STRATEGY, {"selection": "moves"}], ids=["classic", "moves"])
def test_a_violation_of_0_or_less_is_a_plain_run(more, compiling):
    def slack(keys):
        return brkga.Outcome(key_sum(keys), violation=-keys[0])

    settings = {"generations": 30, **SMALL, **more}
    wanted = brkga.solve(key_sum, 9, **settings)
    for decoder in slack, brkga.decoder(slack, compile=True):
        found = brkga.solve(decoder, 9, **settings, **compiling)
        assert account(found) == account(wanted)
        assert (found.violation, found.history.dtype) == (0, wanted.history.dtype)


@pytest.mark.parametrize("form", FORMS)
def test_a_nan_in_either_place_ranks_last(form, anywhere):
    def holed(keys):
        return brkga.Outcome(
            math.nan if keys[0] < 0.2 else 1.0, violation=math.nan if keys[1] < 0.2 else keys[2]
        )

    with pytest.warns(RuntimeWarning, match="NaN"):
        search = brkga.Brkga(in_form(form, holed), 3, population_size=30, seed=1, **anywhere)
    with search:
        rows = search.population()
    is_holed = (rows.keys[:, :2] < 0.2).any(axis=1)
    assert is_holed.tolist() == sorted(is_holed) == np.isnan(rows.fitness).tolist()
    assert 0 < is_holed.sum() == np.isnan(rows.violation).sum()


def test_an_infeasible_end_is_told_and_reaches_no_target():
    with pytest.warns(RuntimeWarning, match="no feasible solution was found.* violation of 1$"):
        result = brkga.solve(never_feasible, 2, generations=20, target=0, seed=1)
    assert (result.feasible, result.violation, result.stop_reason) == (False, 1, "generations")
    assert result.fitness < -0.99
    assert "(infeasible, violation 1)" in str(result)
    assert "infeasible" in result._repr_html_()
    assert pickle.loads(pickle.dumps(result)).violation == 1
    assert result.plot().get_ylabel() == "least violation"


def test_a_target_fires_at_the_first_feasible_generation(anywhere, long_bursts):
    def corner(keys):
        return brkga.Outcome(keys[0], violation=keys[1:].sum() - 2)

    decoder = brkga.decoder(corner, compile=True)
    result = brkga.solve(decoder, 20, target=1, generations=500, **SMALL, **anywhere)
    assert (result.stop_reason, result.feasible) == ("target", True)
    assert result.generations > 10
    assert (result.history.violation[:-1] > 0).all()
    assert (np.diff(result.history.violation) <= 0).all()


@pytest.mark.parametrize("selection", ["brkga", "moves"])
@pytest.mark.parametrize("stop", [2, 50])
def test_a_resumed_run_is_the_unbroken_one(selection, stop, anywhere, tmp_path):
    path, settings = tmp_path / "run.ckpt", {"selection": selection, "restart_after": 9, **SMALL}
    brkga.solve(above_a_floor, 24, generations=stop, checkpoint=path, **settings)
    if stop == 2:  # with no violation yet, an older release can open it
        assert read_checkpoint(path).version == (1 if selection == "brkga" else 2)
    resumed = brkga.solve(above_a_floor, 24, resume=path, generations=80, **anywhere)
    unbroken = brkga.solve(above_a_floor, 24, generations=80, **settings)
    assert whole_account(resumed) == whole_account(unbroken)


def test_an_infeasible_history_outlives_a_checkpoint(tmp_path):
    path = tmp_path / "run.ckpt"
    with pytest.warns(RuntimeWarning, match="infeasible"):
        runs = [
            brkga.solve(never_feasible, 2, generations=4, checkpoint=path, **SMALL),
            brkga.solve(never_feasible, 2, generations=9, resume=path),
            brkga.solve(never_feasible, 2, generations=9, **SMALL),
        ]
    assert read_checkpoint(path).version == 3
    assert whole_account(runs[1]) == whole_account(runs[2])


def test_a_backend_of_the_release_runs_one_objective_and_is_refused_the_rest():
    settings = {"backend": OfTheRelease, "generations": 80, **SMALL}
    assert account(brkga.solve(key_sum, 5, **settings)) == account(
        brkga.solve(key_sum, 5, **settings | {"backend": "numpy"})
    )
    refusal = "the old backend ranks by one number, and not by "
    with pytest.raises(brkga.InputError, match=refusal + "several objectives"):
        brkga.solve(lambda keys: tuple(keys), 2, objectives="pareto", **settings)
    with pytest.raises(brkga.InputError, match=refusal + "a violation"):
        brkga.solve(brkga.decoder(never_feasible, compile=True), 2, **settings)
    with pytest.raises(brkga.InputError, match=refusal + "a violation") as caught:
        brkga.solve(above_a_floor, 24, **settings)
    assert caught.value.brkga_result.fitness >= 6


@pytest.mark.parametrize(
    ("options", "violation", "message"),
    [
        ({}, [1, 2], "a violation must be one number, not .1, 2.; for several constraints, add"),
        ({}, None, "a violation must be one number, not None"),
        ({"batch": True}, np.ones((20, 2)), "violation must be one number for each of its 20 rows"),
        ({"batch": True}, 3.5, "violation must be one number for each of its 20 rows"),
        ({"compile": True}, (1, 2), "(?s)the violation is a tuple of 2.*add up"),
    ],
)
def test_a_violation_that_is_no_number_is_refused(options, violation, message):
    def decode(keys):
        return brkga.Outcome(keys[..., 0], violation=violation)

    with pytest.raises(brkga.InputError, match=message):
        brkga.solve(brkga.decoder(decode, **options), 2, **SMALL)


def test_a_batch_may_be_a_list_of_a_subclass_of_outcome():
    class Own(brkga.Outcome):
        pass

    def by_rows(rows):
        return [Own(key_sum(keys), violation=0.5 - keys[0]) for keys in rows]

    result = brkga.solve(brkga.decoder(by_rows, batch=True), 2, generations=9, **SMALL)
    assert result.keys[0] >= 0.5
