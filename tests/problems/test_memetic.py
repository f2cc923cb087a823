"""The `memetic` decoders and their parts, against brute force and an exact solver."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import distance_matrix

import brkga_core as brkga
from brkga_core._decoding.compiler.interpreting.host import on_host
from brkga_core.decoders import Method, Verdict, _chance, _parents
from brkga_core.decoders.cover import Cover, core
from brkga_core.decoders.cvrp import Cvrp, successors
from brkga_core.decoders.dls import Dls
from brkga_core.decoders.tsp import Tsp, edge_assembly, ring

from ..compiler.running import HOST

KINDS = [
    pytest.param(kind, marks=pytest.mark.xdist_group(kind.__name__.lower()))
    for kind in (Tsp, Cvrp, Cover, Dls)
]


def chance(seed):
    return _chance.Chance(np.array([2 * seed + 12345], np.int64))


def test_a_childs_keys_hold_both_its_parents():
    random, keys = np.random.default_rng(1), np.empty((2, 200 * _parents.COPIES), np.float32)
    solutions = [random.permutation(200) for _ in range(2)]
    for seed in range(2):
        _parents.write_solution(keys[seed], solutions[seed], chance(seed))
    assert _parents.entries_of(keys[0]) == solutions[0].tolist()
    assert on_host(_parents.parents_in)(keys[0]).is_finished
    child = on_host(_parents.parents_in)(np.where(random.random(keys.shape[1]) < 0.6, *keys))
    assert (child.is_finished, child.is_raw) == (False, False)
    assert sorted([child.first.tolist(), child.second.tolist()]) == sorted(map(list, solutions))


def test_random_keys_hold_no_parent():
    keys = np.random.default_rng(1).random(200 * _parents.COPIES, np.float32)
    mutant = on_host(_parents.parents_in)(keys)
    assert mutant.is_raw
    assert {*mutant.first, *mutant.second} == {_parents.NONE}


def edges(tour, directed):
    pairs = zip(tour, np.roll(tour, -1).tolist(), strict=True)
    return set(pairs) if directed else set(map(frozenset, pairs))


@pytest.mark.parametrize("directed", [False, True])
def test_a_ring_reverses_as_a_list_does(directed):
    random, tour = np.random.default_rng(1), list(range(50))
    pieces = on_host(ring.ring_of)(np.arange(50, dtype=np.uint32), directed)
    for _ in range(200):  # far more than there is room for, so it is also written out afresh
        tour, length = np.roll(tour, random.integers(50)).tolist(), random.integers(2, 49)
        on_host(ring.reverse)(pieces, tour[-1], tour[0], tour[length - 1])
        tour[:length] = tour[:length][::-1]
        walked = [0]
        for _ in range(49):
            walked.append(on_host(ring.step)(pieces, walked[-1], 1))
        assert edges(walked, directed) == edges(tour, directed)


def test_edge_assembly_mends_the_faults_of_each_tour_with_the_other():
    angles = np.arange(60) * 2 * np.pi / 60
    instance = Tsp(np.column_stack([np.cos(angles), np.sin(angles)]))
    ours, theirs = np.arange(60, dtype=np.uint32), np.arange(60, dtype=np.uint32)
    ours[3:9], ours[20:26], theirs[40:50] = (
        range(8, 2, -1),
        [23, 24, 25, 20, 21, 22],
        theirs[49:39:-1],
    )
    cities = instance.method("memetic").decoder.bound_data["cities"]
    on_host(edge_assembly.take_better_edges)(cities, ours, theirs, chance(1))
    assert edges(ours.tolist(), False) == edges(list(range(60)), False)


@pytest.mark.parametrize("directed", [False, True])
def test_edge_assembly_of_any_two_tours_gives_a_tour_and_mostly_a_shorter(directed):
    gains = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        matrix = random.integers(1, 100, (30, 30))
        instance = Tsp(matrix=matrix if directed else matrix + matrix.T)
        ours, theirs = (random.permutation(30).astype(np.uint32) for _ in range(2))
        before = instance.check({"tour": ours})
        cities = instance.method("memetic").decoder.bound_data["cities"]
        on_host(edge_assembly.take_better_edges)(cities, ours, theirs, chance(seed))
        after = instance.check({"tour": ours})
        assert after.feasible
        gains.append(before.cost - after.cost)
    assert min(gains) >= 0
    assert np.median(gains) > 0


@pytest.mark.parametrize("directed", [False, True])
def test_tiny_tours_are_optimal(directed):
    for n in range(1, 9):
        matrix = np.random.default_rng(n).integers(1, 100, (n, n))
        instance = Tsp(matrix=matrix if directed else matrix + matrix.T)
        best = min(instance.check({"tour": [0, *rest]}).cost for rest in permutations(range(1, n)))
        result = instance.solve("memetic", target=best, generations=30, seed=1, **HOST)
        assert instance.check(result.solution) == Verdict(result.fitness, []) == Verdict(best, [])


def towns(seed, count):
    """Clusters with more cities than a city has neighbours."""
    random = np.random.default_rng(seed)
    centres = np.repeat(random.integers(0, 10_000, (count, 2)), 15, axis=0)
    return centres + random.integers(-100, 100, centres.shape)


@pytest.mark.parametrize("as_matrix", [False, True])
def test_the_neighbours_of_clusters_reach_one_another(as_matrix):
    points = np.repeat(towns(1, 8), [12] + [1] * 119, axis=0)  # one of them 12 times over
    instance = Tsp(matrix=distance_matrix(points, points)) if as_matrix else Tsp(points)
    near = instance.method("memetic").decoder.bound_data["cities"].near
    assert all(len({city, *row}) == 11 for city, row in enumerate(near.tolist()))
    links = coo_array((np.ones(near.size), (np.repeat(range(len(near)), 10), near.ravel())))
    assert connected_components(links)[0] == 1
    assert (near[:12] >= 12).any(axis=1).all()


@pytest.mark.xdist_group("tsp")
def test_tours_of_clusters_are_as_short_as_those_of_the_local_search(native):
    for seed in range(6):
        instance = Tsp(towns(seed, 5), metric="EUC_2D")
        ours, other = (instance.solve(name, seed=1, **native) for name in Tsp.decoders[:2])
        assert ours.fitness <= other.fitness


def one_way(n):
    return Tsp(matrix=np.random.default_rng(1).integers(1, 100, (n, n)))


class OnlyMemetic(Tsp):
    decoders = ("memetic", "plain")


class PlainFirst(Tsp):
    decoders = ("plain", *Tsp.decoders[:2])


@pytest.mark.parametrize(
    ("instance", "default"),
    [
        (Tsp.generate(50, seed=1), "local-search"),
        (Tsp.generate(51, seed=1), "memetic"),
        (one_way(10), "local-search"),
        (one_way(11), "memetic"),
        (Cvrp.generate(20, seed=1), "local-search"),
        (Cvrp.generate(21, seed=1), "memetic"),
        (OnlyMemetic.generate(5, seed=1), "memetic"),
        (PlainFirst.generate(5, seed=1), "plain"),
    ],
)
def test_a_small_instance_gets_the_decoder_that_starts_sooner(instance, default):
    assert instance.choose_decoder() == default
    assert instance.method().n == instance.method(default).n


@pytest.mark.parametrize("decoder", [None, "memetic"])
def test_a_small_instance_resumes_with_the_decoder_that_it_had(decoder, tmp_path):
    instance, file = Tsp.generate(6, seed=1), tmp_path / "run.ckpt"
    instance.solve(decoder, generations=1, seed=1, checkpoint=file, **HOST)
    resumed = instance.solve(resume=file, generations=2, **HOST)
    assert len(resumed.keys) == instance.method(decoder).n


def test_of_two_plans_the_cheaper_routes_are_taken_on_each_side():
    east = [[1, 0], [2, 0], [2, 1], [1, 1]]
    instance = Cvrp([[0, 0], *east, *np.negative(east)], demands=[0] + [1] * 8, capacity=4)
    fleet = instance.method("memetic").decoder.bound_data["roads"].fleet
    ours, theirs, broken = (
        on_host(successors.priced)(fleet, successors.successors_in(routes, 9))
        for routes in (
            [[1, 2, 3, 4], [5, 7, 6, 8]],
            [[1, 3, 2, 4], [5, 6, 7, 8]],
            [[1, 2, 3, 4, 5, 6, 7, 8]],  # shorter, but overloaded
        )
    )
    for other in theirs, broken:
        on_host(successors.take_better_routes)(ours, other, 8)
        assert successors.routes_of(ours.after) == [[1, 2, 3, 4], [5, 6, 7, 8]]


def random_cover(seed, k):
    random = np.random.default_rng(seed)
    matrix = random.random((60, 240)) < 0.06
    matrix[:, : k + 1] = True
    costs = random.integers(1, 101, 240).astype(float)
    costs[: k + 1] = 5000
    return costs, matrix, Cover(costs, csr_array(matrix), k)


@pytest.mark.parametrize("k", [1, 4])
def test_the_rows_prices_come_near_the_bound_of_the_linear_programme(k):
    costs, matrix, instance = random_cover(1, k)
    prices = core._prices(instance._matrix, csr_array(matrix.astype(float)))
    bound = k * prices.sum() + np.minimum(costs - prices @ matrix, 0).sum()
    exact = linprog(costs, -matrix.astype(float), np.full(60, -k), bounds=(0, 1)).fun
    assert 0.98 * exact < bound < exact + 1e-6


@pytest.mark.parametrize("k", [1, 4])
def test_covers_are_those_of_an_exact_solver(k, native):
    for seed in range(3):
        costs, matrix, instance = random_cover(seed, k)
        covering = LinearConstraint(matrix, k)
        exact = round(milp(costs, integrality=1, bounds=Bounds(0, 1), constraints=covering).fun)
        result = instance.solve(target=exact, generations=100, seed=1, **native)
        assert instance.check(result.solution) == Verdict(result.fitness, []) == Verdict(exact, [])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("costs", "least"), [([0, 0, 0], 0), ([0, 2, 0.5], 0.5), ([1, 0, 1], 1)])
def test_columns_may_be_free(costs, least):
    result = Cover(costs, [{0, 1}, {1, 2}, {0, 2}]).solve(generations=2, seed=1, **HOST)
    assert result.fitness == least


def test_columns_that_are_priced_out_change_nothing(native):
    costs, matrix, _ = random_cover(1, 1)
    is_allowed = (costs < 30) | (costs == 5000)
    covering, allowed = LinearConstraint(matrix, 1), Bounds(0, is_allowed.astype(float))
    exact = milp(costs / 7, integrality=1, bounds=allowed, constraints=covering).fun
    instance = Cover(np.where(is_allowed, costs / 7, 1e15), csr_array(matrix))
    assert instance.method("memetic").decoder.bound_data["core"].costs.max() < 1e15
    assert instance.solve(generations=5, seed=1, **native).fitness == pytest.approx(exact)


def test_a_load_is_shared_as_well_as_by_any_order_and_any_rounds(native):
    rounds_used = set()
    for seed, slowness in (1, 1), (2, 1), (3, 50), (4, 50):
        setups, links, computing = np.random.default_rng(seed).integers(1, 101, (3, 4))
        instance = Dls(setups, links, computing * slowness, load=100)
        multi = instance.method("multi").decoder
        best = min(
            multi(np.array([*order, active + 0.5, 4 - 4 / (rounds + 0.5)], np.float32) / 4)
            for order in permutations(range(4))
            for active in range(4)
            for rounds in range(1, 21)
        )
        result = instance.solve(seed=1, **native)
        assert instance.check(result.solution) == Verdict(pytest.approx(result.fitness), [])
        assert result.fitness <= best * (1 + 1e-12)
        rounds_used.add(len(result.solution["loads"]) > 1)
    assert rounds_used == {False, True}


@pytest.mark.parametrize("seed", range(3))
def test_where_one_round_is_best_the_default_is_as_good_as_single(seed, native):
    random = np.random.default_rng(seed)
    ranges = (1000, 100_001), (1, 101), (1000, 100_001)
    instance = Dls(*(random.integers(*each, 80) for each in ranges), load=400)
    ours, single = (instance.solve(name, seed=1, **native).fitness for name in (None, "single"))
    assert ours <= single * (1 + 1e-12)


@pytest.mark.parametrize("kind", KINDS)
def test_any_way_of_breeding_leaves_true_costs(kind, native):
    """These mix more than two parents, or damage the keys."""
    instance = kind.generate(40, seed=1)
    method = instance.method("memetic")
    for settings in (
        {"selection": "moves"},
        {"parents": 4, "elite_parents": 2, "shake_after": 1, "shake_strength": 300},
        {"bias": 0.95, "mutants": 0.3, "relink_after": 1},
    ):
        settings |= {"population_size": 12, "elites": 3, "seed": 1, **native}
        with brkga.Brkga(method.decoder, method.n, **settings) as search:
            search.evolve(4)
            for keys, fitness in zip(*search.population(), strict=True):
                assert instance.check(method.solution(keys)) == Verdict(pytest.approx(fitness), [])


@pytest.mark.parametrize("kind", KINDS)
def test_a_given_solution_is_never_made_worse(kind, native):
    instance = kind.generate(150, seed=1)
    good = instance.solve(generations=20, seed=1, **native)
    few = {"population_size": 2, "generations": 0, "seed": 2}
    again = instance.solve(initial=[good.solution] * 2, **few, **native)
    assert again.fitness <= good.fitness * (1 + 1e-12)


def test_the_defaults_make_room_for_what_is_asked_for(native):
    instance, quick = Cvrp.generate(21, seed=1), {"generations": 0, "seed": 1, **native}
    usual = instance.solve(**quick)
    assert usual.evaluations == instance.method().defaults["population_size"]
    assert instance.solve(elites=25, mutants=25, **quick).evaluations > 50
    assert instance.solve(initial=[usual.solution] * 30, **quick).evaluations > 30
    assert instance.solve(populations=8, exchange_every=1, **quick).fitness == usual.fitness
    assert instance.solve(mutants=0.8, **quick).evaluations == usual.evaluations
    with pytest.raises(brkga.InputError, match="no room to breed in a population_size of 20"):
        instance.solve(elites=25, population_size=20, **quick)


def test_a_subclass_inherits_that_room_and_may_have_a_method_of_its_own(native):
    class Mine(Cvrp):
        pass

    class MineWithItsOwn(Cvrp):
        def make_method(self, name):
            return Method(lambda keys: float(keys.sum()), 3, defaults={"population_size": 40})

    quick = {"elites": 25, "generations": 0, "seed": 1}
    ours = Cvrp.generate(21, seed=1).solve(**quick, **native)
    assert Mine.generate(21, seed=1).solve(**quick, **native).evaluations == ours.evaluations
    assert MineWithItsOwn.generate(21, seed=1).solve(**quick).evaluations == 40
