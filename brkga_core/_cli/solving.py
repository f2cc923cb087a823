"""`brkga solve` and `brkga resume`."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from brkga_core._base.errors import InputError
from brkga_core._engine.checkpoints.identity import stored_identity
from brkga_core._engine.communicator import Communicator, communicator_for
from brkga_core._engine.failures import attached_result
from brkga_core._engine.request import Request
from brkga_core._engine.result import Result
from brkga_core._io.files import check_writable
from brkga_core._io.plots import check_figure_path
from brkga_core._io.progress import say, showing_progress
from brkga_core._settings.settings import FIELDS
from brkga_core._settings.sources import chosen_settings
from brkga_core.decoders._problem import Problem, solve_instance
from brkga_core.decoders._registry import problem_class

from .figures import save_solution_figure
from .files import read_instance
from .output import DONE, INFEASIBLE, INTERRUPTED, conventions_text, plain_number, print_json

# The fields of a result that `--json` prints as they are.
_REPORTED = "generations evaluations restarts seconds setup_seconds stop_reason backend device seed"

Loader = Callable[[Namespace], tuple[Problem, Request]]


def settings_in(options: Namespace) -> dict[str, Any]:
    """The settings whose flags were given."""
    return {name: value for name in FIELDS if (value := getattr(options, name, None)) is not None}


def solve(options: Namespace) -> int:
    return _run(options, _load_new)


def resume(options: Namespace) -> int:
    options.decoder = options.initial = None  # the checkpoint settles both
    return _run(options, _load_saved)


def _load_new(options: Namespace) -> tuple[Problem, Request]:
    # The request comes first, so that `setup_seconds` counts the reading.
    request = Request.of(settings_in(options), options.config, options.resume)
    return read_instance(options), request


def _load_saved(options: Namespace) -> tuple[Problem, Request]:
    request = Request.of(settings_in(options), options.config, options.saved)
    saved = request.resume
    assert saved is not None
    identity = stored_identity(saved)
    options.file = options.file or identity.get("file")
    if "problem" not in identity or not options.file:
        raise saved.error("it was made from Python: go on with solve(..., resume=path)")
    if not Path(options.file).exists():
        raise saved.error(f"its instance {options.file} is not there: name it with --file")
    problem = problem_class(identity["problem"])
    return problem.read(options.file, **identity.get("options", {})), request


def check_outputs(options: Namespace) -> None:
    """Before the run, make sure that what it writes can be written, and destroys nothing."""
    files = {
        "the instance": options.file,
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


def _run(options: Namespace, load: Loader) -> int:
    """On a cluster, every rank loads and searches, and rank 0 alone reports."""
    communicator = _join_cluster(options)
    with communicator.sharing_errors():
        instance, request = load(options)
        if options.is_root:
            check_outputs(options)
        initial = [instance.read_solution(file) for file in options.initial or []]
    progress = showing_progress() if options.is_root else nullcontext()
    try:
        with communicator.sharing_errors(), progress as observer:
            result = solve_instance(instance, options.decoder, request, initial, observer)
    except BaseException as error:
        if options.is_root and (so_far := attached_result(error)):
            _report(options, instance, so_far)
        raise
    if options.is_root:
        _report(options, instance, result)
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return INFEASIBLE if result.solution is None else DONE


def _join_cluster(options: Namespace) -> Communicator:
    """The communicator that the flags or the config file ask for. Sets `options.is_root`."""
    if options.cluster == "mpi":  # before the settings are checked, so a bad one is reported once
        options.is_root = communicator_for("mpi").rank == 0
    cluster = chosen_settings(settings_in(options), options.config).get("cluster")
    communicator = communicator_for(cluster)
    options.is_root = communicator.rank == 0
    return communicator


def _report(options: Namespace, instance: Problem, result: Result) -> None:
    """The answer is printed even if its file cannot be written, and written even if not printed."""
    # A warning has been shown already.
    result = replace(result, notes=tuple(n for n in result.notes if n not in options.warnings))
    try:
        if options.output and result.solution is not None:
            instance.write_solution(result.solution, options.output)
    finally:
        if options.json:
            _print_json(instance, result)
        else:
            _print_summary(instance, result)
    if result.solution is None:
        say("brkga: no feasible solution was found")
    if options.plot:
        save_solution_figure(instance, result, options.plot)


def _print_json(instance: Problem, result: Result) -> None:
    answer = {"fitness": plain_number(result.fitness), "solution": result.solution}
    counts = {name: getattr(result, name) for name in _REPORTED.split()}
    profile = {"profile": result.profile} if result.profile else {}
    print_json({**answer, **counts, **instance.conventions(), **profile})
    for note in result.notes:
        say(note)


def _print_summary(instance: Problem, result: Result) -> None:
    print(f"{instance.name}{conventions_text(instance.conventions())}\n{result}")
    phases = result.profile or {}
    generation = sum(seconds for phase, seconds in phases.items() if phase != "copy")
    for phase, seconds in phases.items():
        name = "(a plain copy)" if phase == "copy" else phase
        print(f"{name:>14} {1000 * seconds:10.3f} ms {seconds / generation:5.0%} of a generation")
