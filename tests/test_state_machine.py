"""Any sequence of calls on `Brkga` leaves `numpy` and `native` alike, and both right."""

import math
import os
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule
from hypothesis.stateful import run_state_machine_as_test as run_machine

import brkga_core as brkga

from .support import account

EXAMPLES = int(os.environ.get("BRKGA_STATE_EXAMPLES", "60"))


def coarse(keys):
    return sum(int(4 * key) for key in keys)


def displaced(order):
    return sum(abs(order[at] - at) for at in range(len(order)))


def sometimes_no_number(keys):
    if keys[0] < 0.3:
        return math.nan
    return math.inf if keys[0] < 0.6 else sum(int(64 * key) for key in keys) - 32.0


def repaired(keys):
    keys[0] = min(keys[0], 0.5)
    return sum(int(16 * key) for key in keys)


def first_put_first(order):
    at = list(order).index(0)
    order[at], order[0] = order[0], 0
    return displaced(order)


FUNCTIONS = {
    coarse: "keys",
    displaced: "permutation",
    sometimes_no_number: "keys",
    repaired: "keys",
    first_put_first: "permutation",
}
COMPILED = {
    function: brkga.decoder(function, input=kind, compile=True, verify=False)
    for function, kind in FUNCTIONS.items()
}

periods = st.integers(0, 4)
CHANGEABLE = {
    "elites": st.integers(1, 5) | st.floats(0.01, 0.9),
    "mutants": st.integers(0, 4) | st.floats(0, 0.5),
    "bias": st.sampled_from([0.0, 0.5, 0.7, 1.0]),
    "selection": st.sampled_from(["brkga", "moves", "moves", "rkga", "rkga-star", "multistart"]),
    "exchange_every": periods,
    "exchange_count": st.integers(0, 3),
    "restart_after": st.integers(0, 6),
    "parents": st.integers(2, 4),
    "elite_parents": st.integers(1, 2),
    "adapt_over": periods,
    "shake_after": periods,
    "shake_moves": st.sampled_from(["change", "swap"]),
    "relink_after": periods,
    "relink_walk": st.sampled_from(["direct", "permutation"]),
    "relink_pairs": st.sampled_from(["best", "random"]),
    "prune_every": periods,
    "distance": st.sampled_from(["hamming", "kendall", "unequal"]),
    "min_distance": st.sampled_from([0.0, 0.3, 1.0]),
    "improve_every": periods,
}
changes = st.lists(st.sampled_from(list(CHANGEABLE)), max_size=4, unique=True).flatmap(
    lambda names: st.fixed_dictionaries({name: CHANGEABLE[name] for name in names})
)


def same(first, second):
    np.testing.assert_equal(first, second)  # which takes NaN for equal to itself


