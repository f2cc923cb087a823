"""On a device with no doubles, such as Apple's, the built-in decoders lose nothing."""

import math
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest

import brkga_core as brkga
from brkga_core._decoding.compiler.library import series
from brkga_core.backends.device.gpu_shape import GpuShape
from brkga_core.decoders._compiling import built_in_decoder
from brkga_core.decoders._registry import PROBLEMS, problem_class
from brkga_core.decoders._routing import distances
from brkga_core.decoders.cover import Cover
from brkga_core.decoders.cvrp import Cvrp
from brkga_core.decoders.tsp import Tsp

from ..compiler.running import HOST, decode
from ..support import account, usable

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.usefixtures("no_doubles")]
SMALL = {"population_size": 12, "generations": 3, "seed": 1}
RANDOM = np.random.default_rng(1)
# Far from the origin and on a lattice: float32 has too few digits, and many moves gain nothing.
LATTICE = 1e6 + 1000 / 3 * RANDOM.integers(0, 9, (40, 2))
DEMANDS = np.append(0, RANDOM.integers(1, 9, 39))
CASES = {
    **{name: lambda name=name: problem_class(name).generate(14, seed=1) for name in PROBLEMS},
    "tsp on a lattice": lambda: Tsp(LATTICE),
    "tsp with long edges": lambda: Tsp(LATTICE * 1e4, metric="EUC_2D"),
    "tsp in space": lambda: Tsp(np.c_[LATTICE, DEMANDS] * 1e4, metric="CEIL_3D"),
    "tsp with fixed edges": lambda: Tsp(LATTICE, fixed_edges=[[0, 7], [7, 3]]),
    "cvrp on a lattice": lambda: Cvrp(LATTICE, demands=DEMANDS, capacity=30),
    "cvrp with limits": lambda: Cvrp(
        LATTICE, demands=DEMANDS, capacity=30, max_length=9000, service_times=0.1, vehicles=39
    ),
    "cover with fractions": lambda: Cover(
        1e7 + LATTICE[:, 0] / 7, [[at, (at + 1) % 40, (at + 7) % 40] for at in range(40)]
    ),
}


def each_decoder():
    for case in CASES:
        for decoder in problem_class(case.split()[0]).decoders:
            yield case, decoder


@pytest.mark.parametrize(("case", "decoder"), list(each_decoder()))
def test_every_decoder_ends_with_the_answer_that_doubles_give(case, decoder, monkeypatch):
    if case not in PROBLEMS:  # whose generated instances keep their tables
        monkeypatch.setattr(distances, "_MOST_TO_TABULATE", 0)
    instance = CASES[case]()
    result = instance.solve(decoder, **SMALL, **usable("opencl-gpu"))
    # CPython would take minutes to anneal these. test_everywhere.py ties native code to it.
    doubles = usable("native") if case.startswith("cvrp") and decoder == "memetic" else HOST
    assert account(result) == account(instance.solve(decoder, **SMALL, **doubles))
    if math.isfinite(result.fitness):
        verdict = instance.check(result.solution)
        assert (verdict.cost, verdict.violations) == (pytest.approx(result.fitness, rel=1e-13), [])


@pytest.mark.parametrize("decoder", Tsp.decoders)
@pytest.mark.parametrize("metric", ["GEO", "sphere"])
def test_distances_on_the_globe_are_true(metric, decoder, monkeypatch):
    """Its cosines differ from the host's in their last bits, as any device's may."""
    monkeypatch.setattr(distances, "_MOST_TO_TABULATE_ON_GLOBE", 0)
    instance = Tsp(48 + (LATTICE - 1e6) / 1e4, metric=metric)
    result = instance.solve(decoder, **SMALL, **usable("opencl-gpu"))
    assert instance.check(result.solution).cost == pytest.approx(result.fitness, rel=1e-9)


@pytest.mark.parametrize("name", ["memetic", "local-search"])
def test_a_cosine_that_differs_from_the_hosts_makes_no_circle_of_moves(name, native, monkeypatch):
    monkeypatch.setattr(distances, "_MOST_TO_TABULATE_ON_GLOBE", 0)
    method = Tsp(48 + (LATTICE - 1e6) / 1e4, metric="sphere").method(name)
    cities = method.decoder.bound_data["cities"]
    decoder = method.decoder.bind(cities=cities._replace(near_cost=cities.near_cost - 1e-8))
    result = brkga.solve(decoder, method.n, **SMALL, time_limit=60, **native)
    assert result.stop_reason == "generations"


