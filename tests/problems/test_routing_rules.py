"""Fixed edges, depots, fractional loads and fleets against brute force; and TSPLIB's keywords."""

import math
import warnings
from fractions import Fraction
from functools import partial
from itertools import pairwise, permutations, product

import moocore
import numpy as np
import pytest

import brkga_core as brkga
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.tsp import Tsp

from ..compiler.running import HOST
from ..support import account
from .samples import read, sample
from .test_routing import all_splits, length, random_matrix

pytestmark = pytest.mark.filterwarnings("error")
SMALL = {"population_size": 12, "generations": 4, "seed": 1}


def some_edges(seed, n, count):
    """Of one random tour, so that they fit together."""
    random = np.random.default_rng(seed)
    tour = random.permutation(n).tolist()
    return random.permutation(list(pairwise([*tour, tour[0]])))[:count].tolist()


def has_edges(tour, edges, directed):
    walked = set(pairwise([*tour, tour[0]]))
    return all((a, b) in walked or ((b, a) in walked and not directed) for a, b in edges)


@pytest.mark.parametrize(("count", "directed"), list(product([1, 3, 6, 7], [False, True])))
@pytest.mark.parametrize("decoder", Tsp.decoders)
def test_the_best_tour_through_fixed_edges_is_found(count, directed, decoder):
    matrix, edges = random_matrix(count, 7, directed), some_edges(count, 7, count)
    tours = [(0, *rest) for rest in permutations(range(1, 7))]
    allowed = [tour for tour in tours if has_edges(tour, edges, directed)]
    best, instance = min(length(matrix, t) for t in allowed), Tsp(matrix=matrix, fixed_edges=edges)
    assert [tour for tour in tours if instance.check({"tour": tour}).feasible] == allowed
    result = instance.solve(decoder, target=best, generations=100, seed=1, **HOST)
    assert result.fitness == best == length(matrix, result.solution["tour"])
    assert has_edges(result.solution["tour"], edges, directed)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("decoder", Tsp.decoders)
def test_every_chromosome_keeps_the_fixed_edges(directed, decoder, native):
    matrix, edges = random_matrix(1, 80, directed), some_edges(1, 80, 25)
    method = Tsp(matrix=matrix, fixed_edges=edges).method(decoder)
    with brkga.Brkga(method.decoder, method.n, population_size=100, seed=1, **native) as search:
        search.evolve(5)
        for keys, fitness in zip(*search.population(), strict=True):
            tour = method.solution(keys)["tour"]
            assert (sorted(tour), fitness) == (list(range(80)), length(matrix, tour))
            assert has_edges(tour, edges, directed)


def test_the_fixed_edge_of_linhp318_counts(instances, native):
    """TSPLIB gives 41345 for the path, and the edge that closes it is 3869 long."""
    instance = Tsp.read(instances / "tsp/linhp318.tsp")
    result = instance.solve(target=41345 + 3869, generations=500, seed=1, **native)
    assert instance.check(result.solution) == brkga.decoders.Verdict(41345 + 3869, [])


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("decoder", ["memetic", "local-search"])
def test_small_fleets_with_every_rule_are_optimal(seed, decoder):
    """Heavy clients lie far apart, and the depot is near all, so more vehicles would be cheaper."""
    random, depot = np.random.default_rng(seed), seed % 6
    matrix = random_matrix(seed, 6, directed=seed % 2) * 10
    matrix[depot] //= 10
    matrix[:, depot] //= 10
    clients = [place for place in range(6) if place != depot]
    tenths = np.insert(random.permutation([11, 22, 7, 12, 14]), depot, 0)
    plans = [
        routes
        for order in permutations(clients)
        for routes in all_splits(order)
        if all(tenths[route].sum() <= 33 for route in routes)
    ]
    costs = [sum(length(matrix, [depot, *route]) for route in routes) for routes in plans]
    best = min(cost for cost, routes in zip(costs, plans, strict=True) if len(routes) <= 2)
    assert min(costs) < best
    instance = Cvrp(matrix=matrix, demands=tenths / 10, capacity=3.3, depot=depot, vehicles=2)
    result = instance.solve(decoder, target=best, generations=60, seed=1, **HOST)
    assert result.solution["routes"] in plans
    assert instance.check(result.solution) == brkga.decoders.Verdict(best, [])
    assert result.fitness == best


@pytest.mark.parametrize("decoder", Cvrp.decoders)
def test_a_plan_that_needs_more_vehicles_says_so_and_has_its_true_cost(decoder):
    instance = Cvrp([[0, 0], [0, 1], [0, 2], [0, 3]], demands=[0, 6, 6, 6], capacity=10, vehicles=2)
    with pytest.warns(RuntimeWarning, match="no feasible solution|need 3 vehicles") as caught:
        result = instance.solve(decoder, **SMALL, **HOST)
    assert "need 3 vehicles, and the fleet has 2" in str(caught[-1].message)
    assert (result.feasible, result.violation) == (False, 1)
    assert result.fitness == instance.check(result.solution).cost == 12
    assert not instance.check(result.solution).feasible


