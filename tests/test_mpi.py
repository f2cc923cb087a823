"""Real ranks, on this machine."""

import json
import shutil
import subprocess
import sysconfig
from importlib.util import find_spec

import pytest

import brkga_core as brkga
from brkga_core.decoders.tsp import Tsp

from .support import BRKGA, EVERY_STRATEGY, ROOT, account, displacement, run_script

MPIEXEC = shutil.which("mpiexec", path=sysconfig.get_path("scripts")) or shutil.which("mpiexec")
pytestmark = pytest.mark.skipif(
    not (MPIEXEC and find_spec("mpi4py")), reason="MPI is not installed"
)
SETTINGS = {
    "populations": 5,
    "population_size": 15,
    "exchange_every": 3,
    "seed": 5,
    **EVERY_STRATEGY,
}
OPENING = f"""
import json, sys
sys.path.insert(0, {str(ROOT)!r})
from mpi4py import MPI
import brkga_core as brkga
from tests.support import account, displacement
world = MPI.COMM_WORLD
"""


def on_ranks(folder, ranks, call, imports=""):
    script = f"{OPENING}{imports}accounts = world.gather(account({call}))\n"
    script += "world.rank or print(json.dumps(accounts))"
    done = run_script(folder, script, MPIEXEC, "-n", str(ranks))
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("n", "settings"),
    [(6, SETTINGS), (30, SETTINGS | {"selection": "moves", "parents": 2, "shake_after": 0})],
    ids=["classic", "moves"],
)
def test_any_number_of_ranks_resumes_any_other_to_the_one_answer(tmp_path, n, settings):
    start = f"generations=11, checkpoint='run.ckpt', cluster=world, **{settings}"
    on_ranks(tmp_path, 2, f"brkga.solve(displacement, {n}, {start})")
    resume = "resume='run.ckpt', generations=25, cluster='mpi'"
    accounts = on_ranks(tmp_path, 3, f"brkga.solve(displacement, {n}, {resume})")
    alone = brkga.solve(displacement, n, generations=25, **settings)
    assert accounts == json.loads(json.dumps([account(alone)] * 3))


IN_PIECES = """
import pickle
from brkga_core._engine import communicator, migration
communicator._ROUND_BYTES, migration._PIECE_BYTES = 9000, {piece_bytes}

class Limited(MPI.Intracomm):
    # As an MPI library that fails on a long message.
    def allgather(self, value):
        found = super().allgather(value)
        assert len(pickle.dumps(found)) < 10_000
        return found

arrivals = []
def taking_in(backend, rows, *others, take_in=migration._take_in, **named):
    arrivals.append(rows.keys.nbytes)
    take_in(backend, rows, *others, **named)
migration._take_in = taking_in

result = brkga.solve(displacement, 700, cluster=Limited(world), **{settings})
world.rank or print(json.dumps([account(result), max(arrivals)]))
"""


@pytest.mark.parametrize(("ranks", "rows_in_a_piece"), [(2, 1), (3, 4), (6, 7)])
def test_exchanges_and_all_else_travel_in_pieces(tmp_path, ranks, rows_in_a_piece):
    settings = SETTINGS | {"population_size": 24, "exchange_count": 3, "generations": 12}
    settings |= {"relink_after": 1, "relink_share": 0.01}
    piece_bytes = 4 * 700 * rows_in_a_piece
    script = OPENING + IN_PIECES.format(piece_bytes=piece_bytes, settings=settings)
    done = run_script(tmp_path, script, MPIEXEC, "-n", str(ranks))
    assert done.returncode == 0, done.stderr
    alone = account(brkga.solve(displacement, 700, **settings))
    assert json.loads(done.stdout) == json.loads(json.dumps([alone, piece_bytes]))


