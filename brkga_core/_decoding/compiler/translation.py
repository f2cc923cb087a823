"""Take a decoder and its data through all the stages, to the entry point that the kernels call."""

import gc
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from brkga_core._base.errors import CompileError

from ..device_code import INEXACT_FUNCTIONS, DeviceCode
from ..forms import Input
from . import typed
from .freezing.freezer import Freezer
from .freezing.packing import Packer
from .freezing.views import with_arrays_for_lists
from .inference.decoder import infer
from .inference.outcomes import FeedsTheSearch
from .inference.program import IsRecursive, NotARecord, Program, Walk
from .inference.returning import has_violation, objective_count
from .places import Place, compile_error
from .printing.emulation import emulate_doubles
from .printing.memory import MemoryPlan
from .printing.printer import HEADER, Printer
from .printing.pruning import functions_under, prune
from .printing.recursion import remove_recursion
from .printing.sharing import share_loops
from .types import GENES, Floats

_ONE_AT_A_TIME = threading.RLock()  # a translation changes settings of the whole interpreter
_MORE_FRAMES = 20_000  # the walk of a loop or an inlined call lies within that of its caller
_ON_SOLUTIONS = (
    "If such code only builds the solution, move it into the Outcome's own argument, which is "
    "never compiled: brkga.Outcome(fitness, solution=describe(order))."
)


@dataclass(frozen=True)
class Task:
    function: Any  # any callable
    data: dict[str, Any]  # for its parameters after the genes
    input: Input
    n: int
    floats: Floats = Floats.DOUBLE
    checked: bool = True
    write_back: bool = True
    shares_loops: bool = False  # whether a team of threads may
    keeps_solutions: bool = False  # to show that building them has no side effects either
    objectives: int | None = None  # in a sequence that it returns, if its type does not tell


@dataclass(frozen=True)
class Translation:
    code: DeviceCode
    uses_floats: bool
    functions: list[typed.Function]
    makes_outcomes: bool
    returns_outcomes: bool
    lists_as_arrays: bool = False


def translate(task: Task) -> Translation:
    """Raises a CompileError that lists all obstacles; or NeedsACount."""
    with _ONE_AT_A_TIME, _room_to_work():
        try:
            return _translate(task)
        except CompileError as refusal:
            # A bound list may also be used as an array, as in distance[i, j].
            if not any(isinstance(value, list | tuple | range) for value in task.data.values()):
                raise
            try:
                translation = _translate(replace(task, data=with_arrays_for_lists(task.data)))
            except CompileError:
                raise refusal from None
            return replace(translation, lists_as_arrays=True)


def _translate(task: Task) -> Translation:
    program, walk = _typed(task, seeks_obstacles=False)
    if walk.findings:
        program, further = _typed(task, seeks_obstacles=True)
        error = compile_error(finding.refusal for finding in walk.findings + further.findings)
        raise CompileError(f"{error}\n\n{_ON_SOLUTIONS}") if program.makes_outcomes else error
    assert walk.function is not None
    return _printed(task, program, walk.function)


def _printed(task: Task, program: Program, entry: typed.Function) -> Translation:
    functions = functions_under(entry)
    prune(functions)
    for function in functions:
        remove_recursion(function)
        if task.floats is Floats.EMULATED:
            emulate_doubles(function)
    memory = MemoryPlan(functions, task.n)
    team = share_loops(functions, memory.allocating_loops) if task.shares_loops else None
    if team:
        functions = list(dict.fromkeys(functions_under(team.worker) + functions_under(entry)))
    printer = Printer(memory, task.floats, team)
    source = printer.program(functions)
    block = Packer(program.freezer, printer.members, program.doubles).pack(
        len(HEADER), list(printer.table)
    )
    block.view(np.int64)[: len(HEADER)] = memory.first_bytes, memory.most_bytes, block.size, 0
    code = DeviceCode(
        source=source,
        input=task.input,
        writes_back=GENES in program.written,
        data=block,
        scratch_bytes=memory.first_bytes,
        faults=tuple(printer.faults),
        most_scratch_bytes=memory.most_bytes if memory.collects else None,
        can_interleave=True,
        sharing=team.sharing if team else None,
        inexact_functions=INEXACT_FUNCTIONS & _operations_in(functions),
        objectives=objective_count(entry.result),
        has_violation=has_violation(entry.result),
    )
    return Translation(
        code, printer.uses_floats, functions, program.makes_outcomes, program.returns_outcomes
    )


def _operations_in(functions: list[typed.Function]) -> set[str]:
    statements = (each for function in functions for each in typed.statements_in(function.body))
    return {each.operation for each in statements if isinstance(each, typed.Compute)}


def _typed(task: Task, seeks_obstacles: bool) -> tuple[Program, Walk]:
    not_records: set[frozenset[str]] = set()
    needed: set[Place] = set()
    while True:
        options = task.floats, task.checked, task.keeps_solutions, task.objectives
        program = Program(Freezer(not_records), *options, needed)
        try:
            walk = _settled(program, task)
            if seeks_obstacles:  # only now, or a type that is not settled yet would count as one
                program.seeks_obstacles = True
                program.walks.clear()
                walk = _settled(program, task)
            return program, walk
        except NotARecord as found:
            not_records.add(found.keys)
        except FeedsTheSearch as found:
            needed.add(found.place)


def _settled(program: Program, task: Task) -> Walk:
    """Walk the decoder until no walk relies on anything that has changed since."""
    while True:
        # Unlike other arrays, the genes show a write in their type, so no walk need be forgotten.
        had_written_genes = GENES in program.written
        try:
            walk = infer(program, task.function, task.data, task.input, task.n, task.write_back)
        except IsRecursive:
            program.walks.clear()
            continue
        if program.taken_as_unwritten & program.written:
            program.taken_as_unwritten -= program.written
            program.walks.clear()
            continue
        if not program.is_current(walk) or had_written_genes != (GENES in program.written):
            continue
        if not (program.awaits_items and program.has_waited):
            return walk
        program.awaits_items = False
        program.walks.clear()


@contextmanager
def _room_to_work() -> Iterator[None]:
    """A deep stack; and no collections, which would take a quarter of the time and free little."""
    limit, collects = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(limit + _MORE_FRAMES)
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collects:
            gc.enable()
