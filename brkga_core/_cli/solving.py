"""`brkga solve` and `brkga resume`."""

import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from brkga_core._base.errors import InputError
from brkga_core._engine.checkpoints.identity import Identity
from brkga_core._engine.communicator import Communicator, communicator_for
from brkga_core._engine.failures import attached_result
from brkga_core._engine.request import Request
from brkga_core._io.files import check_writable
from brkga_core._io.plots import check_figure_path
from brkga_core._io.progress import say
from brkga_core._io.text import is_piped
from brkga_core._settings.settings import FIELDS
from brkga_core._settings.sources import chosen_settings
from brkga_core.decoders._problem import Problem, solve_instance
from brkga_core.decoders._users_code import summary

from .output import DONE, INFEASIBLE, INTERRUPTED
from .problems import (
    naming,
    read_instance,
    read_saved_instance,
    read_solution,
    refuse_two_pipes,
    trust,
)
from .reporting import report


class _Job(NamedTuple):
    instance: Problem
    request: Request
    named_as: Identity


def settings_in(options: Namespace) -> dict[str, Any]:
    """The settings whose flags were given."""
    return {name: value for name in FIELDS if (value := getattr(options, name, None)) is not None}


def solve(options: Namespace) -> int:
    return _run(options, _load_new)


def resume(options: Namespace) -> int:
    options.decoder = options.initial = None  # the checkpoint settles both
    return _run(options, _load_saved)


def _load_new(options: Namespace) -> _Job:
    # The request comes first, so that `setup_seconds` counts the reading.
    request = Request.of(settings_in(options), options.config, options.resume, progress=True)
    return _Job(read_instance(options), request, naming(options))


def _load_saved(options: Namespace) -> _Job:
    request = Request.of(settings_in(options), options.config, options.saved, progress=True)
    assert request.resume is not None
    instance, named_as = read_saved_instance(options, request.resume)
    return _Job(instance, request, named_as)


def check_outputs(options: Namespace, problem: type[Problem]) -> None:
    """Before the run, make sure that what it writes can be written, and destroys nothing."""
    files = {
        "the problem's module": getattr(sys.modules.get(problem.__module__), "__file__", None),
        "the instance": None if is_piped(options.file) else options.file,
        "--config": options.config,
        "the checkpoint": options.checkpoint or getattr(options, "saved", None),
        "--output": options.output,
        "--plot": options.plot,
    }
    roles: dict[Path, str] = {}
    for role, file in files.items():
        if not file:
            continue
        path = Path(file).resolve()
        if path in roles:
            raise InputError(f"{file}: {role} would overwrite {roles[path]}")
        roles[path] = role
    if options.output:
        check_writable(options.output)
    if options.plot:
        check_figure_path(options.plot)


def _run(options: Namespace, load: Callable[[Namespace], _Job]) -> int:
    """On a cluster, every rank loads and searches, and rank 0 alone reports."""
    communicator = _join_cluster(options)
    with communicator.sharing_errors():
        _check_pipes(options, communicator)
        instance, request, named_as = load(options)
        if options.is_root:
            check_outputs(options, type(instance))
        initial = [read_solution(instance, file) for file in options.initial or []]
    if request.resume or "checkpoint" in request.chosen:
        trust(named_as)
    try:
        with communicator.sharing_errors():
            result = solve_instance(instance, options.decoder, request, initial, named_as)
    except BaseException as error:
        if options.is_root and (so_far := attached_result(error)):
            try:
                report(options, instance, request, so_far)
            except Exception as later:  # it is the first error that tells what went wrong
                say(f"brkga: while reporting the best so far: {summary(later)}")
        raise
    if options.is_root:
        report(options, instance, request, result)
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    if result.solution is None or not result.feasible:
        return INFEASIBLE
    solutions = result.front.solutions if result.front else [result.solution]
    violations = [v for each in solutions for v in _violations(instance, each)] if named_as else []
    if violations and options.is_root:
        which = "a solution on the front" if result.front else "the best solution"
        say(f"brkga: {which} is infeasible by the problem's verdict: {violations[0]}")
    return INFEASIBLE if violations else DONE


def _check_pipes(options: Namespace, communicator: Communicator) -> None:
    paths = [options.file, *(options.initial or [])]
    refuse_two_pipes(*paths)
    if communicator.size > 1 and "-" in paths:
        raise InputError("only one rank of a cluster gets standard input: name a file")


def _violations(instance: Problem, solution: object) -> list[str]:
    """A user's decoder may only penalise what their verdict refuses."""
    with suppress(Exception):  # `brkga check` is the place to show a verdict's own mistakes
        return list(instance.check(solution).violations)
    return []


def _join_cluster(options: Namespace) -> Communicator:
    """The communicator that the flags or the config file ask for. Sets `options.is_root`."""
    if options.cluster == "mpi":  # before the settings are checked, so a bad one is reported once
        options.is_root = communicator_for("mpi").rank == 0
    cluster = chosen_settings(settings_in(options), options.config).get("cluster")
    communicator = communicator_for(cluster)
    options.is_root = communicator.rank == 0
    return communicator
