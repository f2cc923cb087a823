"""Exit statuses, JSON and tables."""

import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from contextvars import ContextVar
from typing import Any, TextIO

from brkga_core._base.goal import Value
from brkga_core.decoders._plain import storable
from brkga_core.decoders._problem import Problem, what_was_read

DONE = 0
FAILED = 1
BAD_INPUT = 2  # as argparse has it
INFEASIBLE = 3
INTERRUPTED = 130  # as a shell reports Ctrl-C

_WIDTH_IN_A_FILE = 200  # columns; enough that no table of ours wraps
_json_stream: ContextVar[TextIO | None] = ContextVar("json_stream", default=None)


def plain_number(value: Value) -> Any:
    """JSON has no infinity, and a whole cost reads better without its point."""
    if isinstance(value, tuple):
        return tuple(map(plain_number, value))
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) else value


def with_instance(fields: Mapping[str, Any], instance: Problem) -> dict[str, Any]:
    """With its conventions, and what was read of it. A user's names never replace ours."""
    read = {"read": what_was_read(instance)} if what_was_read(instance) else {}
    return {**fields, **storable(instance.conventions()), **read, **fields}


def print_what_was_read(instance: Problem) -> None:
    if what_was_read(instance):
        print(f"read {what_was_read(instance)}")


def conventions_text(conventions: Mapping[str, Any]) -> str:
    """Such as ", rounding exact", to end a line with."""
    return "".join(f", {name} {value}" for name, value in conventions.items())


@contextmanager
def only_json(is_wanted: bool) -> Iterator[None]:
    """Keep standard output for `print_json`: what a user's code prints goes to standard error."""
    before = _json_stream.set(sys.stdout)
    try:
        with redirect_stdout(sys.stderr if is_wanted else sys.stdout):
            yield
    finally:
        _json_stream.reset(before)


def print_json(content: Any) -> None:
    print(json.dumps(content, allow_nan=False), file=_json_stream.get())


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(name, overflow="fold") for name in header), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else _WIDTH_IN_A_FILE
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
