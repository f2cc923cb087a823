"""Join files of C and a decoder into the source of one program."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from brkga_core._base.goal import Goal

from .device_code import Arrangement, DeviceCode

HOST_DIALECT = Path(__file__).with_name("host") / "dialect_host.h"
_ENTRY_HEADER = Path(__file__).with_name("entry.h")


@cache
def read_source(path: Path) -> str:
    """The file's text, marked so that a compiler's errors name the file and its own lines."""
    return f'#line 1 "{path.name}"\n{path.read_text(encoding="utf-8")}'


def join_program(
    dialect: str,
    sources: Sequence[str],
    macros: Mapping[str, int],
    code: DeviceCode | None,
    goal: Goal | None,
) -> str:
    """Macros, the dialect's header, entry.h, the sources, and the decoder if there is one.

    The decoder goes last, so that a user's macros cannot reach into the kernels.
    """
    all_macros = {
        **macros,
        "WIDTH": goal.width if goal else 1,
        "PARETO": goal is not None and goal.is_pareto,
        "DECODER": code is not None,
        "PERMUTATION": code is not None and code.input == "permutation",
        "WRITES_BACK": code is not None and code.writes_back,
        "TEAM": code is not None and code.arrangement is Arrangement.TEAM,
        "INTERLEAVED": code is not None and code.arrangement is Arrangement.INTERLEAVED,
    }
    if code and code.sharing:
        all_macros |= {"POSTED_WORDS": code.sharing.posted_words, "SUMS": code.sharing.sums}
    defines = [f"#define BRKGA_{name} {value:d}\n" for name, value in all_macros.items()]
    decoder = code.source if code else ""
    return "".join([*defines, dialect, read_source(_ENTRY_HEADER), *sources, decoder])
