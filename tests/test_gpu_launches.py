"""The stand-in's counts, and what they show of launches on cards of real shapes."""

import numpy as np
import pytest

import brkga_core as brkga
from benchmarks.counts import CHOSEN, THREAD_FOR_A_ROW, Case, count
from brkga_core._decoding.device_code import Arrangement
from brkga_core._engine.choosing import candidates
from brkga_core.backends.device import evaluation, gpu_shape
from brkga_core.backends.registry import devices_of, matching

from . import cuda_standin
from .cuda_standin import CARDS
from .support import usable

pytestmark = pytest.mark.cuda
SECONDS_PER_STEP = 2.5e-4


@pytest.fixture
def take_launches():
    usable("cuda")
    with cuda_standin.counting() as take:
        yield take


def launched(take_launches, body, stride=1):
    """One warp runs this, with `at` as each thread's word."""
    from brkga_core.backends.cuda import CudaBackend

    source = f"""extern "C" __global__ void probe(volatile int *words, int stride) {{
      const int lane = threadIdx.x, at = lane * stride;
      {body}
    }}"""
    runtime = CudaBackend.open_runtime(0)
    with runtime.active():
        stream, kernel = runtime.stream(), runtime.build(source)("probe")
        stream.launch(kernel, 1, 32, runtime.allocate(1 << 16), np.int32(stride))
        stream.synchronize()
    runtime.close()
    (launch,) = take_launches()
    return launch


@pytest.mark.parametrize(("stride", "sectors"), [(0, 1), (1, 4), (2, 8), (8, 32), (99, 32)])
def test_a_transaction_is_a_sector_that_an_instruction_touches(take_launches, stride, sectors):
    launch = launched(take_launches, "words[at] = words[at] + 1;", stride)
    assert (launch.transactions, launch.busy_lanes) == (2 * sectors, 32 * launch.steps)


def test_lanes_that_part_take_turns_and_meet_again(take_launches):
    def loop(passes):
        return f"for (int pass = 0; pass < {passes}; ++pass) words[0] = pass;"

    together = launched(take_launches, loop("1000 * stride"))
    apart = launched(
        take_launches, f"if (lane % 2) {loop('1000 * stride')} else {loop('999 + stride')}"
    )
    assert (apart.steps, apart.transactions) == (pytest.approx(2 * together.steps, 0.01), 2000)
    assert apart.busy_lanes / apart.steps == pytest.approx(16, 0.01)
    # Lane k leaves the loop after k + 1 passes, and all make the last store at once.
    assert launched(take_launches, loop("lane + 1") + "words[1] = 0;").transactions == 32 + 1


@pytest.mark.parametrize(
    ("case", "arrangement"),
    [
        (Case("", "tsp", "plain", 750), Arrangement.TEAM),
        (Case("", "cover", "threshold", 300), Arrangement.TEAM),
        (Case("", "tsp", "local-search", 20), Arrangement.ALONE),
    ],
    ids=["plain", "threshold", "local search"],
)
def test_few_rows_end_sooner_with_a_warp_each(take_launches, case, arrangement):
    _, before = count(case, THREAD_FOR_A_ROW, 64)
    chosen, after = count(case, CHOSEN, 64)
    assert (chosen, 2 * after["duration"] < before["duration"]) == (arrangement, True)


def test_many_rows_take_fewer_transactions_interleaved(take_launches):
    case = Case("", "cvrp", "split", 20)
    _, before = count(case, THREAD_FOR_A_ROW, 2100)
    chosen, after = count(case, CHOSEN, 2100)
    assert chosen is Arrangement.INTERLEAVED
    assert after["transactions"] < 0.75 * before["transactions"]


@brkga.decoder(compile=True, verify=False)
def wandering(keys):
    """Each row takes as long as any other, but does its work at another turn."""
    total = 0
    for turn in range(64):
        if turn == int(64 * keys[0]):
            for step in range(300):
                total = (total * 3 + step + turn) % 1009
    return total


@pytest.fixture
def slow_card(take_launches, monkeypatch):
    """A row takes about a third of a second, and the watchdog ends a launch after two."""
    monkeypatch.setattr(cuda_standin.counters(), "watchdog", int(2 / SECONDS_PER_STEP))
    with cuda_standin.simulated_time(SECONDS_PER_STEP):
        yield lambda: [launch.duration * SECONDS_PER_STEP for launch in take_launches()]


def on_card(units, **settings):
    place = {"backend": "cuda", "device": CARDS[units], "population_size": 50 * units, "seed": 1}
    return brkga.solve(wandering, 1, **place | settings)


@pytest.mark.parametrize("units", CARDS)
def test_slices_keep_a_slow_decoder_from_the_watchdog(slow_card, monkeypatch, units):
    result = on_card(units, generations=1)
    assert (result.generations, max(slow_card()) < 1) == (1, True)
    monkeypatch.setattr(evaluation.KernelEvaluation, "_run_slice", launch_all)
    with pytest.raises(brkga.BackendError, match=r"timed out.* drives a display"):
        on_card(units, generations=1)


def launch_all(self, tasks, done):
    self._slice_rows = self._all_rows


@pytest.mark.parametrize("units", CARDS)
def test_a_usual_population_survives_where_full_warps_would_not(slow_card, monkeypatch, units):
    assert on_card(units, population_size=200, generations=1).generations == 1
    monkeypatch.setattr(gpu_shape, "width_for", lambda *_: 32)
    with pytest.raises(brkga.BackendError, match="timed out"):
        on_card(units, population_size=200, generations=1)


@pytest.mark.parametrize("units", CARDS)
def test_the_time_limit_gets_in_within_a_usual_population(slow_card, units):
    result = on_card(units, population_size=256, time_limit=0.01)
    assert (result.stop_reason, result.evaluations) == ("time_limit", units)
    assert result.seconds < 0.5


@pytest.mark.parametrize("slowness", [1, 9], ids=["than a slice", "than a watchdog would allow"])
def test_rows_that_each_take_longer_still_fill_a_card_with_no_display(take_launches, slowness):
    with cuda_standin.simulated_time(slowness * SECONDS_PER_STEP):
        on_card(15, generations=0, population_size=900)
    launches = take_launches()
    assert launches[1].groups == 15  # after the one that warms up
    assert launches[1].duration * SECONDS_PER_STEP > evaluation._LAUNCH_SECONDS
    assert max(launch.groups for launch in launches) >= 4 * 15


def test_auto_measures_a_real_driver_beside_the_cpu(take_launches, monkeypatch, tmp_path):
    monkeypatch.setenv("BRKGA_CACHE", str(tmp_path))
    monkeypatch.setattr(candidates, "gpus", lambda *_: matching(devices_of("cuda"), 0))
    before = cuda_standin.counters().allocations
    result = brkga.solve(wandering, 1, target=1009, time_limit=1000, population_size=99, seed=1)
    assert "cuda on Stand-in A" in result.notes[0].partition("chromosomes a second")[2]
    assert cuda_standin.counters().allocations == before
