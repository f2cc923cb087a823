"""An instance of the capacitated vehicle routing problem."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array, Keys, argsort
from brkga_core._base.public import public
from brkga_core._base.warning import warn
from brkga_core._io.tables.columns import Choice
from brkga_core._io.text import TextFile
from brkga_core._settings.checks import whole

from .._arrays import narrowed, numeric
from .._defaults import CLASSIC, routing_decoder
from .._method import Method, Solution
from .._names import checked_names, with_name
from .._parents import COPIES, MOST_ENTRIES, entries_of, keys_of
from .._problem import Options, Problem, Verdict
from .._replay import replayer
from .._routing import reading
from .._routing.checking_distances import path_length, visit_faults, with_legs
from .._routing.distances import Distances
from .._routing.doubts import doubt_distances
from .._routing.drawing import draw_routes
from .._routing.labels import Routes
from .._routing.tables.itinerary import itinerary_rows
from .._routing.tsplib import looks_like_tsplib, write_tsplib
from .._solution_files import or_json
from . import formats, impossible, local_search, memetic, split
from .client_table import read_clients
from .impossible import CHECK_SLACK, SLACK, PlaceError
from .loads import Loads
from .routes import read_routes, routes_text
from .successors import routes_of, successors_in

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CLIENTS_IN_PYTHON = 2000  # CPython cuts so many into routes in about 0.2 s
_FEW_CLIENTS = 20  # up to which `local-search` finds the plans of `memetic`, and starts sooner


@public("brkga_core.decoders.cvrp")
class Cvrp(Problem):
    """Routes from the `depot`, with at most so many `vehicles`, or as many as are needed.

    `coordinates`, `matrix`, `metric`, `unit` and `names` are as for `Tsp`. `max_length` limits a
    route's length plus its `service_times`, which the cost leaves out. A solution is
    {"routes": lists of places}, counted from 0 and without the depot; and their "names", if any.
    With the `objectives` setting, a fitness is the number of vehicles and then the distance.
    """

    decoders = ("memetic", "local-search", "split", "greedy")
    options: ClassVar[Options] = {
        "capacity": (float, "of a vehicle; required for a table"),
        "vehicles": (int, "how many there are; by default as the file says, or as many as needed"),
        "max_length": (float, "of a route, with its service times"),
        "depot": (str, "of a table, by name or number; by default the row with no demand"),
        **reading.OPTIONS,
    }
    _ids: list[str] | None = None  # of a table that has names too
    # For an instance that an earlier release pickled.
    _depot = 0
    _names: list[str] | None = None
    _vehicles: int | None = None
    _fractional_loads: Loads | None = None

    def __init__(
        self,
        coordinates: ArrayLike | None = None,
        *,
        demands: ArrayLike,
        capacity: float,
        matrix: ArrayLike | None = None,
        metric: str = "exact",
        max_length: float | None = None,
        service_times: ArrayLike = 0,
        vehicles: int | None = None,
        depot: int = 0,
        unit: str | None = None,
        names: Iterable[object] | None = None,
    ) -> None:
        self._distances = Distances.of(coordinates, matrix, metric, unit)
        n = len(self._distances)
        loads = Loads(numeric(demands, "the demands", 1, 0), _checked_capacity(capacity))
        service = numeric(service_times, "the service times", min(np.ndim(service_times), 1), 0)
        if n < 2 or len(loads.demands) != n or service.size not in (1, n):
            problem = f"there are {n} places and {len(loads.demands)} demands"
            raise InputError(f"{problem}: give a demand for the depot and for each of its clients")
        self._depot = whole(0, n - 1)("depot", depot)
        self._names = checked_names(names, n, "places")
        self._vehicles = None if vehicles is None else whole(1, 2**31)("vehicles", vehicles)
        self._fractional_loads = None if loads.are_whole() else loads
        limit = math.inf if max_length is None else _checked_limit(max_length)
        self._max_length = limit
        self._refuse(impossible.first_overload(loads, self._depot))
        self._fleet = self._fleet_of(loads, np.broadcast_to(service, n))
        if too_far := impossible.first_too_far(self._fleet, limit):
            self._refuse((int(self._swap[too_far[0]]), too_far[1]))
        if self._vehicles:
            impossible.refuse_too_few_vehicles(loads, self._vehicles)
        doubt_distances(self._distances, coordinates)

    @property
    def _swap(self) -> Array:
        """The decoders have the depot as place 0, so the two change places; and back again."""
        order = np.arange(len(self._distances))
        order[[0, self._depot]] = self._depot, 0
        return order

    def _depot_first(self) -> Distances:
        return self._distances.reordered(self._swap) if self._depot else self._distances

    def _fleet_of(self, loads: Loads, service: Array) -> split.Fleet:
        distances, swap = self._depot_first(), self._swap
        places, (demands, capacity) = np.arange(len(swap)), loads.in_whole_units()
        return split.Fleet(
            metric=distances.metric,
            outward=distances.between(0, places).astype(np.float64),
            homeward=distances.between(places, 0).astype(np.float64),
            demand=narrowed(demands[swap]),
            capacity=capacity,
            service=np.where(places > 0, service[swap], 0.0),
            limit=self._max_length * (1 + SLACK),
            limited=self._max_length < math.inf,
        )

    @property
    def _loads(self) -> Loads:
        """As they were given."""
        return self._fractional_loads or Loads(self._fleet.demand[self._swap], self._fleet.capacity)

    def _refuse(self, fault: tuple[int, str] | None) -> None:
        if fault:
            place, problem = fault
            title = f"place {place}" if place == self._depot else self._title(place)
            raise impossible.place_error(place, f"{title} (node {place + 1})", problem)

    def _title(self, client: int) -> str:
        return f"client {with_name(client, client, self._names)}"

    def draw(self, solution: Solution, axes: "Axes") -> None:
        routes = [[self._depot, *route] for route in solution["routes"]]
        points = draw_routes(self._distances, routes, self._names, axes)
        axes.plot(*points[self._depot], "ks")

    @classmethod
    def parse(
        cls,
        file: TextFile,
        rounding: str | None = None,
        columns: Choice = None,
        matrix: bool = False,
        depot: str | int | None = None,
        sheet: str | None = None,
        **overriding: Any,
    ) -> Self:
        """The other options are arguments of the class, and override what the file says."""
        file.choose_sheet(sheet)
        is_table = not looks_like_tsplib(file)
        if is_table:
            clients = read_clients(file, columns, matrix, depot)
        else:
            reading.refuse_table_flags(columns=columns, matrix=matrix, depot=depot)
            limit = overriding.pop("max_length", None)
            clients = formats.read_vrplib(file, None if limit is None else _checked_limit(limit))
        arguments = reading.arguments_of(file, clients.places, rounding, is_table)
        if is_table and clients.places.rule == "SPHERE":
            arguments["unit"] = "km"
        arguments = reading.given(arguments | clients.arguments) | reading.given(overriding)
        if "capacity" not in arguments:
            lack = (
                "the file does not say what a vehicle carries"
                if is_table
                else "there is no CAPACITY"
            )
            raise InputError(f"{lack}: add --capacity")
        try:
            instance = cls(**arguments)
        except PlaceError as error:
            problem = f"{clients.title(error.place)} {error.problem}"
            raise file.error(problem, clients.line(error.place)) from None
        instance._ids = clients.places.ids
        file.note(instance._summary(clients))
        return instance

    def _summary(self, clients: formats.Clients) -> str:
        depot = clients.title(self._depot)
        places = f"{len(self._distances):,} points {clients.places.source}"
        fleet = f"the depot is {depot}, the capacity {self._loads.capacity:.15g}"
        if self._vehicles:
            fleet += f", the vehicles {self._vehicles:,}"
        if self._fleet.limited:
            service = " with its service times" if self._fleet.service.any() else ""
            fleet += f", the longest route{service} {self._max_length:g}"
        parts = places, reading.description(self._distances), clients.source, fleet
        return "; ".join(filter(None, parts))

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        """Demands average 50, so a route has about as many clients as there are routes."""
        demands = np.append(0, random.integers(1, 101, size))
        capacity = max(100, round(50 * math.sqrt(size)))
        points = random.integers(0, 1000, (size + 1, 2))
        return cls(points, demands=demands, capacity=capacity, metric="EUC_2D")

    def text(self) -> str:
        fleet, loads = self._fleet, self._loads
        header = [f"CAPACITY : {loads.capacity!r}"]
        if fleet.limited:
            header.append(f"DISTANCE : {self._max_length!r}")
        if self._vehicles:
            header.append(f"VEHICLES : {self._vehicles}")
        text = write_tsplib(self.name, "CVRP", self._distances, header)
        text += formats.by_node("DEMAND_SECTION", loads.demands)
        if fleet.service.any():
            text += formats.by_node("SERVICE_TIME_SECTION", fleet.service[self._swap])
        return f"{text}DEPOT_SECTION\n{self._depot + 1}\n-1\nEOF\n"

    def choose_decoder(self) -> str:
        return routing_decoder(self.decoders, is_small=len(self._distances) - 1 <= _FEW_CLIENTS)

    def make_method(self, name: str) -> Method:
        return self._method(name, counts_vehicles=False)

    def make_method_with_objectives(self, name: str) -> Method:
        return self._method(name, counts_vehicles=True)

    def _method(self, name: str, counts_vehicles: bool) -> Method:
        if name in ("split", "greedy"):
            return self._giant_tour(name, counts_vehicles)
        distances = self._depot_first()
        clients, directed = len(distances) - 1, not distances.symmetric
        roads = local_search.roads_of(distances, self._fleet, self._vehicles, counts_vehicles)
        if name == "memetic" and clients < MOST_ENTRIES:
            return Method(
                memetic.memetic_decoder(distances, roads),
                COPIES * (clients + 1),
                lambda keys: self._solution(routes_of(np.array(entries_of(keys)))),
                memetic.defaults_for(clients),
                lambda plan: keys_of(successors_in(self._swapped(plan["routes"]), clients + 1)),
            )
        return Method(
            local_search.decoder_of(roads),
            2 * clients + 2,
            lambda keys: self._solution(local_search.routes_of(keys, directed)),
            _search_defaults(clients),
            lambda solution: local_search.keys_of(self._swapped(solution["routes"]), directed),
        )

    def _giant_tour(self, name: str, counts_vehicles: bool) -> Method:
        fleet, clients = self._fleet, len(self._distances) - 1
        cut = split.cut_optimally if name == "split" else split.cut_greedily
        if counts_vehicles or self._vehicles:
            vehicles = self._vehicles or split.ANY_NUMBER
            fleet = fleet._replace(most_routes=0 if counts_vehicles else vehicles)
            cut = split.cut_sparingly if name == "split" else cut
            decoder = split.vehicles_and_cost if counts_vehicles else split.cost_within_fleet
            decoder = decoder.bind(fleet=fleet, cut=cut, vehicles=vehicles)
        else:
            decoder = (split.split_cost if name == "split" else split.greedy_cost).bind(fleet=fleet)
            if name == "split" and not fleet.limited:
                decoder = decoder.with_batch_form(partial(split.split_costs, self._depot_first()))
        replay = replayer(cut, fleet, clients, clients, clients > _MOST_CLIENTS_IN_PYTHON)
        return Method(
            decoder,
            clients,
            lambda keys: self._solution(_routes(replay, keys)),
            CLASSIC,
            lambda solution: np.concatenate(self._swapped(solution["routes"])).astype(int) - 1,
        )

    def _swapped(self, routes: Routes) -> Routes:
        swap = self._swap
        return [swap[np.array(route, int)].tolist() for route in routes]

    def _solution(self, found: Routes) -> Solution:
        """Of routes as the decoders number them."""
        routes, names = self._swapped(found), self._names
        if faults := self._fleet_faults(routes):
            warn(f"the best plan that was found is not feasible: {faults[0]}")
        named = (
            {"names": [[names[client] for client in route] for route in routes]} if names else {}
        )
        return {"routes": routes, **named}

    def _fleet_faults(self, routes: Routes) -> list[str]:
        count = sum(map(bool, routes))
        if self._vehicles is None or count <= self._vehicles:
            return []
        return [f"its {count} routes need {count} vehicles, and the fleet has {self._vehicles}"]

    def verdict(self, solution: Solution) -> Verdict:
        routes, depot = solution["routes"], self._depot
        clients = dict.fromkeys(place for place in range(len(self._distances)) if place != depot)
        faults = visit_faults([c for route in routes for c in route], clients, self._title)
        (demands, capacity), service = self._loads, self._fleet.service[self._swap]
        most = capacity * (1 + CHECK_SLACK) if self._fractional_loads else capacity
        lengths = []
        for number, given in enumerate(routes, 1):
            route = [int(client) for client in given if client in clients]
            lengths.append(path_length(self._distances, [depot, *route, depot]))
            load, duration = sum(demands[route].tolist()), lengths[-1] + math.fsum(service[route])
            if load > most:
                faults.append(
                    f"route {number} carries {load:.15g}, above the capacity {capacity:.15g}"
                )
            if duration > self._max_length * (1 + CHECK_SLACK):
                faults.append(f"route {number} takes {duration:g}, above {self._max_length:g}")
        return Verdict(math.fsum(lengths), faults + self._fleet_faults(routes))

    @or_json
    def parse_solution(self, file: TextFile) -> Solution:
        return read_routes(file, self._depot, self._names, self._ids)

    def solution_text(self, solution: Solution) -> str:
        return routes_text(solution["routes"], self.check(solution).cost, self._names)

    def solution_table(self, solution: Solution) -> list[list[object]] | None:
        if not self._names:
            return None
        closed = ([self._depot, *route, self._depot] for route in solution["routes"])
        return itinerary_rows([with_legs(self._distances, each) for each in closed], self._names)

    def conventions(self) -> dict[str, Any]:
        distances = self._distances
        is_exact = distances.rule in ("EXACT", "EXPLICIT") or distances.unit is not None
        return reading.given({"rounding": "exact" if is_exact else "round", "unit": distances.unit})


def _checked_capacity(given: float) -> float:
    capacity = float(numeric(given, "the capacity", 0, 0))
    if not capacity:
        raise InputError("the capacity must be above 0")
    return capacity


def _checked_limit(given: float) -> float:
    return float(numeric(given, "the limit", 0, 0))


def _routes(replay: Callable[[Array], Array], keys: Keys) -> Routes:
    """Those of a chromosome, by the same code that priced it."""
    order = argsort(keys)
    return split.routes_of(order, replay(order))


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
