from dataclasses import replace

import numpy as np
import pytest

from brkga_core.backends.numpy import NumpyBackend
from brkga_core.conformance import CHECKS, ConformanceTests, Subject
from brkga_core.conformance._statistics import distribution_is, mean_is


class TestEveryBackend(ConformanceTests):
    @pytest.fixture
    def subject(self, anywhere):
        return Subject(**anywhere)


class RanksOnlyTheFirst(NumpyBackend):
    def sort(self):
        super().sort()
        self._ranks[1:] = np.arange(self.setup.population_size)


class BiasOff(NumpyBackend):
    def evolve(self, generation, breeding):
        super().evolve(generation, replace(breeding, bias=breeding.bias + 0.03))


class Unbiased(NumpyBackend):
    def evolve(self, generation, breeding):
        super().evolve(generation, replace(breeding, selection="rkga"))


class OneStream(NumpyBackend):
    def _draws(self, generation, population):
        return super()._draws(generation, 0)


class NoMutants(NumpyBackend):
    def evolve(self, generation, breeding):
        super().evolve(generation, replace(breeding, mutants=0))


class NoExchange(NumpyBackend):
    def exchange(self, count):
        pass


@pytest.mark.parametrize(
    ("sabotaged", "caught_by"),
    [
        (RanksOnlyTheFirst, "final_fitness_is_equivalent"),
        (BiasOff, "inheritance_rate_is_the_bias"),
        (Unbiased, "parents_follow_the_selection"),
        (OneStream, "streams_are_independent"),
        (NoMutants, "mutants_are_uniform"),
        (NoExchange, "final_fitness_is_equivalent"),
    ],
)
def test_sabotage_fails_identity_and_level_3_alone(sabotaged, caught_by):
    checks = {check.name: check for check in CHECKS}
    assert checks[caught_by].level == 3
    for name in caught_by, "same_populations_by_every_selection":
        outcome = checks[name].run(Subject(sabotaged))
        assert outcome.status == "failed"
        assert outcome.detail.startswith("AssertionError")


class NeverRetires(NumpyBackend):
    def evolve(self, generation, breeding):
        super().evolve(generation, replace(breeding, lifetime=10**6))


class IgnoresCredit(NumpyBackend):
    def _lottery(self, generation, population, state):
        return super()._lottery(generation, population, replace(state, credits=0 * state.credits))


@pytest.mark.parametrize(
    ("sabotaged", "caught_by"),
    [
        (NeverRetires, "elites_differ_and_retire"),
        (IgnoresCredit, "parents_and_moves_have_their_odds"),
    ],
)
def test_sabotaged_moves_fail_identity_and_another_level(sabotaged, caught_by):
    for check in CHECKS:
        if check.name in (caught_by, "same_populations_by_moves"):
            assert check.run(Subject(sabotaged)).detail.startswith("AssertionError"), check.name


def test_a_small_sample_is_no_evidence_of_equivalence():
    fair = np.array([0, 1] * 10)
    with pytest.raises(AssertionError, match="margin"):
        mean_is(fair, 0.5, 0.05, "the mean")
    with pytest.raises(AssertionError, match="margin"):
        distribution_is(fair, np.array([0.5, 0.5]), 0.05, "the shares")
    assert "off by +0" in mean_is(np.tile(fair, 100), 0.5, 0.05, "the mean")


def test_the_command_reports_by_its_status(brkga_command, monkeypatch):
    arguments = "conformance", "--backend", "numpy", "--level", 1
    status, table, _ = brkga_command(*arguments)
    assert (status, "exchange_replaces_the_worst" in table) == (0, True)
    monkeypatch.setattr(NumpyBackend, "exchange", NoExchange.exchange)
    status, printed, _ = brkga_command(*arguments, "--json")
    assert (status, '"passed": false' in printed) == (1, True)
