from dataclasses import replace

import numpy as np
import pytest
from numpy._core._multiarray_umath import __cpu_features__

from brkga_core._base.draws import Draws
from brkga_core.backends.numpy import NumpyBackend
from brkga_core.conformance import CHECKS, ConformanceTests, Subject
from brkga_core.conformance._statistics import distribution_is, mean_is

from .support import run_script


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


FLOAT_CHECKS = [
    "doubles_round_as_on_the_host",
    "float32_products_round_as_on_the_host",
    "same_populations_with_floats",
]
# For each backend, the option or the pragma that keeps products and sums apart is turned round.
CONTRACTING = {
    "native": """
from brkga_core._native import compiler
compiler._FLAGS = tuple(flag.replace("contract=off", "contract=fast") for flag in compiler._FLAGS)
""",
    "opencl": """
from brkga_core.backends import kernels
read = kernels.read
kernels.read = lambda name: read(name).replace("OPENCL FP_CONTRACT OFF", "clang fp contract(fast)")
""",
    "cuda": """
from brkga_core.backends.cuda import nvrtc
from tests import cuda_standin
cuda_standin.install()
nvrtc._OPTIONS = tuple(option for option in nvrtc._OPTIONS if option != "--fmad=false")
""",
}


def test_contraction_fails_the_checks_of_floats_alone(each_compiler, tmp_path, monkeypatch):
    if not __cpu_features__.get("FMA3", __cpu_features__.get("ASIMD")):
        pytest.skip("this CPU has no fused multiply-add")
    backend, names = each_compiler["backend"], [*FLOAT_CHECKS, "compiled_decoders", "c_decoders"]
    script = f"""{CONTRACTING[backend]}
from brkga_core.backends.registry import find_device
from brkga_core.conformance import CHECKS, Subject
subject = Subject({backend!r}, find_device({backend!r}, None).index)
checks = {{check.name: check for check in CHECKS}}
print(*(checks[name].run(subject).detail[:14] or "passed" for name in {names}))
"""
    monkeypatch.setenv("BRKGA_CACHE", str(tmp_path))
    done = run_script(tmp_path, script)
    assert done.stdout.split() == 3 * ["AssertionError"] + 2 * ["passed"], done.stderr


def test_a_device_with_no_doubles_passes_the_checks_of_floats(opencl, no_doubles):
    for check in CHECKS:
        if check.name in FLOAT_CHECKS:
            check.function(Subject(**opencl))


class OtherDraws(Draws):
    def stream(self, purpose):
        return np.random.PCG64([self.seed, self.generation, self.population, purpose])


class Undeclared(NumpyBackend):
    def _draws(self, generation, population):
        return OtherDraws(self.setup.seed, generation, population)


class OwnGenerator(Undeclared):
    has_own_generator = True


def test_a_backend_with_its_own_generator_skips_level_2_alone():
    statuses = {(check.level, check.run(Subject(OwnGenerator)).status) for check in CHECKS}
    assert statuses - {(1, "skipped")} == {(1, "passed"), (2, "skipped"), (3, "passed")}
    identity = next(check for check in CHECKS if check.level == 2)
    assert identity.run(Subject(Undeclared)).status == "failed"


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
