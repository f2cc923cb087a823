"""Find a built-in problem by name, and import only that one."""

from pkgutil import resolve_name

from brkga_core._base.errors import unknown

from ._problem import Problem

PROBLEMS = {
    "tsp": "brkga_core.decoders.tsp:Tsp",
    "cvrp": "brkga_core.decoders.cvrp:Cvrp",
    "cover": "brkga_core.decoders.cover:Cover",
    "pairs": "brkga_core.decoders.pairs:Pairs",
    "rwa": "brkga_core.decoders.rwa:Rwa",
    "dls": "brkga_core.decoders.dls:Dls",
}


def problem_class(name: str) -> type[Problem]:
    if name.lower() not in PROBLEMS:
        raise unknown("problem", name, PROBLEMS)
    found: type[Problem] = resolve_name(PROBLEMS[name.lower()])
    return found