def test_rank_0_alone_reports_and_spare_ranks_wait(tmp_path, brkga_command, opencl):
    file = tmp_path / "cities.tsp"
    Tsp.generate(30, seed=1).write(file)
    flags = "--decoder plain --seed 1 --json --target 50000"
    solve = ["solve", "tsp", file, *flags.split()]
    solve += ["--generations", "120", "--exchange-every", "7"]
    alone = json.loads(brkga_command(*solve)[1])
    command = [MPIEXEC, "-n", "4", *BRKGA, *solve, "--cluster", "mpi"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    spread = json.loads(done.stdout)
    for name in "fitness", "solution", "generations", "evaluations", "stop_reason":
        assert spread[name] == alone[name]
    assert done.stderr.count("1 of the 4 ranks had no population") == 1


def test_a_failure_on_one_rank_ends_them_all(tmp_path):
    script = f"""{OPENING}
calls = []
def decoder(keys):
    calls.append(keys)
    if world.rank == 1 and len(calls) == 100:
        raise ValueError("the simulator broke")
    return 0
try:
    brkga.solve(decoder, 4, populations=2, population_size=10, cluster="mpi", workers=1)
except Exception as error:
    open(f"{{world.rank}}.txt", "w").write(repr(error))
"""
    run_script(tmp_path, script, MPIEXEC, "-n", "2")
    assert (tmp_path / "1.txt").read_text() == "ValueError('the simulator broke')"
    assert "rank 1: ValueError: the simulator broke" in (tmp_path / "0.txt").read_text()


def test_a_time_limit_in_mid_generation_gives_every_rank_one_answer(tmp_path):
    slow = "lambda keys: __import__('time').sleep(0.05 * world.rank) or float(keys[0])"
    settings = "populations=2, population_size=9, exchange_every=1, time_limit=0.7, workers=1"
    first, second = on_ranks(tmp_path, 2, f"brkga.solve({slow}, 3, cluster='mpi', {settings})")
    assert first == second
    assert first[0] == first[1][0]


def test_the_ranks_on_a_node_split_its_cores(tmp_path, native):
    script = f"""{OPENING}
import os
from brkga_core.conformance._samples import compiled_order
from brkga_core._base import cores
cores.control_groups = lambda _: []
os.sched_getaffinity, os.cpu_count = lambda _: range(8), lambda: 64
with brkga.Brkga(compiled_order, 5, populations=2, cluster="mpi", backend="native") as search:
    threads = world.gather(search._run.search.islands.backend.setup.threads)
world.rank or print(threads)
"""
    assert run_script(tmp_path, script, MPIEXEC, "-n", "2").stdout == "[4, 4]\n"


def test_bad_input_is_reported_once(tmp_path):
    command = [MPIEXEC, "-n", "2", *BRKGA, "solve", "tsp", tmp_path / "absent", "--cluster", "mpi"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr.count("cannot read it")) == (2, 1)


def test_the_ranks_save_a_stepwise_search_when_they_close_it(tmp_path):
    script = f"""{OPENING}
with brkga.Brkga(displacement, 6, cluster="mpi", checkpoint="run.ckpt", **{SETTINGS}) as search:
    search.evolve(7)
"""
    done = run_script(tmp_path, script, MPIEXEC, "-n", "2")
    with brkga.Brkga(displacement, 6, resume=tmp_path / "run.ckpt") as search:
        assert (search.generation, done.stderr) == (7, "")


@pytest.mark.parametrize("call", [100, 233, 310, 415])
def test_after_a_failure_on_one_rank_all_save_one_generation(tmp_path, call):
    script = f"""{OPENING}
calls = []
@brkga.decoder(input="permutation")
def decoder(order):
    calls.append(1)
    if world.rank == 1 and len(calls) == {call}:
        raise ValueError("the simulator broke")
    return displacement(order[None])[0]
try:
    brkga.solve(decoder, 6, cluster="mpi", checkpoint="run.ckpt", **{SETTINGS})
except Exception as error:
    print(error.brkga_result.generations)
"""
    done = run_script(tmp_path, script, MPIEXEC, "-n", "2")
    with brkga.Brkga(displacement, 6, resume=tmp_path / "run.ckpt", generations=25) as search:
        assert "".join(done.stdout.split()) == 2 * str(search.generation) != "00", done.stderr
        assert account(search.run()) == account(
            brkga.solve(displacement, 6, generations=25, **SETTINGS)
        )


@pytest.mark.parametrize(
    ("environment", "is_refused"),
    [
        ({"SLURM_STEP_NUM_TASKS": 4, "SLURM_PROCID": 0}, True),
        ({"SLURM_NTASKS": 4, "SLURM_PROCID": 2}, True),
        ({"OMPI_COMM_WORLD_SIZE": 2}, True),
        ({"SLURM_NTASKS": 4, "SLURM_PROCID": 0}, False),  # the batch script itself
        ({"SLURM_STEP_NUM_TASKS": 4, "PMI_SIZE": 1}, False),  # mpiexec within a step
    ],
)
def test_a_task_that_mpi_leaves_alone_is_refused(tmp_path, environment, is_refused):
    script = f"""{OPENING}
import os
os.environ.update({ ({name: str(value) for name, value in environment.items()}) })
brkga.solve(displacement, 3, cluster=MPI.COMM_SELF, generations=1)
brkga.solve(displacement, 3, cluster="mpi", generations=1)
"""
    done = run_script(tmp_path, script)
    assert (done.returncode, "but MPI sees 1" in done.stderr) == (is_refused, is_refused)


@pytest.mark.parametrize(
    ("decoder", "n", "settings"),
    [
        ("cases.curve", 4, {"objectives": "pareto", "front_size": 9, "restart_after": 3}),
        ("in_order.pair", 2, {"objectives": "lexicographic", "selection": "moves"}),
        ("constraints.above_a_floor", 24, {"selection": "moves"}),
    ],
    ids=["fronts", "in order", "a late violation"],
)
def test_constraints_and_objectives_have_one_answer_on_any_ranks(tmp_path, decoder, n, settings):
    """With more ranks than populations too. One rank sees a violation before the others do."""
    opening = (
        "from tests.objectives import cases, test_constraints as constraints\n"
        "from tests.objectives import test_in_order as in_order\n"
        "account = cases.whole_account\n"
    )
    sizes = {"populations": 2, "population_size": 20, "exchange_every": 1, "seed": 5}
    call = f"brkga.solve({decoder}, {n}, {{}}, **{{}})".format
    on_ranks(
        tmp_path,
        3,
        call("generations=40, checkpoint='c', cluster=world", sizes | settings),
        opening,
    )
    accounts = on_ranks(tmp_path, 2, call("generations=70, resume='c', cluster=world", {}), opening)
    assert accounts == 2 * on_ranks(tmp_path, 1, call("generations=70", sizes | settings), opening)