@built_in_decoder("keys")
def operation(keys, left, right, singles):
    at, which = int(keys[0] * 2**24), int(keys[1] * 16)
    a, b = left[at], right[at]
    single = np.empty(1, np.float32)
    single[0] = a
    order = (a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (a > b) + 32 * (a >= b)
    whole = float(int(a)) if abs(a) < 2.0**63 else 0.0
    # A zero's sign shows in its reciprocal.
    values = (
        *(a + b, a - b, a * b, a / b, np.sqrt(a), np.floor(a), np.ceil(a), float(order), whole),
        *(min(a, b), max(a, b), 1 / (a + b), 1 / (a * b), 1 / np.ceil(a), singles[at], single[0]),
    )
    return values[which]


def awkward_pairs():
    random = np.random.default_rng(1)
    ends = [0.0, 5e-324, 2.0**-1022, 0.5, 1, 1.5, 3, 2.0**52 + 1, 2.0**63, 1.7e308, np.inf, np.nan]
    special = np.array([*ends, *np.negative(ends)])
    any_bits = random.integers(0, 2**64, (2, 3000), np.uint64).view(float)
    # Few bits make ties in rounding, and close sizes cancel.
    shapes = (2, 6000)
    sparse = 1 + 2.0 ** -random.integers(0, 53, shapes) + 2.0 ** -random.integers(40, 53, shapes)
    sparse *= random.choice([-1, 1], shapes) * 2.0 ** random.integers(-28, 28, shapes)
    dense = random.normal(size=shapes)
    tiny = dense * [[1e-308], [1]], dense * 1e-160, dense * 1e-310, dense * 1e154
    return np.hstack(
        [np.reshape(np.meshgrid(special, special), (2, -1)), any_bits, sparse, dense, *tiny]
    )


def test_emulated_arithmetic_is_the_processors(opencl):
    a, b = awkward_pairs()
    with np.errstate(all="ignore"):
        singles = b.astype(np.float32)
        order = (a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (a > b) + 32 * (a >= b)
        wanted = [a + b, a - b, a * b, a / b, np.sqrt(a), np.floor(a), np.ceil(a), order]
        wanted += [np.where(abs(a) < 2.0**63, np.trunc(a), 0), np.where(b < a, b, a)]
        wanted += [np.where(b > a, b, a), 1 / (a + b), 1 / (a * b), 1 / np.ceil(a), singles]
        wanted += [a.astype(np.float32)]
        is_tiny = abs(a) < 2.0**-126
    places, operations = np.meshgrid(np.arange(len(a)) / 2**24, np.arange(16) / 16)
    bound = operation.bind(left=a, right=b, singles=singles)
    found = decode(opencl, bound, np.c_[places.ravel(), operations.ravel()], size=20_000).fitness
    found = found.reshape(16, -1)
    np.testing.assert_array_equal(found[:-1], wanted[:-1])
    np.testing.assert_array_equal(found[-1, ~is_tiny], wanted[-1][~is_tiny])


def test_the_series_are_within_a_few_steps_of_the_c_librarys():
    random = np.random.default_rng(1)
    for angle in [0.0, math.pi, *random.uniform(-13, 13, 3000), *random.normal(0, 1e-4, 300)]:
        assert abs(series.cos(angle) - math.cos(angle)) <= 2 * math.ulp(math.cos(angle))
    for x in [-1.0, 0.0, 1.0, *random.uniform(-1, 1, 3000), *(1 - random.random(300) ** 9)]:
        assert abs(series.acos(x) - math.acos(x)) <= 2 * math.ulp(math.acos(x))


@pytest.mark.skipif(not shutil.which("clang"), reason="clang is not installed")
@pytest.mark.parametrize("problem", PROBLEMS)
def test_the_source_needs_no_doubles(problem):
    """PoCL has them even when it is told not to use them, so it could not show this."""
    device = SimpleNamespace(dialect="dialect_opencl.h", macros={"DOUBLES": 0}, largest_group=256)
    instance = problem_class(problem).generate(14, seed=1)
    method = instance.method(instance.decoders[0])
    code = method.decoder.device_code(method.n, doubles=False, for_gpu=True)
    options = "-cl-std=CL1.2", "-Xclang", "-cl-ext=-cl_khr_fp64", "-Werror=ignored-pragmas"
    for source in GpuShape.sources(device, code):
        command = ["clang", "-xcl", *options, "-fsyntax-only", "-"]
        done = subprocess.run(command, input=source, capture_output=True, text=True)
        assert (done.returncode, "double precision" in done.stderr) == (0, False), done.stderr
