"""An instance of routing and wavelength assignment."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array, Keys, argsort
from brkga_core._base.memory import available_memory
from brkga_core._base.public import public
from brkga_core._io.text import TextFile
from brkga_core._settings.checks import whole

from .._arrays import integers, narrowed
from .._defaults import affordable
from .._lists import grouped
from .._method import Method, Solution
from .._problem import Options, Problem, Verdict
from .._replay import UNSET, replayer
from .._solution_files import format_line, or_json
from . import formats
from .decoding import Network, accepted, record_routes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_WORK_IN_PYTHON = 25_000  # requests times arcs; CPython routes so many in about 0.2 s
# Whether short requests go first (1), last (-1) or anywhere (0); and whether it is `frugal`.
_VARIANTS = {
    "spt": (1, False),
    "lpt": (-1, False),
    "rpt": (0, False),
    "bfi": (1, True),
    "bfd": (-1, True),
    "bfr": (0, True),
}


@public("brkga_core.decoders.rwa")
class Rwa(Problem):
    """Accept the most requests, each on a path and a wavelength that it has to itself.

    `arcs` and `requests` are pairs of nodes, counted from 0. A solution is {"lightpaths": [...]},
    each a dict of its `request`, its `wavelength` and the nodes of its `path`.
    """

    decoders = tuple(_VARIANTS)
    maximize = True
    options: ClassVar[Options] = {
        "wavelengths": (int, "how many each arc has; required"),
        "hop_limit": (int, "the longest path to try; by default it follows from the network"),
    }

    def __init__(
        self, arcs: ArrayLike, requests: ArrayLike, wavelengths: int, hop_limit: int | None = None
    ) -> None:
        self._arcs, self._requests = _node_pairs(arcs, "arcs"), _node_pairs(requests, "requests")
        self._nodes = int(max(self._arcs.max(), self._requests.max())) + 1
        self._wavelengths = whole(1)("wavelengths", wavelengths)
        self._hop_limit = None if hop_limit is None else whole(1)("hop_limit", hop_limit)

    def draw(self, solution: Solution, axes: "Axes") -> None:
        used = Counter(arc for each in solution["lightpaths"] for arc in pairwise(each["path"]))
        fibres = Counter(map(tuple, self._arcs.tolist()))
        loads = sorted((used[arc] / count for arc, count in fibres.items()), reverse=True)
        axes.stairs(loads, fill=True)
        axes.axhline(self._wavelengths, color="grey", linestyle="--")
        axes.set(xlabel="arcs, busiest first", ylabel="wavelengths in use")

    @classmethod
    def parse(
        cls, file: TextFile, wavelengths: int | None = None, hop_limit: int | None = None
    ) -> Self:
        arcs, requests = formats.read_network(file)
        if wavelengths is None:
            raise InputError(
                "the file does not say how many wavelengths there are: add --wavelengths"
            )
        return cls(arcs, requests, wavelengths, hop_limit)

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        """A ring of `size` nodes with half as many chords, and twenty requests for each node."""
        if not 2 <= size <= formats.MOST_NODES // 2:
            raise InputError(f"size is the number of nodes, from 2 to {formats.MOST_NODES // 2:,}")

        def pairs(count: int) -> Array:
            firsts = random.integers(0, size, count)
            return np.column_stack([firsts, (firsts + random.integers(1, size, count)) % size])

        ring = np.column_stack([np.arange(size), np.roll(np.arange(size), 1)])
        links = np.concatenate([ring, pairs(size // 2)])
        return cls(np.unique(np.concatenate([links, links[:, ::-1]]), axis=0), pairs(20 * size), 10)

    def text(self) -> str:
        pairs = [f"{one} {other}\n" for one, other in (*self._arcs, *self._requests)]
        return f"{self._nodes} {len(self._arcs)} {len(self._requests)}\n{''.join(pairs)}"

    def make_method(self, name: str) -> Method:
        network, n = self._network(*_VARIANTS[name]), len(self._requests)
        shares = {"population_size": affordable(200, n), "elites": 0.25, "mutants": 0.05}
        defaults = {**shares, "bias": 0.7, "stall": 3000, "time_limit": 30.0}
        is_large = n * len(self._arcs) > _MOST_WORK_IN_PYTHON
        replay = replayer(record_routes, network, n, n * (network.hop_limit + 1), is_large)
        solution = partial(_lightpaths, network, replay)
        return Method(accepted.bind(network=network), n, solution, defaults)

    def _network(self, direction: int, frugal: bool) -> Network:
        nodes, arcs = self._nodes, self._arcs
        ends, pair_of = np.unique(self._requests, axis=0, return_inverse=True)
        hops_to = _hops_to(arcs, nodes)
        diameter = int(hops_to[hops_to < nodes].max())
        links = len(np.unique(np.sort(arcs, axis=1), axis=0))
        hops = np.minimum(hops_to[self._requests[:, 1], self._requests[:, 0]], diameter)
        numbers = np.arange(len(arcs))
        return Network(
            arcs=narrowed(arcs),
            leaving=grouped(arcs[:, 0], numbers, nodes),
            entering=grouped(arcs[:, 1], numbers, nodes),
            ends=narrowed(ends),
            hops_to=narrowed(hops_to),
            pair_of=narrowed(pair_of.ravel()),
            turn_of=narrowed(direction * hops + diameter),
            # By default, the usual bound in the RWA papers: the diameter, or the root of the links.
            hop_limit=min(self._hop_limit or max(diameter, math.isqrt(links)), nodes - 1),
            wavelengths=min(self._wavelengths, len(self._requests)),
            frugal=frugal,
        )

    def verdict(self, solution: Solution) -> Verdict:
        lightpaths, requests = solution["lightpaths"], self._requests.tolist()
        fibres = Counter(map(tuple, self._arcs.tolist()))
        served = Counter(each["request"] for each in lightpaths)
        faults = [f"request {r} is served {n} times" for r, n in served.items() if n > 1]
        used: Counter[tuple[int, tuple[int, int]]] = Counter()
        for each in lightpaths:
            request, wavelength, path = each["request"], each["wavelength"], list(each["path"])
            if request not in range(len(requests)):
                faults.append(f"there is no request {request}")
            elif path[:1] + path[-1:] != requests[request]:
                faults.append(f"the path of request {request} does not join {requests[request]}")
            if wavelength not in range(self._wavelengths):
                faults.append(f"there is no wavelength {wavelength}")
            used.update((wavelength, arc) for arc in pairwise(path))
        for (wavelength, arc), count in used.items():
            if count > fibres[arc]:
                clash = f"{count} lightpaths share wavelength {wavelength} on arc {arc}"
                faults.append(clash if arc in fibres else f"there is no arc {arc}")
        return Verdict(float(len(served)), faults)

    def conventions(self) -> dict[str, Any]:
        limit = {"hop_limit": self._hop_limit} if self._hop_limit else {}
        return {"wavelengths": self._wavelengths, **limit}

    @or_json
    def parse_solution(self, file: TextFile) -> Solution:
        return {"lightpaths": formats.read_lightpaths(file)}

    def solution_text(self, solution: Solution) -> str:
        rows = [
            [each["request"], each["wavelength"], *each["path"]] for each in solution["lightpaths"]
        ]
        lines = [format_line(self), "# request, wavelength and the nodes of its path, all from 0"]
        return "\n".join(lines + [" ".join(map(str, row)) for row in rows]) + "\n"


def _node_pairs(given: ArrayLike, what: str) -> Array:
    pairs = integers(given, f"the {what}", 2)
    if pairs.shape[1] != 2 or not len(pairs) or pairs.max() >= formats.MOST_NODES:
        raise InputError(
            f"the {what} must be one or more pairs of nodes below {formats.MOST_NODES}"
        )
    loops = np.flatnonzero(pairs[:, 0] == pairs[:, 1])
    if loops.size:
        at = loops[0]
        raise InputError(f"number {at} of the {what} goes from node {pairs[at, 0]} to itself")
    return pairs


def _hops_to(arcs: Array, nodes: int) -> Array:
    """By target and source: the fewest hops, or `nodes` where there is no path."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import shortest_path

    if 3 * 8 * nodes * nodes > available_memory():  # three matrices exist at once below
        raise InputError(f"the distances between {nodes:,} nodes would not fit in memory")
    backward = csr_matrix((np.ones(len(arcs)), (arcs[:, 1], arcs[:, 0])), (nodes, nodes))
    return np.asarray(np.minimum(shortest_path(backward, unweighted=True), nodes), np.int64)


def _lightpaths(network: Network, replay: Callable[[Array], Array], keys: Keys) -> Solution:
    """The solution of a chromosome, by the same code that counted it."""
    log = replay(argsort(keys)).reshape(len(keys), -1)
    lightpaths = []
    for request, (wavelength, *nodes) in enumerate(log.tolist()):
        if wavelength != UNSET:
            source = int(network.ends[network.pair_of[request], 0])
            path = [source, *(node for node in nodes if node != UNSET)]
            lightpaths.append({"request": request, "wavelength": wavelength, "path": path})
    return {"lightpaths": lightpaths}
