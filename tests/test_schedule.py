"""What falls due between generations does so on time, though a device queues them ahead."""

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._engine.strategies import elites, relinking
from brkga_core.backends.registry import backend_class
from brkga_core.conformance._samples import compiled_order

from .support import account, key_sum

pytestmark = pytest.mark.usefixtures("long_bursts")
N, GENERATIONS = 9, 40
SMALL = {"population_size": 12, "elites": 3, "populations": 2, "exchange_every": 0, "seed": 3}


def best_in(search):
    return min(search.population(k).fitness[0] for k in range(2))


def by_hand(action, period):
    """A plain run, in which we ourselves act after each `period` generations with no gain."""
    acted_at = []
    with brkga.Brkga(compiled_order, N, backend="numpy", **SMALL) as search:
        best, stalled = best_in(search), 0
        for _ in range(GENERATIONS):
            if stalled and stalled % period == 0:
                acted_at.append(search.generation)
                getattr(search, action)()
                if action == "restart" or best_in(search) < best:
                    best, stalled = best_in(search), 0
            search.evolve()
            if best_in(search) < best:
                best, stalled = best_in(search), 0
            else:
                stalled += 1
        return search.result(), acted_at


@pytest.mark.parametrize("action", ["shake", "relink", "restart"])
def test_a_stall_sets_off_its_action(action, anywhere):
    wanted, acted_at = by_hand(action, period=4)
    assert len(acted_at) > 2
    assert any(generation % 4 for generation in acted_at)  # so a stall is not the generation count
    settings = {f"{action}_after": 4, "generations": GENERATIONS, **SMALL, **anywhere}
    assert account(brkga.solve(compiled_order, N, **settings)) == account(wanted)


@pytest.mark.parametrize(("module", "action"), [(elites, "shake"), (relinking, "relink")])
def test_a_stall_counts_from_the_last_restart(module, action, monkeypatch):
    acted_at = set()
    monkeypatch.setattr(module, action, lambda context, *_: acted_at.add(context.draws.generation))
    settings = {f"{action}_after": 4, "restart_after": 7, "max_restarts": 2, **SMALL}
    result = brkga.solve(lambda keys: 0, N, **settings)
    assert acted_at == {4, 11, 18}
    assert (result.generations, result.restarts) == (21, 2)  # the last epoch is searched in full


def test_pruning_comes_every_so_many_generations(anywhere, monkeypatch):
    pruned = []

    def noting(context, population):
        pruned.append((context.draws.generation, context.draws.population))

    monkeypatch.setattr(elites, "prune", noting)
    brkga.solve(compiled_order, N, prune_every=7, generations=30, **SMALL, **anywhere)
    assert pruned == [(generation, k) for generation in (7, 14, 21, 28) for k in range(2)]


def test_a_users_local_search_comes_every_so_many_generations(anywhere):
    called_at = []
    settings = {"improve": lambda genes: called_at.append(search.generation), "improve_every": 7}
    with brkga.Brkga(compiled_order, N, **settings, **SMALL, **anywhere) as search:
        search.evolve(30)
    assert called_at == np.repeat([7, 14, 21, 28], 2 * SMALL["elites"]).tolist()


def test_exchanges_come_every_so_many_generations(anywhere):
    with brkga.Brkga(compiled_order, 30, backend="numpy", **SMALL) as search:
        for _ in range(3):
            search.evolve(7)
            search.exchange_elites(3)
        wanted = search.population(1)
    settings = {**SMALL, "exchange_every": 7, "exchange_count": 3, **anywhere}
    with brkga.Brkga(compiled_order, 30, **settings) as search:
        search.evolve(21)
        np.testing.assert_array_equal(search.population(1).keys, wanted.keys)


@pytest.mark.parametrize("maximize", [False, True])
def test_a_stall_and_a_target_stop_on_their_generation(anywhere, maximize):
    def solve(**rule):
        return brkga.solve(compiled_order, 14, maximize=maximize, **rule, **SMALL, **anywhere)

    bests = solve(generations=200).history.fitness
    assert solve(stall=9, generations=200).generations == np.argmax(bests[9:] == bests[:-9]) + 9
    for generation in np.flatnonzero(np.diff(bests))[-4:] + 1:
        assert solve(target=bests[generation], generations=200).generations == generation


def test_a_device_is_waited_for_once_in_many_generations(compiling, monkeypatch):
    kind, queued = backend_class(compiling["backend"]), []
    extremes = kind.extremes

    def counting(backend):
        found = extremes(backend)
        queued.append(len(found))
        return found

    monkeypatch.setattr(kind, "extremes", counting)
    brkga.solve(compiled_order, N, generations=73, **SMALL, **compiling)
    assert queued == [1, 1, 8, 64]  # the first populations, and then the bursts


def test_adaptive_shares_begin_again_at_a_restart():
    def decoded_in_one_generation(search):
        before = search.result().evaluations
        search.evolve()
        return search.result().evaluations - before

    with brkga.Brkga(key_sum, 3, population_size=100, adapt_over=3, seed=1) as search:
        assert [decoded_in_one_generation(search) for _ in range(5)] == [90, 85, 80, 75, 75]
        search.restart()
        assert [decoded_in_one_generation(search) for _ in range(2)] == [90, 85]
