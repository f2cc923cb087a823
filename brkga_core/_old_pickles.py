"""Keep the pickles of release 0.1.0 opening.

A pickle names the module of each class and function in it, and that release gave its private
modules. Those that have since moved get a stand-in here. Public names now report their public
module, so this table grows only if a private class inside a decoder or an instance moves.

A `Method` holds lambdas, so its pickle has our code itself, and opens only in the release that
wrote it.
"""

import sys
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

#: By a module of 0.1.0, the modules that now hold its names. All are within `brkga_core`.
#: `_engine` was a module too, and the folder of that name still has `solve` and `Brkga`.
_MOVED = {
    "_c_decoder": ["_decoding.c_decoder"],
    "_compiled_decoder": ["_decoding.compiled_decoder"],
    "_decoder": ["_decoding.decorator", "_decoding.python_decoder"],
    "_errors": ["_base.errors"],
    "_host": [],
    "_host.decoding": ["backend"],
    "_launch_decoder": ["_decoding.launch_decoder"],
    "_problem": ["decoders._problem"],
    "_registry": ["backends.registry"],
    "_result": ["_engine.result"],
    "_segmented_sort": ["backends.sorting"],
    "_time_to_target": ["_analysis.time_to_target"],
}


class _MovedModule(ModuleType):
    """Imports a name's new home only when a pickle asks for it."""

    def __init__(self, name: str, homes: list[str]) -> None:
        super().__init__(f"brkga_core.{name}")
        self._homes = homes

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):  # tools that scan all modules ask each for such names
            for home in self._homes:
                module = resolve_name(f"brkga_core.{home}")
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def alias_moved_modules() -> None:
    for name, homes in _MOVED.items():
        module = _MovedModule(name, homes)
        sys.modules[module.__name__] = module
