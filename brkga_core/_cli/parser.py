"""The commands and their flags."""

import re
from argparse import ArgumentError, ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise
from pkgutil import resolve_name
from typing import Any

from brkga_core._analysis.time_to_target import MEASURES
from brkga_core._base.errors import InputError
from brkga_core._base.version import VERSION
from brkga_core._settings.settings import FIELDS
from brkga_core.decoders import Problem
from brkga_core.decoders._mistakes import flag_of, kind_of, mistake
from brkga_core.decoders._registry import PROBLEMS, problem_class

from .problems import OWN

_SWITCHES = ("profile",)  # settings whose flag takes no value
_TEXTS = ("checkpoint", "device")  # those whose value stays text, even if it looks like a number
_TAKE_A_PROBLEM = ("solve", "check", "ttt", "generate")
_TAKE_NO_VALUE = ("--", "-h", "--help", "--json", "--resume", *map(flag_of, _SWITCHES))
_FOR_EACH_OBJECTIVE = ("--target", "--reference-point")
_BARE_FLAG = re.compile(r"-\w|--[^=]+")  # with no value joined to it


def value_of(text: str) -> Any:
    """A flag's text as the number, the list of numbers or the name that it is."""
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return [value_of(part) for part in text.split(",")] if "," in text else text


def parse(arguments: Sequence[str]) -> Namespace:
    """The options, whose `command` is the function that carries them out.

    `loaded` is the class of the problem that they name, or the error that keeps it from loading.
    """
    arguments = _with_negative_values_joined(arguments)
    name = _problem_name(arguments)
    try:
        problem = problem_class(name) if name is not None else None
        parser = _parser(problem)
    except InputError as error:  # its flags are not known, and so are passed over
        return _parser(None).parse_known_args(arguments, Namespace(loaded=error))[0]
    options = parser.parse_args(arguments, Namespace(loaded=problem))
    if arguments[0] in _TAKE_A_PROBLEM and options.problem != name:
        parser.error("put PROBLEM before the flags")
    return options


def _with_negative_values_joined(arguments: Sequence[str]) -> list[str]:
    """argparse would take -1,20 or -1e5 for a flag."""
    joined: list[str] = []
    for argument in arguments:
        if joined and joined[-1] in _FOR_EACH_OBJECTIVE and re.match(r"-[\d.]", argument):
            joined[-1] += f"={argument}"
        else:
            joined.append(argument)
    return joined


def _problem_name(arguments: Sequence[str]) -> str | None:
    """The first word after the command that is no flag or value. It decides what the flags are."""
    if not arguments or arguments[0] not in _TAKE_A_PROBLEM:
        return None
    for before, word in pairwise(arguments):
        is_value = _BARE_FLAG.fullmatch(before) and before not in _TAKE_NO_VALUE
        if not (word.startswith("-") or is_value):
            return word
    return None


