import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._base.keys import argsort
from brkga_core._decoding.compiler.interpreting.host import on_host
from brkga_core.conformance._samples import grid_keys
from brkga_core.decoders._routing import checking_distances, distances, metric, neighbours
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.tsp import Tsp

from ..compiler.running import HOST, decode
from ..support import best_known


def length(matrix, route):
    return sum(matrix[a, b] for a, b in pairwise([*route, route[0]]))


def random_matrix(seed, n, directed):
    matrix = np.random.default_rng(seed).integers(1, 100, (n, n))
    return (matrix if directed else matrix + matrix.T) * (1 - np.eye(n, dtype=int))


@pytest.mark.parametrize(
    ("rule", "far", "expected"),
    [
        ("EUC_2D", [1.5, 2], 3),  # a half rounds up
        ("EUC_3D", [1, 2, 2], 3),
        ("CEIL_2D", [1, 1], 2),
        ("ATT", [10, 10], 5),
        ("MAN_2D", [1.2, -2.4], 4),
        ("MAN_3D", [1, 2, 3], 6),
        ("MAX_2D", [1.2, -2.5], 3),
        ("MAX_3D", [1, 2, -7], 7),
        ("GEO", [0, 1.30], 167),  # one degree and thirty minutes
        ("SPHERE", [90, 0], 6371.0088 * math.pi / 2),
        ("EXACT", [1, 1], math.sqrt(2)),
    ],
)
def test_all_three_measures_of_a_distance_agree(rule, far, expected, monkeypatch):
    monkeypatch.setattr(distances, "_MOST_TO_TABULATE", 0)
    monkeypatch.setattr(distances, "_MOST_TO_TABULATE_ON_GLOBE", 0)
    others = np.random.default_rng(1).uniform(-80, 80, (30, len(far)))
    space = distances.Distances.of([np.zeros(len(far)), far, *others], None, rule)
    measured = [checking_distances.path_length(space, [k, k + 1]) for k in range(31)]
    assert measured[0] == pytest.approx(expected)
    assert space.between(np.arange(31), np.arange(1, 32)) == pytest.approx(measured)
    compiled = [on_host(metric.distance)(space.metric, k, k + 1) for k in range(31)]
    assert compiled == pytest.approx(measured)


@pytest.mark.parametrize("points", ["random", "line", "same"])
def test_neighbours_are_distinct_others_and_begin_with_the_nearest(points):
    spread = np.random.default_rng(1).random((300, 2))
    scale = {"random": [1, 1], "line": [1, 0], "same": [0, 0]}[points]
    space = distances.Distances.of(spread * scale, None, "EXACT")
    for place, near in enumerate(neighbours.spread_out(space, 10)):
        assert len(set(near) - {place}) == 10
        assert space.table[place, near[0]] == np.sort(space.table[place])[1]


@pytest.mark.parametrize(("n", "directed"), list(product([1, 2, 3, 4, 5, 8], [False, True])))
@pytest.mark.parametrize("decoder", Tsp.decoders)
def test_small_tours_are_optimal(n, directed, decoder):
    matrix = random_matrix(n, n, directed)
    best = min(length(matrix, (0, *rest)) for rest in permutations(range(1, n)))
    result = Tsp(matrix=matrix).solve(decoder, target=best, generations=100, seed=1, **HOST)
    assert result.fitness == best == length(matrix, result.solution["tour"])


def small_fleet(seed, clients, directed=False, limited=False):
    matrix, random = random_matrix(seed, clients + 1, directed), np.random.default_rng(seed)
    demands = np.append(0, random.integers(0, 10, clients))
    limit = (matrix[0] + matrix[:, 0]).max() + 40 if limited else math.inf

    def cost(routes):
        fits = all(
            demands[r].sum() <= 15 and length(matrix, [0, *r]) + 5 * len(r) <= limit for r in routes
        )
        return sum(length(matrix, [0, *route]) for route in routes) if fits else math.inf

    rules = {"max_length": limit if limited else None, "service_times": 5}
    return Cvrp(matrix=matrix, demands=demands, capacity=15, **rules), cost


def all_splits(order):
    for cuts in product([False, True], repeat=len(order) - 1):
        yield [part.tolist() for part in np.split(np.array(order), np.flatnonzero(cuts) + 1)]


