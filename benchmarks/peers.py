"""The NumPy backend beside pymoo and brkga-mp-ipr, with the same NumPy decoder in one process."""

import subprocess
from statistics import median

import brkga_core as brkga

from . import _peer_runs as runs
from ._harness import Options, main, python_with, seeds_of, table

_TAKES_BATCHES = {"pymoo": True, "brkga-mp-ipr": False}


def peers(options: Options) -> None:
    """One population of 256 on a TSP, in ms a generation; a batch where the peer takes one."""

    def row(peer: str, cities: int) -> list[str]:
        turns = [(_theirs(peer, cities), _ours(peer, cities)) for _ in seeds_of(options)]
        theirs, ours = (
            1000 * median(times) / (runs.GENERATIONS + 1) for times in zip(*turns, strict=True)
        )
        return [peer, f"{cities:,}", f"{theirs:.1f}", f"{ours:.1f}", f"{theirs / ours:.1f}"]

    rows = (row(peer, cities) for peer in _TAKES_BATCHES for cities in (100, 1000))
    table(("peer", "cities", "the peer", "brkga-core", "times faster"), rows)


def _ours(peer: str, cities: int) -> float:
    decoder = brkga.decoder(runs.tour_lengths(cities), batch=_TAKES_BATCHES[peer])
    shares = {"elites": runs.ELITES, "mutants": runs.MUTANTS, "bias": runs.BIAS}
    sizes = {"population_size": runs.SIZE, "generations": runs.GENERATIONS}
    return brkga.solve(decoder, cities, backend="numpy", workers=1, **shares, **sizes).seconds


def _theirs(peer: str, cities: int) -> float:
    # brkga-mp-ipr installs a top-level `tests` package, which must stay out of our environment.
    command = [python_with("peers", *_TAKES_BATCHES), runs.__file__, peer, str(cities)]
    return float(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1])


if __name__ == "__main__":
    main(__doc__, peers)
