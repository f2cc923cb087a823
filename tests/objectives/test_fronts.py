"""`objectives="pareto"`."""

import math
import pickle
from functools import partial
from itertools import groupby

import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import brkga_core as brkga
from benchmarks._front_cases import CONTINUOUS
from brkga_core._base.errors import BackendError
from brkga_core.backend import Goal, Population
from brkga_core.backends.device import lane, wide_ranking
from brkga_core.conformance import Subject

from .cases import (
    FORMS,
    curve,
    every_order,
    every_subset,
    in_form,
    knapsack_data,
    shop,
    shop_data,
    true_front,
    value_and_weight,
    whole_account,
)

solve = partial(brkga.solve, objectives="pareto", seed=1)
SMALL = {"population_size": 20, "populations": 2, "exchange_every": 4, "front_size": 12}


@pytest.mark.parametrize("seed", range(10))
def test_the_front_of_a_small_shop_is_that_of_all_its_orders(seed, native):
    data = shop_data(seed, 7)
    result = solve(in_form("compiled", shop, "permutation", **data), 7, seed=seed, **native)
    front = result.front
    assert front.fitness.tolist() == true_front([shop(order, **data) for order in every_order(7)])
    assert front.solutions == front.permutations.tolist()
    assert [
        list(shop(np.array(o), **data).fitness) for o in front.solutions
    ] == front.fitness.tolist()
    assert (list(result.fitness), result.solution) == (
        front.fitness[0].tolist(),
        front.solutions[0],
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_front_of_a_small_knapsack_is_that_of_all_its_feasible_subsets(seed, native):
    data, maximize = knapsack_data(seed, 13), [True, False]
    decoder = in_form("compiled", value_and_weight, **data)
    found = solve(decoder, 13, maximize=maximize, generations=2000, seed=seed, **native).front
    wanted = true_front([value_and_weight(keys, **data) for keys in every_subset(13)], maximize)
    assert found.fitness.tolist() == wanted[::-1]


def test_the_archive_forgets_nothing_while_it_has_room():
    """Though the elites are far fewer than the front, and the search restarts and shakes."""
    data, seen = knapsack_data(1, 16), []

    def recording(keys):
        seen.append(value_and_weight(keys, **data))
        return seen[-1]

    settings = {"population_size": 12, "elites": 3, "restart_after": 6, "shake_after": 4}
    result = solve(
        recording, 16, maximize=(True, False), generations=150, populations=2, **settings
    )
    assert result.restarts > 1
    assert len(result.front) > 10
    assert sorted(result.front.fitness.tolist()) == true_front(seen, [True, False])


@pytest.mark.parametrize(
    ("name", "published"), [("zdt1", 0.8697), ("zdt2", 0.5364), ("zdt3", 1.3276), ("dtlz2", 0.7056)]
)
def test_the_defaults_match_nsga2_at_25000_evaluations(name, published, native):
    """`published` is the hypervolume of pymoo's NSGA-II."""
    function, n = CONTINUOUS[name]
    run = partial(solve, brkga.decoder(function, compile=True), n, generations=137, **native)
    results = [run(seed=seed) for seed in range(11, 21)]
    assert {result.evaluations for result in results} == {24_916}
    volumes = [moocore.hypervolume(result.front.fitness, 1.1) for result in results]
    assert np.mean(volumes) >= 0.995 * published


@pytest.mark.parametrize("count", [2, 3, 5])
def test_ranks_follow_the_fronts_of_moocore(count, anywhere):
    goal, size = Goal((False,) * count, "pareto", 10), 300
    unused = brkga.decoder(lambda keys: (0,) * count)
    with Subject(**anywhere).open(unused, 1, (1, size), goal=goal) as backend:

        @given(st.integers(0, 2**32), st.sampled_from([3, 12, 10_000]))
        def ranks_rightly(seed, values):
            points = np.random.default_rng(seed).integers(0, values, (size, count)).astype(float)
            wide = np.column_stack([np.zeros(size), points])
            backend.load(0, Population(np.zeros((size, 1), np.float32), wide))
            backend.sort()
            distinct = len(np.unique(points, axis=0))
            ranked = backend.read(0, 0, distinct).fitness[:, 1:]
            assert len(np.unique(ranked, axis=0)) == distinct
            fronts = moocore.pareto_rank(ranked)
            assert (np.diff(fronts) >= 0).all()
            for _, rows in groupby(range(distinct), fronts.__getitem__):
                front = ranked[list(rows)]  # its ends come first
                assert (front[: 2 * count].min(axis=0) == front.min(axis=0)).all()

        ranks_rightly()


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("selection", ["brkga", "moves"])
def test_every_form_has_one_answer_everywhere(form, selection, anywhere, tmp_path):
    path = tmp_path / "run.ckpt"
    settings = {"selection": selection, "restart_after": 4, "shake_after": 3, **SMALL}
    wanted = solve(in_form("host", curve), 4, generations=90, backend="numpy", **settings)
    decoder = in_form(form, curve)
    solve(decoder, 4, generations=60, checkpoint=path, **settings, **anywhere)
    found = brkga.solve(decoder, 4, generations=90, resume=path)
    assert whole_account(found) == whole_account(wanted)
    assert found.restarts > 0
    assert 2 < len(found.front) <= 12


def test_the_answer_does_not_depend_on_how_the_run_is_driven(compiling, monkeypatch, long_bursts):
    decoder, settings = in_form("compiled", curve), {"generations": 40, **SMALL, **compiling}
    wanted = whole_account(solve(decoder, 4, **settings))
    assert whole_account(solve(decoder, 4, callback=lambda _: None, **settings)) == wanted
    assert whole_account(solve(decoder, 4, profile=True, **settings)) == wanted
    monkeypatch.setattr(lane, "_MOST_REPORT_WORDS", 250)  # so that a report holds a few sorts
    assert whole_account(solve(decoder, 4, **settings)) == wanted


@pytest.mark.parametrize("objectives", ["pareto", "lexicographic"])
@pytest.mark.parametrize("shape", ["cpu", "gpu"])
def test_a_driver_needs_no_c_compiler(objectives, shape, opencl, monkeypatch):
    def no_compiler():
        raise BackendError("there is none")

    run = partial(solve, in_form("compiled", curve), 4, generations=20, objectives=objectives)
    sizes = {"population_size": 150, "populations": 2}
    wanted = run(backend="numpy", **sizes)
    monkeypatch.setattr(wide_ranking, "working_compiler", no_compiler)
    assert whole_account(run(**sizes, backend="opencl", launch_shape=shape)) == whole_account(
        wanted
    )


def test_workers_bring_objectives_back():
    settings = {"generations": 10, **SMALL}
    alone = solve(curve, 4, **settings)
    assert whole_account(solve(curve, 4, workers=2, **settings)) == whole_account(alone)


def test_the_history_and_stall_follow_the_hypervolume():
    data, reference, volumes = knapsack_data(2, 20), (0, 400), []

    def measure(so_far):
        points = so_far.front.fitness
        volumes.append(moocore.hypervolume(points, reference, maximise=[True, False]))

    decoder = in_form("host", value_and_weight, **data)
    settings = {"maximize": [True, False], "reference_point": reference, "stall": 15}
    result = solve(decoder, 20, population_size=40, callback=measure, **settings)
    assert result.history.fitness[1:].tolist() == volumes
    assert volumes[-17] < volumes[-16] == volumes[-1] == result.front.hypervolume
    assert (result.stop_reason, result.front.reference_point) == ("stall", reference)


def test_the_reference_point_reaches_a_front_that_lies_far_from_the_first_populations():
    def far_off(keys):
        total = keys[1:].sum()
        height = 1000 * (total < 2)
        return brkga.Outcome((height + keys[0], height - keys[0]), violation=total - 1.99)

    result = solve(far_off, 20, generations=80, population_size=40)
    history, front = result.history, result.front
    assert history.violation[0] > 0
    assert ((history.violation > 0) == (history.fitness == 0)).all()
    assert (front.fitness < front.reference_point).all()


def test_stand_ins_for_infeasible_objectives_do_not_move_the_reference_point():
    def in_a_corner(keys):
        excess = keys[1:].sum() - 1
        return brkga.Outcome((1e18, 1e18) if excess > 0 else curve(keys), violation=excess)

    result = solve(in_a_corner, 10, generations=80, population_size=40)
    assert result.history.violation[0] > 0
    assert max(result.front.reference_point) < 100
    assert len(set(result.history.fitness)) > 20


def test_a_reference_point_that_nothing_reaches_is_told():
    with pytest.warns(RuntimeWarning, match="no point of the front is better than reference_point"):
        result = solve(curve, 4, reference_point=0, stall=3, **SMALL)
    assert (result.generations, result.front.hypervolume) == (3, 0)


def test_a_restart_that_is_cut_short_resumes_as_the_unbroken_run(tmp_path):
    def failing(keys):
        if fails and search.generation == 12:
            raise ZeroDivisionError
        return curve(keys)

    def finished(search):
        search.evolve(20)
        return whole_account(search.result())

    settings, fails = {"objectives": "pareto", "seed": 1, **SMALL}, False
    with brkga.Brkga(failing, 4, **settings) as search:
        search.evolve(12)
        fails = True
        with pytest.raises(ZeroDivisionError):
            search.restart()
        fails = False
        search.save(tmp_path / "run.ckpt")
    with (
        brkga.Brkga(failing, 4, resume=tmp_path / "run.ckpt") as resumed,
        brkga.Brkga(curve, 4, **settings) as unbroken,
    ):
        unbroken.evolve(12)
        assert finished(resumed) == finished(unbroken)


@pytest.mark.parametrize("count", [4, 9])
def test_many_objectives_have_a_hypervolume_and_a_plot(count):
    result = solve(lambda keys: tuple(keys / keys.sum()), count, generations=5, **SMALL)
    exact = moocore.hypervolume(result.front.fitness, result.front.reference_point)
    assert result.front.hypervolume == pytest.approx(exact, rel=0.15 if count > 4 else 1e-12)
    assert len(result.plot().lines) == len(result.front) == 12


@pytest.mark.parametrize("count", [2, 3])
def test_the_plot_has_the_points(count):
    result = solve(lambda keys: tuple(keys / keys.sum()), count, generations=2, **SMALL)
    (dots,) = result.plot().collections
    assert dots.get_offsets().tolist() == result.front.fitness[:, :2].tolist()


def test_the_plot_uses_axes_in_three_dimensions_and_whole_ticks():
    result = solve(lambda k: (int(3 * k[0]), -k[0], k[1]), 2, generations=2, **SMALL)
    axes = result.plot(Figure().add_subplot(projection="3d"))
    assert axes.get_zlabel() == "objective 3"
    assert (axes.get_xticks() % 1 == 0).all()


def test_with_nothing_finite_the_result_is_not_feasible():
    result = solve(lambda keys: (math.inf, 1), 2, generations=1, **SMALL)
    assert (len(result.front), result.feasible) == (0, False)


@pytest.mark.parametrize(
    ("returned", "warning"),
    [(brkga.Outcome((1, 2), violation=3), "no feasible solution"), ((math.nan, 1), "NaN")],
)
def test_with_nothing_feasible_the_front_is_empty(returned, warning):
    with pytest.warns(RuntimeWarning, match=warning):
        result = solve(lambda keys: returned, 2, generations=3, **SMALL)
    assert not result.feasible
    assert (result.front.fitness.shape, result.front.keys.shape) == ((0, 2), (0, 2))
    assert (result.front.solutions, result.front.hypervolume) == ([], 0)


def test_an_infinite_objective_keeps_a_point_off_the_front():
    result = solve(lambda k: (k[0], 1 - k[0] if k[0] > 0.5 else math.inf), 1, generations=9)
    assert 0.5 < result.front.fitness[0, 0] < 0.51


def test_solutions_are_of_the_data_of_the_run_and_can_be_pickled(native, monkeypatch):
    monkeypatch.setattr("brkga_core._engine.solutions.are_calls_cheap", lambda *_: False)
    data = shop_data(1, 8)
    result = solve(in_form("compiled", shop, "permutation", **data), 8, generations=30, **native)
    data["due"] += 50
    copy = pickle.loads(pickle.dumps(result))
    assert copy.front.solutions == np.argsort(result.front.keys, kind="stable").tolist()


def test_a_local_search_that_goes_further_moves_the_front():
    def halving(keys):
        keys[1] /= 2
        fitness = float(keys[0]) + float(keys[1]), 1 - float(keys[0])
        return brkga.Outcome(fitness, solution=fitness)

    result = solve(brkga.decoder(halving, verify=False), 2, generations=1, **SMALL)
    assert list(map(tuple, result.front.fitness)) == result.front.solutions
    assert moocore.is_nondominated(result.front.fitness).all()


def test_improve_keeps_only_what_dominates():
    def settle(keys):
        keys[1:] = 0

    def trade(keys):
        keys[0] /= 2

    run = partial(solve, curve, 6, generations=6, **SMALL)
    assert not run(improve=settle).front.keys[:, 1:].any()
    assert run(improve=trade).front.keys.tolist() == run().front.keys.tolist()


def test_an_error_in_the_first_generation_keeps_the_front_so_far():
    seen = []

    def failing(keys):
        if len(seen) == 60:
            raise ZeroDivisionError
        seen.append(brkga.Outcome(curve(keys)))
        return seen[-1]

    with pytest.raises(ZeroDivisionError) as caught:
        solve(failing, 4)
    assert caught.value.brkga_result.front.fitness.tolist() == true_front(seen)


def test_a_resumed_front_follows_a_decoder_that_has_changed(tmp_path):
    def shifted(keys):
        return keys[0] + shift[0], curve(keys)[1]

    shift, path = [0], tmp_path / "run.ckpt"
    solve(shifted, 4, generations=20, checkpoint=path, **SMALL)
    shift[0] = 5
    with pytest.warns(RuntimeWarning, match="no longer gives the fitness"):
        front = brkga.solve(shifted, 4, resume=path, generations=22).front
    assert front.fitness.tolist() == [list(shifted(keys)) for keys in front.keys]
    assert front.hypervolume > 0


@pytest.mark.parametrize("name", ["relink_after", "prune_every", "target"])
def test_what_makes_no_sense_with_a_front_is_refused_by_name(name):
    with pytest.raises(brkga.InputError, match=f'^{name} cannot be used with objectives="pareto"'):
        solve(curve, 4, **{name: 5})
    with brkga.Brkga(curve, 4, objectives="pareto") as search:
        with pytest.raises(brkga.InputError, match=f"^{name} cannot be used"):
            search.update(**{name: 5})
        with pytest.raises(brkga.InputError, match=r"^relink cannot be used"):
            search.relink()


def test_the_defaults_give_way_to_the_users_settings():
    by_order = in_form("host", shop, "permutation", **shop_data(1, 8))
    assert solve(by_order, 8, generations=1).evaluations == 256 + 180
    assert solve(by_order, 8, generations=1, parents=3, elites=20).evaluations == 256 + 236
    with pytest.warns(RuntimeWarning, match='front_size has no effect, since objectives is not "p'):
        solve(by_order, 8, generations=1, front_size=5, objectives="lexicographic")
