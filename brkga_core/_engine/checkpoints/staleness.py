"""See whether a resumed search's decoder still gives the fitness that was stored.

Decoding is the test, because no digest could cover all that a decoder reads: files, for one.
"""

import math

import numpy as np

from brkga_core.backend import Population

from ..agreement import agree
from ..populations import joined, leaders_of
from ..search import Search

_MOST_SECONDS = 60.0  # for the test; or else
_MOST_SHARE = 0.01  # of the search so far, if that is more


def refresh_if_stale(search: Search) -> bool:
    """If the decoder has changed, give every chromosome its fitness of today. Says if it had."""
    stored = {index: search.islands.read_held(index) for index in search.islands.held}
    step = _affordable_step(search)
    tested = {index: _every(step, rows) for index, rows in stored.items()}
    decoded = {index: search.islands.backend.decode(rows.keys) for index, rows in tested.items()}
    outside = _outside_the_populations(search)
    outside_now = _decoded_again(search, outside)
    cut_short = _decoded_again(search, search.cut_short)
    pairs = [(tested[index], decoded[index]) for index in tested]
    if outside and outside_now:
        pairs.append((outside, outside_now))
    if search.cut_short and cut_short:
        pairs.append((search.cut_short, cut_short))
    if not any(search.communicator.allgather(any(_differ(search, *pair) for pair in pairs))):
        return False
    if step > 1:
        decoded = {
            index: search.islands.backend.decode(rows.keys) for index, rows in stored.items()
        }
    _adopt(search, decoded, outside_now)
    search.cut_short = cut_short
    return True


def _affordable_step(search: Search) -> int:
    """1 to test every row; or for a very slow decoder, so many ranks from one to the next."""
    seconds = search.seconds / max(search.progress.evaluations, 1)
    for_all = seconds * search.settings.populations * search.settings.population_size
    return max(1, math.ceil(for_all / max(_MOST_SECONDS, _MOST_SHARE * search.seconds)))


def _every(step: int, rows: Population) -> Population:
    return Population(rows.keys[::step], rows.fitness[::step])


def _outside_the_populations(search: Search) -> Population | None:
    parts = [search.incumbent] if search.incumbent else []
    parts += search.islands.kept_best()
    return joined(parts) if parts else None


def _decoded_again(search: Search, kept: Population | None) -> Population | None:
    """For chromosomes outside the populations, which every rank has."""
    decoded = None
    if kept and search.communicator.rank == 0:
        decoded = search.islands.backend.decode(kept.keys)
    return search.communicator.broadcast(decoded)


def _differ(search: Search, stored: Population, decoded: Population) -> bool:
    # A row that the decoder changes further, as a local search may, has a right to another fitness.
    is_telling = (stored.keys == decoded.keys).all(axis=1)
    if search.settings.prune_every:  # it may have been halted with some rows demoted
        is_telling &= np.isfinite(stored.fitness).all(axis=1)
    return bool((is_telling & ~agree(search, stored.fitness, decoded.fitness, True)).any())


def _adopt(search: Search, populations: dict[int, Population], outside: Population | None) -> None:
    settings, progress = search.settings, search.progress
    if search.hypervolume:
        search.hypervolume.forget()
        archives = search.islands.archives_held()
        for rows in archives.values():
            rows.fitness[:] = np.nan  # `outside` has them, with their fitness of today
        search.islands.load_archives(archives)
    search.islands.replace(populations)
    search.islands.breed_by_moves(settings.breeds_by_moves)  # afresh: its ages are of old values
    search.incumbent = incumbent = leaders_of([outside], search.goal)
    progress.evaluations += settings.populations * settings.population_size
    progress.evaluations += len(outside.keys) if outside else 0
    progress.forget_the_best()
    search.observe(search.islands.wait()[-1])
    if incumbent and not search.goal.is_pareto:  # whose hypervolume counts it already
        progress.observe_overall(incumbent.fitness[0].tolist(), search.seconds)
