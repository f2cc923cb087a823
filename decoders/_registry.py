"""Find a problem by its name, and import only that one."""

from pathlib import Path
from pkgutil import resolve_name

from brkga_core._base.errors import InputError, unknown

from ._importing import import_problem
from ._problem import Problem

PROBLEMS = {
    "tsp": "brkga_core.decoders.tsp:Tsp",
    "cvrp": "brkga_core.decoders.cvrp:Cvrp",
    "cover": "brkga_core.decoders.cover:Cover",
    "pairs": "brkga_core.decoders.pairs:Pairs",
    "rwa": "brkga_core.decoders.rwa:Rwa",
    "dls": "brkga_core.decoders.dls:Dls",
}


def problem_class(name: str, folder: Path | None = None) -> type[Problem]:
    """A built-in problem, a plug-in, or a "module:Class" from `folder` or the current one."""
    if name.lower() in PROBLEMS:
        found: type[Problem] = resolve_name(PROBLEMS[name.lower()])
        return found
    if ":" in name:
        return import_problem(name, folder or Path.cwd())
    plugins = plugin_problems()
    if name.lower() not in plugins:
        error = unknown("problem", name, [*PROBLEMS, *plugins])
        raise InputError(f"{error} (name one of your own as module:Class or file.py:Class)")
    try:
        return import_problem(plugins[name.lower()], None)
    except InputError as error:
        raise InputError(f"the plug-in {name} cannot be loaded: {error}") from error


def plugin_problems() -> dict[str, str]:
    """By name, the "module:Class" of each that another package has registered. It is slow."""
    from importlib.metadata import entry_points

    found = entry_points(group="brkga_core.problems")
    plugins = {each.name.lower(): "".join(each.value.partition("[")[0].split()) for each in found}
    return {name: place for name, place in plugins.items() if name not in PROBLEMS}