def _parser(problem: type[Problem] | None) -> ArgumentParser:
    about = "The Biased Random-Key Genetic Algorithm, on classic problems and on your own."
    parser = ArgumentParser(prog="brkga", description=about)
    parser.add_argument("--version", action="version", version=f"brkga-core {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, place: str, help: str) -> ArgumentParser:
        own = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
        own.set_defaults(command=_imported_on_use(place))
        return own

    _define_solve(command("solve", "solving:solve", "solve an instance"), problem)
    _define_resume(command("resume", "solving:resume", "go on from a checkpoint"))
    _define_check(command("check", "files:check", "recompute a solution's cost"))
    _define_generate(command("generate", "files:generate", "write a random instance"))
    _define_ttt(command("ttt", "ttt:ttt", "compare times to a target"), problem)
    _add_json(command("devices", "devices:devices", "list the backends' devices"))
    _define_conformance(command("conformance", "conformance:conformance", "check each device"))
    _define_report(command("report", "report:report", "check and time each device, for us to read"))
    if problem:
        for name in "solve", "check", "ttt":
            _add_own_flags(commands.choices[name], problem)
    return parser


def _imported_on_use(place: str) -> Callable[[Namespace], int]:
    """The function at "module:name" in this folder. Only the command that runs is imported."""

    def run(options: Namespace) -> int:
        status: int = resolve_name(f"{__package__}.{place}")(options)
        return status

    return run


def _define_solve(own: ArgumentParser, problem: type[Problem] | None) -> None:
    _add_instance(own)
    _add_decoder(own, problem)
    own.add_argument("--initial", metavar="F", action="append", help="a solution to start from")
    own.add_argument("--resume", action="store_true", help="go on from --checkpoint, if it exists")
    _add_run_flags(own)


def _define_resume(own: ArgumentParser) -> None:
    own.add_argument("saved", metavar="CHECKPOINT")
    own.add_argument("--file", metavar="FILE", help="the instance, if it has moved")
    own.add_argument("--problem", metavar="PROBLEM", help="your class, as for solve")
    _add_run_flags(own)


def _define_check(own: ArgumentParser) -> None:
    _add_instance(own)
    own.add_argument("solution", metavar="SOLUTION", help="a solution file, or --json's output")
    _add_json(own)


def _define_generate(own: ArgumentParser) -> None:
    _add_problem(own)
    sizes = "such as the number of cities, clients, columns, nodes or workers"
    own.add_argument("--size", type=int, required=True, metavar="N", help=sizes)
    own.add_argument("--seed", type=int, metavar="X")
    own.add_argument("-o", "--output", metavar="F", help="by default, standard output")


def _define_ttt(own: ArgumentParser, problem: type[Problem] | None) -> None:
    _add_instance(own)
    _add_decoder(own, problem)
    own.add_argument("--runs", type=int, default=20, metavar="N", help="seeds for each variant")
    example = "a variant, such as 'selection=rkga bias=0.5'; repeat it for each"
    own.add_argument("--compare", action="append", metavar="SETTINGS", help=example)
    own.add_argument("--measure", choices=MEASURES, default="seconds")
    _add_run_flags(own)


def _define_conformance(own: ArgumentParser) -> None:
    _add_devices(own)
    own.add_argument("--launch-shape", choices=("auto", "cpu", "gpu"), default="auto")
    own.add_argument("--level", type=int, choices=(1, 2, 3), action="append", help="all by default")
    _add_json(own)


def _define_report(own: ArgumentParser) -> None:
    _add_devices(own)
    timing = "for the whole speed table, besides compiling; %(default)s by default"
    own.add_argument("--seconds", type=float, default=120, metavar="S", help=timing)
    own.add_argument("-o", "--output", metavar="F", help="by default, brkga-report.json")
    _add_json(own)


def _add_devices(own: ArgumentParser) -> None:
    own.add_argument("--backend", metavar="B", help="by default, all that have a device")
    own.add_argument("--device", metavar="D", help="an index or part of a name")


def _add_problem(own: ArgumentParser) -> None:
    listed = f"{', '.join(PROBLEMS)}, a plug-in, or your own as module:Class or file.py:Class"
    own.add_argument("problem", metavar="PROBLEM", help=listed)


def _add_instance(own: ArgumentParser) -> None:
    _add_problem(own)
    own.add_argument("file", metavar="FILE", help="the instance, or - for standard input")


def _add_own_flags(own: ArgumentParser, problem: type[Problem]) -> None:
    """They keep their text, from which a checkpoint can have their values made again."""
    group = own.add_argument_group(f"options of {kind_of(problem)}")
    for name, (convert, help) in problem.options.items():
        form: dict[str, Any] = {"metavar": name.upper()}
        if convert is bool:
            form = {"action": "store_const", "const": True}
        try:
            group.add_argument(flag_of(name), dest=OWN + name, help=_literal(help), **form)
        except ArgumentError:
            clash = f"cannot have the option {name}, since brkga has {flag_of(name)}: rename it"
            raise mistake(problem, clash) from None


def _add_decoder(own: ArgumentParser, problem: type[Problem] | None) -> None:
    listed = _literal(", ".join(problem.decoders)) if problem else "by problem"
    own.add_argument("--decoder", metavar="NAME", help=f"{listed}; the first is the usual default")


def _add_json(own: ArgumentParser) -> None:
    own.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def _add_run_flags(own: ArgumentParser) -> None:
    """What every command that searches takes: its outputs, and a flag for each setting."""
    own.add_argument(
        "-o", "--output", metavar="F", help="write the solution or front; for ttt, a CSV"
    )
    own.add_argument("--plot", metavar="F", help="draw the result: .png, .svg or .pdf")
    _add_json(own)
    group = own.add_argument_group("settings")
    group.add_argument("--config", metavar="F.toml", help="a file of settings; flags override it")
    for name, setting in FIELDS.items():
        if name == "maximize":  # the problem decides that
            continue
        help = setting.metadata["help"]
        if name in _SWITCHES:
            group.add_argument(flag_of(name), action="store_const", const=True, help=help)
        else:
            kind = str if name in _TEXTS else value_of
            help += "; for several objectives, X,Y" if flag_of(name) in _FOR_EACH_OBJECTIVE else ""
            group.add_argument(flag_of(name), type=kind, metavar="X", help=help)


def _literal(help: str) -> str:
    """argparse takes a help for a format."""
    return help.replace("%", "%%")
