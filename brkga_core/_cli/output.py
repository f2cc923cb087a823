"""Exit statuses, JSON, tables and messages."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from typing import Any

DONE, FAILED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 0, 1, 2, 3, 130


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def plain_number(value: float) -> float | None:
    """JSON has no infinity, and a whole cost reads better without its point."""
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) else value


def print_json(content: Any) -> None:
    print(json.dumps(content, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(name, overflow="fold") for name in header), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
