"""An instance of the travelling salesman problem."""

from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.keys import Array, argsort
from brkga_core._base.public import public
from brkga_core._io.tables.columns import Choice
from brkga_core._io.text import TextFile

from .._defaults import CLASSIC, routing_decoder
from .._method import Method, Solution
from .._names import checked_names, with_name
from .._parents import COPIES, MOST_ENTRIES
from .._problem import Options, Problem, Verdict
from .._routing import reading
from .._routing.checking_distances import path_length, visit_faults, with_legs
from .._routing.distances import Distances
from .._routing.doubts import doubt_distances
from .._routing.drawing import draw_routes
from .._routing.neighbours import all_around, spread_out
from .._routing.tables.itinerary import itinerary_rows
from .._routing.tsplib import write_tsplib
from .._solution_files import or_json
from . import formats, local_search, memetic, tours
from .fixed_edges import (
    NO_EDGES,
    Fixed,
    checked_edges,
    fixed_paths,
    length_through,
    order_of,
    tour_through,
)
from .plain import plain_decoder

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to so many cities, `local-search` finds the tours of `memetic`, and starts sooner.
_FEW_CITIES, _FEW_IF_DIRECTED = 50, 10


@public("brkga_core.decoders.tsp")
class Tsp(Problem):
    """Give `coordinates`, a row for each city, or a `matrix` of distances from row to column.

    metric: "exact" for straight lines, "sphere" for great circles from latitude and longitude, or
        one of TSPLIB's types, such as "EUC_2D".
    unit: that of "sphere": "km" by default, "m", "mi" or "nmi".
    fixed_edges: pairs of cities that must follow one another.
    A solution is {"tour": cities}, counted from 0; and their "names", if they have any.
    """

    decoders = ("memetic", "local-search", "plain")
    options: ClassVar[Options] = reading.OPTIONS
    _ids: list[str] | None = None  # of a table that has names too
    # For an instance that an earlier release pickled.
    _names: list[str] | None = None
    _fixed_edges: Array = NO_EDGES

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        matrix: ArrayLike | None = None,
        metric: str = "exact",
        unit: str | None = None,
        names: Iterable[object] | None = None,
        fixed_edges: ArrayLike | None = None,
    ) -> None:
        self._distances = distances = Distances.of(coordinates, matrix, metric, unit)
        self._names = checked_names(names, len(distances), "places")
        self._fixed_edges = checked_edges(fixed_edges, len(distances), not distances.symmetric)
        doubt_distances(distances, coordinates)

    def draw(self, solution: Solution, axes: "Axes") -> None:
        draw_routes(self._distances, [solution["tour"]], self._names, axes)

    @classmethod
    def parse(
        cls,
        file: TextFile,
        rounding: str | None = None,
        columns: Choice = None,
        matrix: bool = False,
        unit: str | None = None,
        sheet: str | None = None,
    ) -> Self:
        file.choose_sheet(sheet)
        arguments, places = formats.read_instance(file, rounding, columns, matrix)
        instance = cls(**reading.given(arguments | {"unit": unit}))
        instance._ids = places.ids
        file.note(instance._summary(places.source))
        return instance

    def _summary(self, source: str) -> str:
        parts = [f"{len(self._distances):,} points {source}", reading.description(self._distances)]
        if count := len(self._fixed_edges):
            parts.append(f"{count:,} fixed edge{'s' if count > 1 else ''}")
        return "; ".join(parts)

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        side = 10_000 if size <= 10_000 else 1_000_000  # so that rounding leaves near cities apart
        return cls(random.integers(0, side, (size, 2)), metric="EUC_2D")

    def text(self) -> str:
        kind = "TSP" if self._distances.symmetric else "ATSP"
        text = write_tsplib(self.name, kind, self._distances)
        return f"{text}{formats.fixed_edges_text(self._fixed_edges)}EOF\n"

    def choose_decoder(self) -> str:
        few = _FEW_CITIES if self._distances.symmetric else _FEW_IF_DIRECTED
        return routing_decoder(self.decoders, is_small=len(self._distances) <= few)

    def make_method(self, name: str) -> Method:
        distances = self._distances
        n, directed = len(distances), not distances.symmetric
        if name == "plain":
            return self._plain_through_fixed_edges() if len(self._fixed_edges) else self._plain()
        if name == "memetic" and n <= MOST_ENTRIES:
            cities = local_search.cities_of(distances, self._fixed_edges, all_around)
            defaults, kicks = memetic.effort_for(n)
            return Method(
                memetic.improved_length.bind(cities=cities, kicks=kicks),
                COPIES * n,
                lambda keys: self._solution(memetic.tour_of(keys)),
                defaults,
                lambda solution: memetic.keys_of(solution["tour"]),
            )
        cities = local_search.cities_of(distances, self._fixed_edges, spread_out)
        return Method(
            local_search.improved_length.bind(cities=cities),
            2 * n,
            lambda keys: self._solution(local_search.tour_of(keys, directed)),
            _search_defaults(n),
            lambda solution: local_search.keys_of(solution["tour"], directed),
        )

    def _plain(self) -> Method:
        return Method(
            plain_decoder(self._distances),
            len(self._distances),
            lambda keys: self._solution(argsort(keys).tolist()),
            CLASSIC,
            lambda solution: np.array(solution["tour"], int),
        )

    def _plain_through_fixed_edges(self) -> Method:
        n, directed = len(self._distances), not self._distances.symmetric
        fixed = Fixed(fixed_paths(self._fixed_edges, n, directed), directed)
        return Method(
            length_through.bind(metric=self._distances.metric, fixed=fixed),
            n,
            lambda keys: self._solution(tour_through(argsort(keys), fixed).tolist()),
            CLASSIC,
            lambda solution: order_of(solution["tour"], fixed),
        )

    def _solution(self, tour: list[int]) -> Solution:
        names = {"names": [self._names[city] for city in tour]} if self._names else {}
        return {"tour": tour, **names}

    def verdict(self, solution: Solution) -> Verdict:
        tour, cities = list(solution["tour"]), range(len(self._distances))
        faults = visit_faults(tour, cities, self._title)
        known = [city for city in tour if city in cities]
        edges = set(pairwise(known + known[:1]))
        for one, other in self._fixed_edges.tolist():
            is_turned = self._distances.symmetric and (other, one) in edges
            if (one, other) not in edges and not is_turned:
                faults.append(
                    f"the fixed edge from {self._title(one)} to {self._title(other)} is missing"
                )
        return Verdict(path_length(self._distances, known + known[:1]), faults)

    def _title(self, city: int) -> str:
        """A message numbers the nodes as the files do."""
        return f"node {with_name(city + 1, city, self._names)}"

    def conventions(self) -> dict[str, Any]:
        return reading.given({"unit": self._distances.unit})

    @or_json
    def parse_solution(self, file: TextFile) -> Solution:
        return {"tour": tours.read_tour(file, len(self._distances), self._names, self._ids)}

    def solution_text(self, solution: Solution) -> str:
        return tours.tour_text(self.name, solution["tour"], self.check(solution).cost, self._names)

    def solution_table(self, solution: Solution) -> list[list[object]] | None:
        if not self._names:
            return None
        tour = list(solution["tour"])
        return itinerary_rows([with_legs(self._distances, tour + tour[:1])], self._names)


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
