"""Checkpoints, ranks, workers, memory and start-up. Needs Linux and the `test` extra."""

import json
import os
import pickle
import subprocess
import sys
import sysconfig
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from unittest import mock

import brkga_core as brkga
from brkga_core._base.keys import Keys
from brkga_core._base.timing import timed
from brkga_core._engine.checkpoints.saver import Saver
from brkga_core._engine.communicator import _Message
from brkga_core.decoders.tsp import Tsp

from ._harness import BUILD, Options, main, public, seeds_of, table

_SOLVE = sys.executable, "-m", "brkga_core", "solve", "tsp"
_PEAK = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
_PEAK += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"


def checkpoints(options: Options) -> None:
    """The share of a 30 s run of TSP `plain` that goes to writing them, at the default rate."""

    def row(n: int) -> list[str]:
        method, file = Tsp.generate(n, seed=1).method("plain"), BUILD / "run.ckpt"
        file.unlink(missing_ok=True)  # or it would be kept under another name
        settings = {**method.defaults, "backend": options.backend, "time_limit": 30}
        save, spent = Saver.save, []

        def timed_save(saver: Saver, path: Path) -> None:
            spent.append(timed(lambda: save(saver, path)))

        with (
            mock.patch.object(Saver, "save", timed_save),
            brkga.Brkga(method.decoder, n, checkpoint=file, **settings) as search,
        ):
            seconds = search.run().seconds
        megabytes = file.stat().st_size / 1e6
        return [f"{n:,}", f"{megabytes:.1f}", str(len(spent)), f"{sum(spent) / seconds:.2%}"]

    table(("cities", "MB", "written, the first and last too", "share"), map(row, (1000, 4700)))


def ranks(options: Options) -> None:
    """Four populations of TSP `plain` on 1,000 cities, on ranks of one thread each."""
    flags = "--decoder plain --populations 4 --generations 500 --seed 1 --cluster mpi --json"
    flags += " --threads 1"
    command = [*_SOLVE, _generated(1000), "--backend", options.backend, *flags.split()]
    mpiexec = str(Path(sysconfig.get_path("scripts")) / "mpiexec")
    threads = dict.fromkeys(("POCL_MAX_PTHREAD_COUNT", "POCL_CPU_MAX_CU_COUNT"), "1")

    def seconds(count: int) -> float:
        return float(json.loads(_output([mpiexec, "-n", str(count), *command], threads))["seconds"])

    _speed_up("ranks", [(seconds(1), seconds(2)) for _ in seeds_of(options)])


def exchange(options: Options) -> None:
    """The bytes that a rank with one population sends in an exchange of two elites."""

    def row(n: int) -> tuple[str, str]:
        with brkga.Brkga(lambda keys: keys[0], n, backend="numpy", population_size=20) as search:
            message = _Message(None, [search.best(2)])  # as MpiCommunicator.allgather sends it
        return f"{n:,}", f"{len(pickle.dumps(message, pickle.HIGHEST_PROTOCOL)):,}"

    table(("n", "bytes"), map(row, (100, 1000, 10_000)))


def workers(options: Options) -> None:
    """A Python decoder that computes for 5 ms, in 10 generations of 100."""
    settings = {"backend": "numpy", "population_size": 100, "generations": 10}

    def seconds(count: int) -> float:
        return brkga.solve(_busy, 50, workers=count, **settings).seconds

    _speed_up("workers", [(seconds(1), seconds(2)) for _ in seeds_of(options)])


def memory(options: Options) -> None:
    """Resident memory in MB over 100,000 generations of 100 cities."""
    method, sizes = Tsp.generate(100, seed=1).method("plain"), []
    with brkga.Brkga(method.decoder, 100, backend=options.backend, **method.defaults) as search:
        for count in 1000, 9000, 60_000, 30_000:  # the history last doubles its room at 65,536
            search.evolve(count)
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            resident, history = pages * os.sysconf("SC_PAGESIZE"), search.result().history.nbytes
            sizes.append(
                (f"{search.generation:,}", f"{resident / 1e6:.1f}", f"{history / 1e6:.1f}")
            )
    table(("generation", "MB", "of which the history"), sizes)


def footprint(options: Options) -> None:
    """Whole commands, with warm caches."""
    backend = "--backend", options.backend
    large = [*_SOLVE, str(public("tsp/sw24978.tsp")), *backend, "--time-limit", "5"]

    def peak(*flags: str) -> str:
        _output([*large, *flags])
        kibibytes = _output([sys.executable, "-c", _PEAK, *large, *flags]).split()[-1]
        return f"{int(kibibytes) * 1024 / 1e6:.0f} MB"

    rows = [
        ("peak memory on sw24978, `plain`", peak("--decoder", "plain")),
        ("peak memory on sw24978, `memetic`", peak()),
    ]
    table(("what", "takes"), rows)


def _busy(keys: Keys) -> float:
    end = time.process_time() + 0.005
    while time.process_time() < end:
        pass
    return float(keys.sum())


def _generated(cities: int) -> str:
    Tsp.generate(cities, seed=1).write(file := BUILD / f"tsp{cities}.txt")
    return str(file)


def _output(command: Sequence[str], variables: dict[str, str] | None = None) -> str:
    environment = os.environ | (variables or {})
    return subprocess.run(command, env=environment, check=True, capture_output=True).stdout.decode()


def _speed_up(what: str, turns: list[tuple[float, float]]) -> None:
    one, two = map(median, zip(*turns, strict=True))
    figures = [f"{each:.2f}" for each in (one, two, one / two)]
    table((f"one of the {what}, s", "two, s", "times faster"), [figures])


if __name__ == "__main__":
    main(__doc__, checkpoints, ranks, exchange, workers, memory, footprint)
