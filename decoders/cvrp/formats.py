"""CVRPLIB's instance and solution files."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from brkga_core._io.numbers import number, whole
from brkga_core._io.text import TextFile

from .._routing.tsplib import Tsplib

_KEYWORDS = (
    "CAPACITY DISTANCE VEHICLES_MAX_DISTANCE SERVICE_TIME SERVICE_TIME_SECTION DEMAND_SECTION "
    "DEPOT_SECTION"
)
_ROUTE = re.compile(r"route\s*#?\s*\d*\s*:(.*)", re.IGNORECASE)
_COST = re.compile(r"cost\s*:?\s*(\S+)", re.IGNORECASE)


def read_instance(file: TextFile) -> dict[str, Any]:
    """The arguments of `Cvrp`."""
    parts = Tsplib(file, ("CVRP", "DCVRP", "ACVRP"), _KEYWORDS.split())
    distances = parts.distances()
    if "DEPOT_SECTION" in parts.values:
        depots = [node for node in parts.numbers("DEPOT_SECTION").values if node != -1]
        if len(depots) > 1:
            raise parts.error("several depots are not supported", "DEPOT_SECTION")
        if depots and depots[0] != parts.numbers("DEMAND_SECTION").values[::2].min(initial=1):
            raise parts.error("the depot must be the first node", "DEPOT_SECTION")
    service: Any = parts.number("SERVICE_TIME") or 0
    if "SERVICE_TIME_SECTION" in parts.values:
        service = parts.by_node("SERVICE_TIME_SECTION", 1)[:, 0]
    return {
        "coordinates": distances.points,
        "matrix": distances.matrix,
        "metric": distances.rule,
        "demands": parts.by_node("DEMAND_SECTION", 1)[:, 0],
        "capacity": parts.whole("CAPACITY", 1),
        # Some files write 0 for no limit.
        "max_length": parts.number("DISTANCE") or parts.number("VEHICLES_MAX_DISTANCE") or None,
        "service_times": service,
    }


def by_node(section: str, values: np.typing.NDArray[Any]) -> str:
    """The text of a section with a value for each node."""
    return f"{section}\n" + "".join(
        f"{id} {value!r}\n" for id, value in enumerate(values.tolist(), 1)
    )


def read_routes(file: TextFile) -> dict[str, Any]:
    """The routes, and the "cost" if the file states one. Other lines of words are passed over."""
    solution: dict[str, Any] = {"routes": []}
    for line, text in file.numbered():
        if route := _ROUTE.fullmatch(text):
            solution["routes"].append([whole(file, w, line, "a client") for w in route[1].split()])
        elif cost := _COST.fullmatch(text):
            solution["cost"] = number(file, cost[1], line, "the cost")
        elif text.lower().startswith("route") or not (text[0].isalpha() or text[0] == "#"):
            raise file.error(f"expected 'Route #1: clients', not {text[:40]!r}", line)
    if not solution["routes"]:
        raise file.error("there is no line like 'Route #1: clients'")
    return solution


def routes_text(routes: Sequence[Sequence[int]], cost: float) -> str:
    lines = [f"Route #{k}: {' '.join(map(str, route))}\n" for k, route in enumerate(routes, 1)]
    return f"{''.join(lines)}Cost {cost:.15g}\n"
