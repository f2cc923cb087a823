"""What a GPU's threads would do to decode one generation, as the stand-in driver counts it.

`make counts` runs it. These are counts, and no times: nothing here runs on a GPU.
"""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import NamedTuple
from unittest.mock import patch

import brkga_core as brkga
from brkga_core._decoding.compiled_decoder import CompiledDecoder
from brkga_core._decoding.device_code import Arrangement
from brkga_core.backends.device import gpu_shape
from brkga_core.decoders._registry import problem_class
from tests import cuda_standin

from ._harness import Options, main, table


class Case(NamedTuple):
    label: str
    problem: str
    decoder: str
    size: int


class Way(NamedTuple):
    """To decode. What is None is left to the library."""

    label: str
    arrangement: Arrangement | None = None
    width: int | None = None


_CASES = (
    Case("TSP `plain`, 500 cities in a table", "tsp", "plain", 500),
    Case("TSP `plain`, 1,000 points", "tsp", "plain", 1000),
    Case("`threshold`, 200 x 1,000", "cover", "threshold", 1000),
    Case("TSP `local-search`, 50 cities", "tsp", "local-search", 50),
)
THREAD_FOR_A_ROW = Way("a thread for a row", Arrangement.ALONE, 32)
CHOSEN = Way("chosen")
_OTHERS = (
    Way("a warp for a row", Arrangement.ALONE, 1),
    Way("interleaved", Arrangement.INTERLEAVED, 32),
)
_HEADER = "decoder", "threads", "duration", "steps", "busy lanes", "transactions"


def few(options: Options) -> None:
    """A population of 256, of which 231 are decoded, on 15 multiprocessors."""
    table(_HEADER, _rows(options, 256))


def many(options: Options) -> None:
    """A population of 16,384, of which 14,746 are decoded, on 15 multiprocessors."""
    table(_HEADER, _rows(options, 16_384))


def _rows(options: Options, size: int) -> Iterator[list[str]]:
    for case in (case for case in _CASES if options.only in case.label):
        for way in THREAD_FOR_A_ROW, *_OTHERS, CHOSEN:
            arrangement, counts = count(case, way, size)
            label = f"chosen: {arrangement.value}" if way is CHOSEN else way.label
            shown = (f"{counts[name]:,}" for name in ("duration", "steps"))
            busy = f"{counts['busy_lanes'] / counts['steps']:.1f}"
            yield [case.label, label, *shown, busy, f"{counts['transactions']:,}"]


def count(case: Case, way: Way, size: int) -> tuple[Arrangement, dict[str, int]]:
    """The sums over the launches that decode the second generation."""
    method = problem_class(case.problem).generate(case.size, seed=1).method(case.decoder)
    settings = {"population_size": size, "elites": 0.1, "mutants": 0.1, "seed": 1}
    with ExitStack() as stack:
        take_launches = stack.enter_context(cuda_standin.counting())
        stack.enter_context(cuda_standin.simulated_time(seconds_per_step=0))  # so nothing is sliced
        decoder = _forced(stack, method.decoder, way)
        search = stack.enter_context(brkga.Brkga(decoder, method.n, backend="cuda", **settings))
        search.evolve(1)
        take_launches()
        search.evolve(1)
        launches = take_launches()
        arrangement = search._search.islands.backend.own.code.arrangement  # noqa: SLF001
    names = "duration", "steps", "busy_lanes", "transactions"
    return arrangement, {name: sum(getattr(each, name) for each in launches) for name in names}


def _forced(stack: ExitStack, decoder: CompiledDecoder, way: Way) -> CompiledDecoder:
    """With no team to share its sums, the decoder has the form that it has on a CPU."""
    if way.arrangement is None:
        return decoder
    stack.enter_context(patch.object(gpu_shape, "arrangement_for", return_value=way.arrangement))
    stack.enter_context(patch.object(gpu_shape, "width_for", return_value=way.width))
    return decoder.with_gpu_form(decoder.function)


if __name__ == "__main__":
    cuda_standin.install()
    main(__doc__, few, many)
