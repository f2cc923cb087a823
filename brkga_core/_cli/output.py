"""Exit statuses, JSON and tables."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

DONE = 0
FAILED = 1
BAD_INPUT = 2  # as argparse has it
INFEASIBLE = 3
INTERRUPTED = 130  # as a shell reports Ctrl-C

_WIDTH_IN_A_FILE = 200  # columns; enough that no table of ours wraps


def plain_number(value: float) -> float | None:
    """JSON has no infinity, and a whole cost reads better without its point."""
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) else value


def conventions_text(conventions: Mapping[str, Any]) -> str:
    """Such as ", rounding exact", to end a line with."""
    return "".join(f", {name} {value}" for name, value in conventions.items())


def print_json(content: Any) -> None:
    print(json.dumps(content, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(name, overflow="fold") for name in header), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else _WIDTH_IN_A_FILE
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
