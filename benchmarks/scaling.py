"""How the time per key changes with the sizes, and with keys that are far from uniform."""

from collections.abc import Callable

import numpy as np

from brkga_core._base.keys import Array, Keys
from brkga_core._base.timing import timed
from brkga_core.conformance import Subject
from brkga_core.decoders.tsp import Tsp

from ._harness import Options, main, table

_KEYS_TO_TIME = 400_000_000
_SHAPES: dict[str, Callable[[Array], Array]] = {
    "uniform": lambda keys: keys,
    "all equal": lambda keys: 0 * keys + 0.5,
    "within 0.001 of each other": lambda keys: keys / 1000,
    "in 16 tight clusters": lambda keys: np.floor(keys * 16) / 16 + keys / 10_000,
    "already in falling order": lambda keys: -np.sort(-keys),
}


def sizes(options: Options) -> None:
    """TSP `plain` in the benchmark setting, with one size changed."""

    def row(n: int, size: int) -> tuple[str, str, str]:
        generations = max(_KEYS_TO_TIME // (3 * size * n), 5)
        result = Tsp.generate(n, seed=1).solve(
            "plain", backend=options.backend, population_size=size, generations=generations, seed=1
        )
        steps = np.diff(result.history.seconds)[1:]  # the first touches fresh memory
        return f"{n:,}", f"{size:,}", f"{1e9 * np.median(steps) / (3 * size * n):.1f}"

    tried = [(n, 256) for n in (1000, 10_000, 100_000)] + [(1000, 2500), (1000, 25_000)]
    table(("n", "p", "ns a key"), (row(*each) for each in tried))


def uneven(options: Options) -> None:
    """Sending, sorting, decoding and fetching given keys, in ns a key."""
    lengths = 1000, 100_000

    def nanoseconds(n: int, shape: Callable[[Array], Array]) -> str:
        drawn = np.random.default_rng(1).random((4_000_000 // n, n))
        keys: Keys = (np.floor(shape(drawn) * 2**24) / 2**24).astype(np.float32)
        decoder = Tsp.generate(n, seed=1).method("plain").decoder
        with Subject(options.backend).open(decoder, n, (1, len(keys))) as backend:
            least = min(timed(lambda: backend.decode(keys)) for _ in range(options.seeds + 1))
        return f"{1e9 * least / keys.size:.1f}"

    rows = ([name, *(nanoseconds(n, shape) for n in lengths)] for name, shape in _SHAPES.items())
    table(("keys", *(f"n = {n:,}" for n in lengths)), rows)


if __name__ == "__main__":
    main(__doc__, sizes, uneven)