@pytest.mark.parametrize(("directed", "limited"), list(product([False, True], repeat=2)))
def test_split_is_the_best_of_all_cuts_and_greedy_cuts_late(directed, limited):
    instance, cost = small_fleet(3, 8, directed, limited)
    split, greedy, keys = instance.method("split"), instance.method("greedy"), grid_keys(1, 12, 8)
    for row, on_host_fitness in zip(keys, decode(HOST, split.decoder, keys).fitness, strict=True):
        best = min(map(cost, all_splits(argsort(row) + 1)))
        assert split.decoder(argsort(row)) == on_host_fitness == best
        assert cost(split.solution(row)["routes"]) == best
        routes = greedy.solution(row)["routes"]
        assert greedy.decoder(argsort(row)) == cost(routes) < math.inf
        assert all(cost([[*one, other[0]]]) == math.inf for one, other in pairwise(routes))


@pytest.mark.parametrize(("directed", "limited"), list(product([False, True], repeat=2)))
@pytest.mark.parametrize("clients", [1, 2, 5])
@pytest.mark.parametrize("decoder", ["memetic", "local-search"])
def test_small_fleets_are_optimal(clients, directed, limited, decoder):
    instance, cost = small_fleet(clients, clients, directed, limited)
    orders = permutations(range(1, clients + 1))
    best = min(cost(routes) for order in orders for routes in all_splits(order))
    result = instance.solve(decoder, target=best, generations=30, seed=1, **HOST)
    assert result.fitness == best == cost(result.solution["routes"])


@pytest.mark.parametrize("name", ["memetic", "local-search"])
@pytest.mark.parametrize("directed", [False, True])
def test_every_chromosome_of_a_local_search_names_a_solution_of_its_cost(directed, name, opencl):
    for instance in (
        Tsp(matrix=random_matrix(1, 60, directed)),
        small_fleet(1, 40, directed, True)[0],
    ):
        method = instance.method(name)
        with brkga.Brkga(method.decoder, method.n, population_size=60, seed=1, **opencl) as search:
            search.evolve(3)
            keys, fitness = search.population()
        assert [instance.check(method.solution(row)) for row in keys] == [
            brkga.decoders.Verdict(cost, []) for cost in fitness
        ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demands": [0, 11]}, "client 1 .* above the capacity"),
        ({"demands": [0, -1]}, "demands must be from 0"),
        ({"max_length": 9}, "alone takes 10"),
        ({"service_times": -1}, "service times must be from 0"),
    ],
)
def test_an_impossible_fleet_is_refused(changes, message):
    with pytest.raises(brkga.InputError, match=message):
        Cvrp([[0, 0], [3, 4]], **{"demands": [0, 1], "capacity": 10, **changes})


def test_a_run_starts_from_a_feasible_solution_only():
    instance = Cvrp([[0, 0], [3, 4], [-3, 4]], demands=[0, 6, 6], capacity=10)
    assert instance.solve(initial=[{"routes": [[1], [2]]}], generations=0, **HOST).fitness == 20
    with pytest.raises(brkga.InputError, match="not feasible: route 1 carries 12"):
        instance.solve(initial=[{"routes": [[1, 2]]}], generations=0, **HOST)


def test_the_check_finds_overloads_and_long_routes():
    instance = Cvrp([[0, 0], [3, 4], [-3, 4]], demands=[0, 6, 6], capacity=10, max_length=15)
    assert instance.check({"routes": [[1], [2]]}) == brkga.decoders.Verdict(20, [])
    assert len(instance.check({"routes": [[1, 2]]}).violations) == 2


@pytest.mark.parametrize(("service", "feasible"), [(2, True), (2.5, False)])
def test_the_check_counts_service_in_a_routes_duration_but_not_in_its_cost(service, feasible):
    places = [[0, 0], [3, 4], [-3, 4]]
    instance = Cvrp(places, demands=[0, 1, 1], capacity=10, max_length=20, service_times=service)
    verdict = instance.check({"routes": [[1, 2]]})
    assert (verdict.cost, verdict.feasible) == (16, feasible)


def test_every_published_solution_prices_at_its_stated_cost(instances):
    known = best_known(instances)
    solutions = [name for name in known if name.endswith((".opt.tour", ".sol"))]
    assert len(solutions) > 20
    for name in solutions:
        if name.endswith(".sol"):
            rounding = "exact" if "." in known[name] else "round"
            instance = Cvrp.read(instances / name.replace(".sol", ".vrp"), rounding=rounding)
        else:
            instance = Tsp.read(instances / name.replace(".opt.tour", ".tsp"))
        solution = instance.read_solution(instances / name)
        verdict = instance.check(solution)
        assert (verdict.cost, verdict.violations) == (
            pytest.approx(float(known[name]), abs=0.01),
            [],
        )
        method = instance.method(instance.decoders[1])
        order = method.keys(solution)
        assert method.decoder(order) == pytest.approx(verdict.cost), name
