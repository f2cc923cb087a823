"""Exchange elites between populations that different MPI ranks hold.

The emigrants are numbered in the order of their populations, and travel in pieces: ranges of those
numbers. None is overwritten before it has left, since immigrants only replace worse rows.
"""

from brkga_core.backend import Population

from .communicator import Communicator
from .populations import joined
from .wide_backend import WideBackend

_PIECE_BYTES = 64 << 20  # of keys; no rank holds more of the emigrants at a time


def exchange_across_ranks(
    backend: WideBackend | None, communicator: Communicator, populations: int, count: int, n: int
) -> None:
    """As `Backend.exchange`. A rank that holds no population has no backend, and still calls it."""
    if any(communicator.allgather(bool(backend and backend.is_wide))) and backend:
        backend.widen()
    emigrants, per_piece = range(populations * count), max(_PIECE_BYTES // (4 * n), 1)
    for first in emigrants[::per_piece]:
        piece = emigrants[first : first + per_piece]
        parts = communicator.allgather(_leaving(backend, piece, count) if backend else [])
        if backend:
            rows = joined(rows for part in parts for rows in part)
            _take_in(backend, rows, piece, count, immigrants=len(emigrants) - count)


def _own_emigrants(backend: WideBackend, count: int) -> list[range]:
    """The numbers of those of each population that the backend holds."""
    first, held = backend.setup.first_population, backend.setup.populations
    return [range(k * count, (k + 1) * count) for k in range(first, first + held)]


def _leaving(backend: WideBackend, piece: range, count: int) -> list[Population]:
    parts = []
    for population, own in enumerate(_own_emigrants(backend, count)):
        start, stop = max(piece.start, own.start), min(piece.stop, own.stop)
        if start < stop:
            parts.append(backend.read(population, start - own.start, stop - own.start))
    return parts


def _take_in(
    backend: WideBackend, rows: Population, piece: range, count: int, immigrants: int
) -> None:
    """The `immigrants` of a population fill its last ranks: all the emigrants but its own."""
    first_rank = backend.setup.population_size - immigrants
    for population, own in enumerate(_own_emigrants(backend, count)):
        foreign = [at for at, number in enumerate(piece) if number not in own]
        if foreign:
            number = piece[foreign[0]]
            arrived = number if number < own.start else number - count
            arrivals = Population(rows.keys[foreign], rows.fitness[foreign])
            backend.write(population, first_rank + arrived, arrivals)
