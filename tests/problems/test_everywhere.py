"""Every built-in decoder on every backend, and against the original C++ library."""

import json
from functools import cache

import numpy as np
import pytest
from scipy import stats

import brkga_core as brkga
from brkga_core.decoders._registry import PROBLEMS, problem_class
from brkga_core.decoders.tsp import Tsp

from ..compiler.running import HOST, decode
from ..support import account

# A problem's tests go to one process, where they share its compiled programs and its answers.
TOGETHER = {name: pytest.mark.xdist_group(name) for name in PROBLEMS}
DECODERS = [
    pytest.param(name, decoder, marks=TOGETHER[name])
    for name in PROBLEMS
    for decoder in problem_class(name).decoders
]
SMALL = {"population_size": 12, "generations": 4, "seed": 1}


@cache
def small_instance(problem):
    return problem_class(problem).generate(7 if problem == "rwa" else 22, seed=1)


@cache
def interpreted(problem, decoder):
    """The answer under CPython, which is slow to get, and which several tests compare with."""
    return account(small_instance(problem).solve(decoder, **SMALL, **HOST))


@pytest.mark.parametrize(("problem", "decoder"), DECODERS)
def test_compiled_code_finds_cpythons_answer(problem, decoder, compiling):
    instance = small_instance(problem)
    result = instance.solve(decoder, **SMALL, **compiling)
    assert account(result) == interpreted(problem, decoder)
    assert instance.check(result.solution) == brkga.decoders.Verdict(
        pytest.approx(result.fitness), []
    )
    again = decode(HOST, instance.method(decoder).decoder, [result.keys])
    assert (again.fitness[0], again.keys[0].tolist()) == (result.fitness, result.keys.tolist())


@pytest.mark.parametrize("metric", ["EUC_2D", "exact", "ATT"])
def test_distances_from_coordinates_agree(metric, each_compiler):
    instance = Tsp(np.random.default_rng(1).random((750, 2)) * 1e8, metric=metric)
    result = instance.solve("plain", **SMALL, **each_compiler)
    assert account(result) == account(instance.solve("plain", **SMALL, **HOST))
    assert instance.check(result.solution).cost == pytest.approx(result.fitness, rel=1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("problem", [pytest.param(name, marks=TOGETHER[name]) for name in PROBLEMS])
def test_numpy_with_a_compiler_finds_the_same_answer(problem, request):
    instance = small_instance(problem)
    wanted = interpreted(problem, instance.decoders[0])
    request.getfixturevalue("numpy_compiles")
    assert account(instance.solve(instance.decoders[0], **SMALL, **HOST)) == wanted


@pytest.mark.parametrize("problem", ["tsp", "cvrp", "cover"])
def test_results_are_equivalent_to_brkgaapis(problem, instances, native):
    """Within three quarters of a standard deviation of its 40 runs, by two one-sided 5% tests."""
    sample = instances.parent / "baseline/brkgaapi-results.json"
    if not sample.exists():
        pytest.skip("brkgaAPI's results are not beside the instances")
    published = json.loads(sample.read_text())
    run = next(run for run in published["runs"] if run["problem"] == problem)
    method = (
        problem_class(problem).read(instances / problem / run["instance"]).method(run["decoder"])
    )
    settings = {**published["settings"], "generations": run["generations"], **native}
    ours = np.array(
        [brkga.solve(method.decoder, method.n, seed=s, **settings).fitness for s in range(60)]
    )
    theirs = np.array(run["best"])
    error = np.sqrt(ours.var(ddof=1) / len(ours) + theirs.var(ddof=1) / len(theirs))
    reach = stats.t.ppf(0.95, len(theirs) - 1) * error
    assert abs(ours.mean() - theirs.mean()) + reach < 0.75 * theirs.std(ddof=1)
