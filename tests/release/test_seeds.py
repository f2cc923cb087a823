"""A released seed keeps its answer."""

import pytest

from . import cases


@pytest.mark.filterwarnings("ignore:elites has no effect, since multistart")
@pytest.mark.parametrize("name", cases.RUNS)
def test_a_seeded_run_keeps_its_answer(name, anywhere, answers):
    assert cases.seeded_run(name, **anywhere) == answers["runs"][name]


@pytest.mark.parametrize("problem", cases.PROBLEMS)
def test_each_built_in_decoder_keeps_its_answer(problem, stored, answers):
    instance = cases.read_instance(stored, problem)
    settings = {"generations": cases.PROBLEM_RESUMED_TO, **cases.PROBLEM_SETTINGS}
    for decoder, wanted in answers["problems"][problem]["unbroken"].items():
        assert cases.summary(instance.solve(decoder, **settings)) == wanted, decoder


@pytest.mark.parametrize("problem", cases.PROBLEMS)
def test_a_seed_generates_the_same_instance(problem, stored):
    size, _ = cases.PROBLEMS[problem]
    cases.problem_class(problem).generate(size, seed=1).write("again")
    assert (stored / "again").read_text() == (stored / f"{problem}.instance").read_text()