@pytest.mark.parametrize("demands", [["1.1", "2.2"], ["1/3"] * 3, ["0.000001", "7.25", "0.1"]])
def test_fractions_just_fill_a_vehicle(demands):
    exact = list(map(Fraction, demands))
    points, loads = [[0, 0]] + [[0, 5]] * len(exact), [0, *map(float, exact)]
    for capacity, cost in (float(sum(exact)), 10), (float(sum(exact)) - 1e-7, 20):
        instance = Cvrp(points, demands=loads, capacity=capacity)
        result = instance.solve("split", **SMALL, **HOST)
        assert instance.check(result.solution) == brkga.decoders.Verdict(cost, [])


def test_compiled_code_keeps_the_rules_as_cpython_does(each_compiler):
    points, edges = np.random.default_rng(1).random((16, 2)), some_edges(1, 16, 5)
    demands = [0 if place == 4 else 1 + place / 10 for place in range(16)]
    for instance, decoder in (
        (Tsp(points, fixed_edges=edges), "local-search"),
        (Tsp(points, fixed_edges=edges), "memetic"),
        (Tsp(points * 50, metric="sphere", unit="mi", fixed_edges=edges), "plain"),
        (Cvrp(points, demands=demands, capacity=7, depot=4, vehicles=4), "local-search"),
    ):
        result = instance.solve(decoder, **SMALL, **each_compiler)
        assert account(result) == account(instance.solve(decoder, **SMALL, **HOST))
        assert instance.check(result.solution).violations == []


@pytest.mark.parametrize("name", ["fixed.tsp", "vans.vrp"])
def test_a_search_can_start_from_a_solution_that_keeps_the_rules(name, tmp_path):
    instance, best = read(tmp_path, name, sample(name)), tmp_path / "best"
    result = instance.solve(**SMALL, **HOST)
    instance.write_solution(result.solution, best)
    for decoder in instance.decoders[:3]:
        method = instance.method(decoder)
        start = method.keys(instance.read_solution(best))
        keys = start if start.dtype.kind == "f" else np.argsort(start) / np.float32(len(start))
        again = method.solution(np.asarray(keys, np.float32))
        assert instance.check(again) == brkga.decoders.Verdict(pytest.approx(result.fitness), [])


def tsplib(rule, points):
    rows = "".join(f"{node} {x} {y}\n" for node, (x, y) in enumerate(points, 1))
    return f"DIMENSION: {len(points)}\nEDGE_WEIGHT_TYPE: {rule}\nNODE_COORD_SECTION\n{rows}"


def test_rounding_that_flattens_the_distances_gets_a_warning_and_a_flag(tmp_path):
    points, tour = [[0, 0], [0.3, 0], [0.3, 0.2]], {"tour": [0, 1, 2]}
    with pytest.warns(RuntimeWarning, match="--rounding exact"):
        assert read(tmp_path, "cities.tsp", tsplib("EUC_2D", points)).check(tour).cost == 0
    for rule, options in ("EUC_2D", {"rounding": "exact"}), ("EXACT_2D", {}):
        instance = read(tmp_path, "cities.tsp", tsplib(rule, points), **options)
        assert instance.check(tour).cost == pytest.approx(0.5 + math.sqrt(0.13))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tsplib("GEO", [[50.94, 6.96], [50.73, 7.1]]), "more than 60 minutes"),
        (
            "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_DIAG_ROW\n"
            "EDGE_WEIGHT_SECTION\n0\n5 0\n7 9 0\n",
            "line 3: .* is it the other triangle",
        ),
        ("OPTIMUM : 7\n" + sample("fixed.tsp"), "line 1: OPTIMUM is passed over"),
        (sample("fixed.tsp") + "6 1 1\n", "line 16: all that follows EOF is passed over"),
    ],
)
def test_what_is_doubtful_or_passed_over_gets_a_warning(text, message, tmp_path):
    with pytest.warns(RuntimeWarning, match=message):
        read(tmp_path, "cities.tsp", text)


@pytest.mark.parametrize(
    ("limits", "flag", "is_feasible"),
    [
        ("DISTANCE : 20", None, False),
        ("DISTANCE : 22", None, True),
        ("DISTANCE : 20", 22, True),
        ("VEHICLES_MAX_DISTANCE : 12", None, True),
        ("VEHICLES_MAX_DISTANCE : 11", None, False),
        ("VEHICLES_MAX_DISTANCE : 11", 99, False),
        ("VEHICLES_MAX_DISTANCE : 30", 20, False),
        ("DISTANCE : 99\nVEHICLES_MAX_DISTANCE : 11", None, False),
    ],
)
def test_only_a_duration_counts_the_service_times(limits, flag, is_feasible, tmp_path):
    """The route is 12 long, and takes 22."""
    text = f"CAPACITY : 9\nSERVICE_TIME : 5\n{limits}\n{tsplib('EUC_2D', [[0, 0], [3, 0], [3, 4]])}"
    instance = read(
        tmp_path, "fleet.vrp", f"{text}DEMAND_SECTION\n1 0\n2 1\n3 1\n", max_length=flag
    )
    assert instance.check({"routes": [[1, 2]]}).feasible == is_feasible


