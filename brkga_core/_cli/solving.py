"""`brkga solve` and `brkga resume`."""

from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._checkpoint_file import read_checkpoint
from .._errors import InputError
from .._files import check_writable
from .._plots import check_figure_path, save_solution_figure
from .._problem import Problem, problem_class
from .._result import Result
from .._run import Request
from .._settings import FIELDS, chosen_settings
from .._team import team_for
from .files import read_instance
from .output import DONE, INFEASIBLE, INTERRUPTED, plain_number, print_json, say
from .progress import showing_progress

_REPORTED = "generations evaluations restarts seconds setup_seconds stop_reason backend device seed"


def settings_in(options: Namespace) -> dict[str, Any]:
    return {name: value for name in FIELDS if (value := getattr(options, name, None)) is not None}


def solve(options: Namespace) -> int:
    request = Request(settings=settings_in(options), config=options.config)
    return _run(options, lambda: (read_instance(options), request))


def resume(options: Namespace) -> int:
    def load() -> tuple[Problem, Request]:
        saved = read_checkpoint(options.saved)
        request = Request(settings=settings_in(options), config=options.config, resume=saved)
        origin = saved.header["origin"]
        options.file = options.file or origin.get("file")
        if "problem" not in origin or not options.file:
            raise saved.error("it was made from Python: go on with solve(..., resume=path)")
        if not Path(options.file).exists():
            raise saved.error(f"its instance {options.file} is not there: name it with --file")
        problem = problem_class(origin["problem"])
        return problem.read(options.file, **origin.get("options", {})), request

    options.decoder = options.initial = None
    return _run(options, load)


def check_outputs(options: Namespace) -> None:
    """Before the run, make sure that what it writes can be written, and destroys nothing."""
    files = {"the instance": options.file, "--config": options.config}
    files["the checkpoint"] = options.checkpoint or getattr(options, "saved", None)
    files |= {"--output": options.output, "--plot": options.plot}
    seen: dict[Path, str] = {}
    for role, file in files.items():
        if file and seen.setdefault(Path(file).resolve(), role) != role:
            raise InputError(f"{file}: {role} would overwrite {seen[Path(file).resolve()]}")
    if options.output:
        check_writable(options.output)
    if options.plot:
        check_figure_path(options.plot)


def _run(options: Namespace, load: Callable[[], tuple[Problem, Request]]) -> int:
    if options.cluster == "mpi":  # so that a bad setting is reported once
        options.speaks = team_for("mpi").rank == 0
    team = team_for(chosen_settings(settings_in(options), options.config).get("cluster"))
    options.speaks = team.rank == 0
    with team.together():
        instance, request = load()
        if options.speaks:
            check_outputs(options)
        initial = [instance.read_solution(file) for file in options.initial or []]
    with team.together(), showing_progress(options.speaks) as observer:
        result = instance._solve(options.decoder, request, initial, observer=observer)
    if options.speaks:
        _report(options, instance, result)
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return INFEASIBLE if result.solution is None else DONE


def _report(options: Namespace, instance: Problem, result: Result) -> None:
    """The answer is printed even if its file cannot be written, and written even if not printed."""
    try:
        if options.output and result.solution is not None:
            instance.write_solution(result.solution, options.output)
    finally:
        (_print_json if options.json else _print_summary)(instance, result)
    if result.solution is None:
        say("brkga: no feasible solution was found")
    if options.plot:
        save_solution_figure(instance, result, options.plot)


def _print_json(instance: Problem, result: Result) -> None:
    answer = {"fitness": plain_number(result.fitness), "solution": result.solution}
    counts = {name: getattr(result, name) for name in _REPORTED.split()}
    profile = {"profile": result.profile} if result.profile else {}
    print_json({**answer, **counts, **instance._conventions(), **profile})
    for note in result.notes:
        say(note)


def _print_summary(instance: Problem, result: Result) -> None:
    conventions = "".join(f", {name} {value}" for name, value in instance._conventions().items())
    print(f"{instance.name}{conventions}\n{result}")
    phases = result.profile or {}
    generation = sum(seconds for phase, seconds in phases.items() if phase != "copy")
    for phase, seconds in phases.items():
        name = "(a plain copy)" if phase == "copy" else phase
        print(f"{name:>14} {1000 * seconds:10.3f} ms {seconds / generation:5.0%} of a generation")
