"""An instance of the travelling salesman problem."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.keys import argsort
from brkga_core._base.public import public
from brkga_core._io.text import TextFile

from .._defaults import CLASSIC
from .._method import Method, Solution
from .._problem import Problem, Verdict
from .._routing.checking_distances import path_length, visit_faults
from .._routing.distances import Distances
from .._routing.drawing import draw_routes
from .._routing.tsplib import write_tsplib
from .._solution_files import or_json
from . import formats, local_search
from .plain import plain_decoder

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public("brkga_core.decoders.tsp")
class Tsp(Problem):
    """Give `coordinates`, a row for each city, or a `matrix` of distances from row to column.

    metric: "exact" for straight lines, "sphere" for km from latitude and longitude, or one of
        TSPLIB's types, such as "EUC_2D".
    A solution is {"tour": cities}, counted from 0.
    """

    decoders = ("local-search", "plain")

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        matrix: ArrayLike | None = None,
        metric: str = "exact",
    ) -> None:
        self._distances = Distances.of(coordinates, matrix, metric)

    def draw(self, solution: Solution, axes: "Axes") -> None:
        draw_routes(self._distances, [solution["tour"]], axes)

    @classmethod
    def parse(cls, file: TextFile) -> Self:
        distances = formats.read_distances(file)
        return cls(distances.points, matrix=distances.matrix, metric=distances.rule)

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        side = 10_000 if size <= 10_000 else 1_000_000  # so that rounding leaves near cities apart
        return cls(random.integers(0, side, (size, 2)), metric="EUC_2D")

    def text(self) -> str:
        kind = "TSP" if self._distances.symmetric else "ATSP"
        return write_tsplib(self.name, kind, self._distances) + "EOF\n"

    def make_method(self, name: str) -> Method:
        distances = self._distances
        n, directed = len(distances), not distances.symmetric
        if name == "plain":
            return Method(
                plain_decoder(distances),
                n,
                lambda keys: {"tour": argsort(keys).tolist()},
                CLASSIC,
                lambda solution: np.array(solution["tour"], int),
            )
        return Method(
            local_search.local_search_decoder(distances),
            2 * n,
            lambda keys: {"tour": local_search.tour_of(keys, directed)},
            _search_defaults(n),
            lambda solution: local_search.keys_of(solution["tour"], directed),
        )

    def verdict(self, solution: Solution) -> Verdict:
        tour, cities = list(solution["tour"]), range(len(self._distances))
        # A message numbers the nodes as the files do.
        faults = visit_faults([city + 1 for city in tour], range(1, len(cities) + 1), "node")
        known = [city for city in tour if city in cities]
        return Verdict(path_length(self._distances, known + known[:1]), faults)

    @or_json
    def parse_solution(self, file: TextFile) -> Solution:
        return {"tour": formats.read_tour(file)}

    def solution_text(self, solution: Solution) -> str:
        return formats.tour_text(self.name, solution["tour"], self.check(solution).cost)


def _search_defaults(n: int) -> dict[str, Any]:
    """Local search is slow, so large instances get small populations, to have generations.

    Between its bounds, a population has 400,000 cities in all, so a generation's work is level.
    `stall` ends a default run before any restart, which is for runs with a user's own limits.
    """
    return {
        "population_size": int(np.clip(400_000 // n, 12, min(16 + n, 256))),
        "elites": 0.3,
        "mutants": 0.05,
        "bias": 0.7,
        "restart_after": 60,
        "stall": 50,
        "time_limit": float(np.clip(n / 50, 10, 120)),
    }