def spread_clients(seed):
    """An instance whose depot is near all, so that more vehicles are cheaper; and all its plans."""
    matrix, demands = (
        random_matrix(seed, 7, directed=seed % 2) * 10,
        np.array([0, 5, 4, 3, 3, 3, 2]),
    )
    matrix[0] //= 10
    matrix[:, 0] //= 10
    plans = (routes for order in permutations(range(1, 7)) for routes in all_splits(order))
    values = {
        (len(routes), sum(length(matrix, [0, *route]) for route in routes))
        for routes in plans
        if all(demands[route].sum() <= 10 for route in routes)
    }
    return partial(Cvrp, matrix=matrix, demands=demands, capacity=10), values


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("decoder", ["memetic", "local-search", "split"])
def test_vehicles_come_first_and_distance_second(decoder, seed, native):
    make, values = spread_clients(seed)
    assert min(values)[1] > min(cost for _, cost in values)
    result = make().solve(decoder, objectives="lexicographic", generations=100, seed=1, **native)
    assert result.fitness == min(values)
    assert (len(result.solution["routes"]), make().check(result.solution).cost) == min(values)


@pytest.mark.parametrize("decoder", Cvrp.decoders)
def test_every_decoder_keeps_to_the_fleet_and_counts_vehicles(decoder, native):
    make, _ = spread_clients(0)
    instance, settings = make(vehicles=3), {"generations": 30, "seed": 1, **native}
    assert instance.check(instance.solve(decoder, **settings).solution).feasible
    front = instance.solve(decoder, objectives="pareto", **settings).front
    verdicts = [instance.check(solution) for solution in front.solutions]
    counts = [len(solution["routes"]) for solution in front.solutions]
    assert front.fitness.tolist() == [[n, v.cost] for n, v in zip(counts, verdicts, strict=True)]
    assert max(counts) <= 3


def test_the_command_exits_with_3_if_the_fleet_is_too_small(brkga_command, tmp_path):
    file = tmp_path / "three.vrp"
    Cvrp([[0, 0], [0, 1], [0, 2], [0, 3]], demands=[0, 6, 6, 6], capacity=10).write(file)
    solve = partial(brkga_command, "solve", "cvrp", file, "--generations", 2, "--backend", "numpy")
    with warnings.catch_warnings(action="default"):
        status, _, messages = solve("--vehicles", 2)
    assert (status, "need 3 vehicles" in messages) == (3, True)
    status, output, _ = solve("--objectives", "lexicographic")
    assert (status, "fitness (3, 12)" in output) == (0, True)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("decoder", ["memetic", "local-search"])
def test_the_front_of_vehicles_and_distance_is_that_of_all_plans(seed, decoder, native):
    make, values = spread_clients(seed)
    front = make().solve(decoder, objectives="pareto", generations=100, seed=1, **native).front
    assert front.fitness.tolist() == moocore.filter_dominated(np.array(sorted(values))).tolist()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("decoder", ["memetic", "local-search"])
def test_a_fleet_with_almost_no_slack_is_kept_to(seed, decoder, native):
    points = np.random.default_rng(seed).integers(0, 200, (9, 2))
    instance = Cvrp(points, demands=[0, 5, 7, 3, 6, 2, 4, 6, 5], capacity=10, vehicles=4)
    assert instance.check(instance.solve(decoder, seed=1, **native).solution).feasible


def test_check_compares_each_point_of_a_front(brkga_command, tmp_path):
    file, front = tmp_path / "three.vrp", tmp_path / "front.json"
    Cvrp([[0, 0], [0, 1], [0, 2], [0, 3]], demands=[0, 6, 6, 6], capacity=10).write(file)
    flags = "--objectives", "pareto", "--generations", 2, "--backend", "numpy", "--output", front
    brkga_command("solve", "cvrp", file, *flags)
    assert "states" not in brkga_command("check", "cvrp", file, front)[2]
    front.write_text(front.read_text().replace("[3, 12]", "[3, 11]"))
    messages = brkga_command("check", "cvrp", file, front)[2]
    assert "a cost of (3, 11) for point 1, whose cost is 12" in messages


def test_a_problem_with_one_objective_refuses_the_setting():
    with pytest.raises(brkga.InputError, match="objectives cannot be set for tsp, which has one"):
        Tsp.generate(5, seed=1).solve(objectives="pareto")
