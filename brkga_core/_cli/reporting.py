"""Print, write and draw the result of a search."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from brkga_core._base.goal import value_text
from brkga_core._engine.front import Front
from brkga_core._engine.request import Request
from brkga_core._engine.result import Result
from brkga_core._io.files import PathLike, replace_file
from brkga_core._io.plots import printable
from brkga_core._io.progress import say
from brkga_core._io.tables.writing import csv_text, for_a_spreadsheet, is_csv
from brkga_core.decoders._mistakes import kind_of
from brkga_core.decoders._plain import storable
from brkga_core.decoders._problem import Problem, decoder_name, defines
from brkga_core.decoders._solution_files import Answer, front_fields, front_table, json_text

from .figures import save_solution_figure
from .output import conventions_text, plain_number, print_json, print_what_was_read, with_instance

# The fields of a result that `--json` prints as they are.
_REPORTED = "generations evaluations restarts seconds setup_seconds stop_reason backend device seed"
_MOST_POINTS = 10  # of a front, in a summary
_MOST_NAMES = 100  # in a summary; more are for --output


def report(options: Namespace, instance: Problem, request: Request, result: Result) -> None:
    """The answer is printed even if its file cannot be written, and written even if not printed."""
    # A warning has been shown already.
    result = replace(result, notes=tuple(n for n in result.notes if n not in options.warnings))
    decoder = decoder_name(instance, options.decoder, request)
    answer = Answer(result.solution, plain_number(result.fitness), decoder, result.keys)
    answer = answer._replace(violation=plain_number(result.violation))
    if (front := result.front) is not None:
        points = zip(front.solutions, front.fitness.tolist(), front.keys, strict=True)
        answers = (Answer(own, plain_number(tuple(f)), decoder, keys) for own, f, keys in points)
        answer = answer._replace(front=tuple(answers))
    try:
        if options.output and result.solution is not None:
            _write(instance, answer, options.output)
    finally:
        if options.json:
            _print_json(instance, result, answer)
        else:
            _print_summary(instance, result)
    if result.solution is None:
        say("brkga: no feasible solution was found")
    if options.plot:
        save_solution_figure(instance, result, options.plot)


def _has_own_format(instance: Problem) -> bool:
    return defines(type(instance), "solution_text", "write_solution")


def _write(instance: Problem, answer: Answer, path: PathLike) -> None:
    """In the problem's format; or in JSON if it has none, or if its code for that fails."""
    if str(path).lower().endswith(".xlsx"):
        say(f"brkga: {path} is written as text; for a spreadsheet, end the name in .csv")
    if answer.front is not None:
        _write_front(instance, answer, path)
        return
    has_a_table = is_csv(path) and defines(type(instance), "solution_table")
    try:
        if _has_own_format(instance) or has_a_table:
            instance.write_solution(answer.solution, path)
            return
    except Exception:
        _write_json(instance, answer, path)
        say(f"brkga: {path} holds the solution in JSON, since its own format failed")
        raise
    _write_json(instance, answer, path)


def _write_front(instance: Problem, answer: Answer, path: PathLike) -> None:
    """A problem's own format holds one solution."""
    if is_csv(path):
        replace_file(path, for_a_spreadsheet(csv_text(front_table(answer))))
    else:
        _write_json(instance, answer, path)


def _write_json(instance: Problem, answer: Answer, path: PathLike) -> None:
    replace_file(path, json_text(answer, kind_of(type(instance))))


def _print_json(instance: Problem, result: Result, answer: Answer) -> None:
    fields: dict[str, Any] = {"fitness": answer.fitness, "solution": storable(answer.solution)}
    fields |= {name: getattr(result, name) for name in _REPORTED.split()}
    fields |= {"feasible": result.feasible and result.solution is not None}
    fields |= {"violation": answer.violation}
    if result.front is not None:
        fields["hypervolume"] = plain_number(result.front.hypervolume)
        fields["reference_point"] = plain_number(result.front.reference_point)
        fields["front"] = front_fields(answer, with_keys=not _has_own_format(instance))
    if result.profile:
        fields["profile"] = result.profile
    if not _has_own_format(instance):  # so that it serves as a solution file
        fields |= {"decoder": answer.decoder, "keys": storable(answer.keys)}
    print_json(with_instance(fields, instance))
    for note in result.notes:
        say(note)


def _print_names(solution: object) -> None:
    """A solution's "names" are a list, or a list for each route."""
    names = solution.get("names") if isinstance(solution, dict) else None
    if not isinstance(names, list) or not names:
        return
    lists = names if all(isinstance(each, list) for each in names) else [names]
    if sum(map(len, lists)) > _MOST_NAMES:
        return
    for each in lists:
        texts = [printable(str(name)) for name in each]
        separator = "; " if any("," in text for text in texts) else ", "
        print(f"  {separator.join(texts)}")


def _print_front(front: Front) -> None:
    """Its ends, and points at even steps between them."""
    shown = np.linspace(0, len(front) - 1, min(len(front), _MOST_POINTS)).round().astype(int)
    for point in front.fitness[shown].tolist():
        print(f"  {value_text(tuple(point), digits=10)}")
    if len(front) > _MOST_POINTS:
        print(f"  and {len(front) - _MOST_POINTS:,} more between these, for --output or --json")


def _print_summary(instance: Problem, result: Result) -> None:
    print(f"{instance.name}{conventions_text(instance.conventions())}\n{result}")
    if result.front:
        _print_front(result.front)
    else:
        _print_names(result.solution)
    print_what_was_read(instance)
    phases = result.profile or {}
    generation = sum(seconds for phase, seconds in phases.items() if phase != "copy")
    for phase, seconds in phases.items():
        name = "(a plain copy)" if phase == "copy" else phase
        print(f"{name:>14} {1000 * seconds:10.3f} ms {seconds / generation:5.0%} of a generation")