class SideBySide(RuleBasedStateMachine):
    """The first search runs Python on `numpy`, and its decoder may fail. The second runs on
    `native`, and is saved and resumed. Fitness is checked against the plain function."""

    def __init__(self):
        super().__init__()
        self.searches = []
        self.folder = tempfile.TemporaryDirectory()

    @initialize(
        function=st.sampled_from(list(FUNCTIONS)),
        n=st.sampled_from([1, 2, 3, 7, 17]),
        populations=st.integers(1, 3),
        size=st.integers(6, 14),
        maximize=st.booleans(),
        improves=st.booleans(),
        seed=st.integers(0, 2**64 - 1),
    )
    def start(self, function, n, populations, size, maximize, improves, seed):
        self.function, self.n, self.populations, self.maximize = function, n, populations, maximize
        self.improve = np.sort if improves else None
        self.best_ever = math.nan
        common = {"populations": populations, "population_size": size, "maximize": maximize}
        common |= {"seed": seed, "improve": self.improve, "generations": 10**6}
        self.calls_to_failure = math.inf
        plain = brkga.decoder(self.failing, input=FUNCTIONS[function], verify=False)
        self.searches.append(brkga.Brkga(plain, n, backend="numpy", **common))
        self.searches.append(brkga.Brkga(COMPILED[function], n, backend="native", **common))

    def failing(self, genes):
        self.calls_to_failure -= 1
        if self.calls_to_failure < 0:
            self.calls_to_failure = math.inf
            raise ZeroDivisionError
        return self.function(genes)

    def teardown(self):
        for search in self.searches:
            search.close()
        self.folder.cleanup()

    def on_both(self, call):
        """Either both take it, or both refuse it alike and stay as they were."""
        before, refusals = self.state(self.searches[0]), []
        for search in self.searches:
            try:
                call(search)
            except brkga.InputError as error:
                refusals.append(str(error))
        if refusals:
            assert refusals == refusals[:1] * 2
            same(self.state(self.searches[0]), before)
        return not refusals

    def state(self, search):
        return account(search.result()), [search.population(k) for k in range(self.populations)]

    def decoded(self, keys):
        is_order = FUNCTIONS[self.function] == "permutation"
        return self.function(np.argsort(keys, kind="stable") if is_order else keys.copy())

    def better(self, first, second):
        return (np.fmax if self.maximize else np.fmin)(first, second)

    @rule(generations=st.integers(0, 12), one_by_one=st.booleans())
    def evolve(self, generations, one_by_one):
        first, second = self.searches
        wanted = first.generation + generations
        for _ in range(generations if one_by_one else 1):
            first.evolve(1 if one_by_one else generations)
        second.evolve(generations)
        assert first.generation == second.generation == wanted

    @rule(generations=st.integers(1, 5), calls=st.integers(0, 60))
    def evolve_through_an_error(self, generations, calls):
        first, second = self.searches
        second.evolve(generations)
        self.calls_to_failure = calls
        with suppress(ZeroDivisionError):
            first.evolve(generations)
        self.calls_to_failure = math.inf
        first.evolve(second.generation - first.generation)

    @rule(more=st.integers(0, 12), stall=st.none() | st.integers(1, 6), gain=st.integers(0, 3))
    def run(self, more, stall, gain):
        first, second = self.searches
        best = first.result().fitness
        target = best + (gain if self.maximize else -gain) if gain and best == best else None
        limits = {"generations": first.generation + more, "stall": stall, "target": target}
        self.on_both(lambda search: search.update(**limits))
        assert first.run(callback=lambda _: None).stop_reason == second.run().stop_reason
        assert first.generation <= limits["generations"]

    @rule(changes=changes)
    def update(self, changes):
        self.on_both(lambda search: search.update(**changes))

    @rule(rows=st.integers(0, 6), index=st.integers(0, 2), steps=st.sampled_from([2, 999]))
    def inject(self, rows, index, steps):
        keys = np.random.default_rng(rows).integers(0, steps + 1, (rows, self.n)) / steps
        if self.on_both(lambda search: search.inject(keys, index)) and rows:
            on_grid = np.minimum(np.floor(keys * 2**24), 2**24 - 1) / 2**24
            offered = self.better(*[self.decoded(row) for row in on_grid[[0, -1]]])
            best = self.searches[0].population(index).fitness[0]
            same(self.better(best, offered), best)

    @rule(count=st.none() | st.integers(0, 5))
    def exchange(self, count):
        self.on_both(lambda search: search.exchange_elites(count))

    @rule(step=st.sampled_from(["shake", "relink", "restart"]))
    def take(self, step):
        assert self.on_both(lambda search: getattr(search, step)())

    @rule(plain=st.booleans())
    def save_and_resume(self, plain):
        path = Path(self.folder.name, "run.ckpt")
        with self.searches.pop() as search:
            search.save(path)
        # The plain function is checked for a change, and must be found to have none.
        decoder = COMPILED[self.function]
        if plain:
            decoder = brkga.decoder(self.function, input=decoder.input)
        self.searches.append(brkga.Brkga(decoder, self.n, resume=path, improve=self.improve))

    @invariant()
    def both_are_alike(self):
        same(*map(self.state, self.searches))

    @invariant()
    def every_row_has_its_own_fitness_in_order(self):
        for k in range(self.populations):
            keys, fitness = self.searches[1].population(k)
            assert ((keys >= 0) & (keys < 1) & (keys * 2**24 % 1 == 0)).all()
            same(fitness, [self.decoded(row) for row in keys])
            same(fitness, -np.sort(-fitness) if self.maximize else np.sort(fitness))
            self.best_ever = self.better(self.best_ever, fitness[0])

    @invariant()
    def the_result_is_the_best_there_has_been(self):
        result = self.searches[1].result()
        same(result.fitness, self.decoded(result.keys))
        same(result.fitness, self.better(result.fitness, self.best_ever))
        same(result.fitness, result.history.fitness[-1])
        bests = result.history.fitness
        same(bests, (np.fmax if self.maximize else np.fmin).accumulate(bests))
        assert (np.diff(result.history.seconds) >= 0).all()
        assert result.history.generation.tolist() == list(range(result.generations + 1))

    @invariant()
    def the_k_best_are_distinct_and_none_is_left_out(self):
        keys, fitness = self.searches[1].best(4)
        assert len(np.unique(keys, axis=0)) == len(keys)
        same(fitness, [self.decoded(row) for row in keys])
        for k in range(self.populations):
            for row, value in zip(*self.searches[1].population(k), strict=True):
                if not (keys == row).all(axis=1).any():
                    same((len(keys), self.better(value, fitness[-1])), (4, fitness[-1]))


@pytest.mark.usefixtures("native", "long_bursts")
def test_any_sequence_of_calls():
    with warnings.catch_warnings(action="error"):
        for expected in "has no effect", "returned NaN", "was there already":
            warnings.filterwarnings("ignore", f".*{expected}")
        # To shrink a failure would take minutes.
        limits = settings(max_examples=EXAMPLES, stateful_step_count=25, phases=[Phase.generate])
        run_machine(SideBySide, settings=limits)
