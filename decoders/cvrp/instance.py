"""An instance of the capacitated vehicle routing problem."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError, unknown
from brkga_core._base.keys import Array, Keys, argsort
from brkga_core._base.public import public
from brkga_core._decoding.compiled_decoder import with_batch_form
from brkga_core._io.text import TextFile

from .._arrays import integers, narrowed, numeric
from .._defaults import CLASSIC
from .._method import Method, Solution
from .._problem import Options, Problem, Verdict
from .._replay import replayer
from .._routing.checking_distances import path_length, visit_faults
from .._routing.distances import Distances
from .._routing.drawing import draw_routes
from .._routing.tsplib import write_tsplib
from .._solution_files import or_json
from . import formats, local_search, split

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUNDINGS = {"round": True, "nearest": True, "exact": False, "none": False}
# Shares of the length limit, for sums that were taken in another order. The check allows more than
# the decoders do, so that it accepts all that they accept.
_SLACK = 1e-12
_MOST_CLIENTS_IN_PYTHON = 2000  # CPython cuts so many into routes in about 0.2 s
_CHECK_SLACK = 1000 * _SLACK


@public("brkga_core.decoders.cvrp")
class Cvrp(Problem):
    """Place 0 is the depot, and there are as many vehicles as needed.

    `coordinates`, `matrix` and `metric` are as for `Tsp`. `max_length` limits a route's length plus
    its `service_times`, which the cost leaves out. A solution is {"routes": lists of clients}.
    """

    decoders = ("local-search", "split", "greedy")
    options: ClassVar[Options] = {
        "rounding": (str, "round (the default) or exact: how to take EUC_2D distances")
    }

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        demands: ArrayLike,
        capacity: int,
        matrix: ArrayLike | None = None,
        metric: str = "exact",
        max_length: float | None = None,
        service_times: ArrayLike = 0,
    ) -> None:
        self._distances = Distances.of(coordinates, matrix, metric)
        places = np.arange(len(self._distances))
        demand = integers(demands, "the demands", 1)
        service = numeric(service_times, "the service times", min(np.ndim(service_times), 1), 0)
        if len(places) < 2 or len(demand) != len(places) or service.size not in (1, len(places)):
            problem = f"there are {len(places)} places and {len(demand)} demands"
            raise InputError(f"{problem}: give a demand for the depot and for each of its clients")
        limit = math.inf if max_length is None else float(numeric(max_length, "the limit", 0, 0))
        self._max_length = limit
        self._fleet = split.Fleet(
            metric=self._distances.metric,
            outward=self._distances.between(0, places).astype(np.float64),
            homeward=self._distances.between(places, 0).astype(np.float64),
            demand=narrowed(demand),
            capacity=int(integers(capacity, "the capacity", 0, 1)),
            service=np.where(places > 0, service, 0.0),
            limit=limit * (1 + _SLACK),
            limited=max_length is not None,
        )
        self._refuse_impossible()

    def draw(self, solution: Solution, axes: "Axes") -> None:
        points = draw_routes(self._distances, [[0, *route] for route in solution["routes"]], axes)
        axes.plot(*points[0], "ks")  # the depot

    def _refuse_impossible(self) -> None:
        """Once each client fits a route of its own, every chromosome has a feasible solution."""
        fleet = self._fleet
        if fleet.demand[0]:
            raise InputError(
                f"the depot, which is the first node, has a demand of {fleet.demand[0]}"
            )
        too_heavy = np.flatnonzero(fleet.demand.astype(np.int64) > fleet.capacity)
        if too_heavy.size:
            client = too_heavy[0]
            raise InputError(
                f"client {client} (node {client + 1}) has a demand of {fleet.demand[client]}, "
                f"above the capacity of {fleet.capacity}"
            )
        alone = fleet.outward + fleet.service + fleet.homeward
        too_far = np.flatnonzero(alone > fleet.limit)
        if too_far.size:
            client = too_far[0]
            raise InputError(
                f"a route to client {client} (node {client + 1}) alone takes {alone[client]:g}, "
                f"above the limit of {self._max_length:g}"
            )

    @classmethod
    def parse(cls, file: TextFile, rounding: str = "round") -> Self:
        if str(rounding).lower() not in _ROUNDINGS:
            raise unknown("rounding", rounding, ("round", "exact"))
        arguments = formats.read_instance(file)
        if not _ROUNDINGS[rounding.lower()] and arguments["metric"].startswith(("EUC", "CEIL")):
            arguments["metric"] = "EXACT"
        return cls(**arguments)

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        """Demands average 50, so a route has about as many clients as there are routes."""
        demands = np.append(0, random.integers(1, 101, size))
        capacity = max(100, round(50 * math.sqrt(size)))
        points = random.integers(0, 1000, (size + 1, 2))
        return cls(points, demands=demands, capacity=capacity, metric="EUC_2D")

    def text(self) -> str:
        fleet = self._fleet
        header = [f"CAPACITY : {fleet.capacity}"]
        if fleet.limited:
            header.append(f"DISTANCE : {self._max_length!r}")
        text = write_tsplib(self.name, "CVRP", self._distances, header)
        text += formats.by_node("DEMAND_SECTION", fleet.demand)
        if fleet.service.any():
            text += formats.by_node("SERVICE_TIME_SECTION", fleet.service)
        return text + "DEPOT_SECTION\n1\n-1\nEOF\n"

    def make_method(self, name: str) -> Method:
        fleet, directed = self._fleet, not self._distances.symmetric
        clients = len(fleet.demand) - 1
        if name == "local-search":
            return Method(
                local_search.local_search_decoder(self._distances, fleet),
                2 * clients + 2,
                lambda keys: {"routes": local_search.routes_of(keys, directed)},
                _search_defaults(clients),
                lambda solution: local_search.keys_of(solution["routes"], directed),
            )
        decoder = (split.split_cost if name == "split" else split.greedy_cost).bind(fleet=fleet)
        if name == "split" and not fleet.limited:
            decoder = with_batch_form(decoder, partial(split.split_costs, self._distances))
        cut = split.cut_optimally if name == "split" else split.cut_greedily
        replay = replayer(cut, fleet, clients, clients, clients > _MOST_CLIENTS_IN_PYTHON)
        return Method(
            decoder,
            clients,
            partial(_routes, replay),
            CLASSIC,
            lambda solution: np.concatenate(solution["routes"]).astype(int) - 1,
        )

    def verdict(self, solution: Solution) -> Verdict:
        fleet, clients = self._fleet, range(1, len(self._distances))
        faults = visit_faults([c for route in solution["routes"] for c in route], clients, "client")
        lengths = []
        for number, given in enumerate(solution["routes"], 1):
            route = [int(client) for client in given if client in clients]
            lengths.append(path_length(self._distances, [0, *route, 0]))
            load = sum(int(fleet.demand[client]) for client in route)
            duration = lengths[-1] + math.fsum(fleet.service[route])
            if load > fleet.capacity:
                faults.append(f"route {number} carries {load}, above the capacity {fleet.capacity}")
            if duration > self._max_length * (1 + _CHECK_SLACK):
                faults.append(f"route {number} takes {duration:g}, above {self._max_length:g}")
        return Verdict(math.fsum(lengths), faults)

    @or_json
    def parse_solution(self, file: TextFile) -> Solution:
        return formats.read_routes(file)

    def solution_text(self, solution: Solution) -> str:
        return formats.routes_text(solution["routes"], self.check(solution).cost)

    def conventions(self) -> dict[str, Any]:
        return {"rounding": "exact" if self._distances.rule in ("EXACT", "EXPLICIT") else "round"}


def _routes(replay: Callable[[Array], Array], keys: Keys) -> Solution:
    """Those of a chromosome, by the same code that priced it."""
    order = argsort(keys)
    return {"routes": split.routes_of(order, replay(order))}


def _search_defaults(clients: int) -> dict[str, Any]:
    """Local search is slow, so large instances get small populations, to have generations.

    Between its bounds, a population has 30,000 clients in all, so a generation's work is level.
    `stall` ends a default run before any restart, which is for runs with a user's own limits.
    """
    return {
        "population_size": int(np.clip(30_000 // clients, 12, min(16 + 2 * clients, 256))),
        "elites": 0.3,
        "mutants": 0.05,
        "bias": 0.7,
        "restart_after": 100,
        "stall": 80,
        "time_limit": float(np.clip(clients / 8, 10, 120)),
    }
