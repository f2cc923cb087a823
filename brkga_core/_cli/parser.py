"""The commands and their flags."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from .. import __version__
from .._problem import PROBLEMS, problem_class
from .._settings import FIELDS
from .._time_to_target import MEASURES

_SWITCHES = ("profile",)
_TEXTS = ("checkpoint", "device")


def value_of(text: str) -> Any:
    """A flag's text as the number, the list of numbers or the name that it is."""
    for kind in int, float:
        with suppress(ValueError):
            return kind(text)
    return [value_of(part) for part in text.split(",")] if "," in text else text


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="brkga", description="The Biased Random-Key Genetic Algorithm on classic problems."
    )
    parser.add_argument("--version", action="version", version=f"brkga-core {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    # A problem's own flags are added only if it is named, so that no other is imported.
    named = [word.lower() for word in arguments if word.lower() in PROBLEMS]

    def command(name: str, place: str, help: str, *adders: Callable[..., None]) -> None:
        own = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
        own.set_defaults(command=lambda options: resolve_name(f"{__package__}.{place}")(options))
        for add in adders:
            add(own)

    def instance(own: argparse.ArgumentParser) -> None:
        _problem(own)
        own.add_argument("file", metavar="FILE", help="the instance, which may be gzipped")
        for problem in named[:1]:
            for name, option in problem_class(problem)._options.items():
                own.add_argument(_flag(name), type=option.parse, help=option.help)

    def decoder(own: argparse.ArgumentParser) -> None:
        listed = ", ".join(problem_class(named[0]).decoders) if named else "by problem"
        own.add_argument("--decoder", metavar="NAME", help=f"{listed}; the first by default")

    solving = _outputs, _json, _settings
    command("solve", "solving:solve", "solve an instance", instance, decoder, _initial, *solving)
    command("resume", "solving:resume", "go on from a checkpoint", _checkpoint, *solving)
    command("check", "files:check", "recompute a solution's cost", instance, _solution, _json)
    command("generate", "files:generate", "write a random instance", _problem, _generation)
    command("ttt", "ttt:ttt", "compare times to a target", instance, decoder, _study, *solving)
    command("devices", "devices:devices", "list the backends' devices", _json)
    command("conformance", "devices:conformance", "check each device", _subjects, _json)
    return parser.parse_args(arguments)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _problem(own: argparse.ArgumentParser) -> None:
    listed = ", ".join(PROBLEMS)
    own.add_argument("problem", metavar="PROBLEM", type=str.lower, choices=PROBLEMS, help=listed)


def _json(own: argparse.ArgumentParser) -> None:
    own.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def _outputs(own: argparse.ArgumentParser) -> None:
    own.add_argument("-o", "--output", metavar="F", help="write the solution, or for ttt a CSV")
    own.add_argument("--plot", metavar="F", help="draw the result: .png, .svg or .pdf")


def _initial(own: argparse.ArgumentParser) -> None:
    own.add_argument("--initial", metavar="F", action="append", help="a solution to start from")


def _settings(own: argparse.ArgumentParser) -> None:
    group = own.add_argument_group("settings")
    group.add_argument("--config", metavar="F.toml", help="a file of settings; flags override it")
    for name in (name for name in FIELDS if name != "maximize"):  # which the problem decides
        help = FIELDS[name].metadata["help"]
        if name in _SWITCHES:
            group.add_argument(_flag(name), action="store_const", const=True, help=help)
        else:
            kind = str if name in _TEXTS else value_of
            group.add_argument(_flag(name), type=kind, metavar="X", help=help)


def _checkpoint(own: argparse.ArgumentParser) -> None:
    own.add_argument("saved", metavar="CHECKPOINT")
    own.add_argument("--file", metavar="FILE", help="the instance, if it has moved")


def _solution(own: argparse.ArgumentParser) -> None:
    own.add_argument("solution", metavar="SOLUTION", help="a solution file, or --json's output")


def _generation(own: argparse.ArgumentParser) -> None:
    sizes = "the number of cities, clients, columns, nodes or workers"
    own.add_argument("--size", type=int, required=True, metavar="N", help=sizes)
    own.add_argument("--seed", type=int, metavar="X")
    own.add_argument("-o", "--output", metavar="F", help="by default, standard output")


def _study(own: argparse.ArgumentParser) -> None:
    own.add_argument("--runs", type=int, default=20, metavar="N", help="seeds for each variant")
    example = "a variant, such as 'selection=rkga bias=0.5'; repeat it for each"
    own.add_argument("--compare", action="append", metavar="SETTINGS", help=example)
    own.add_argument("--measure", choices=MEASURES, default="seconds")


def _subjects(own: argparse.ArgumentParser) -> None:
    own.add_argument("--backend", metavar="B", help="by default, all that have a device")
    own.add_argument("--device", metavar="D", help="an index or part of a name")
    own.add_argument("--launch-shape", choices=("auto", "cpu", "gpu"), default="auto")
    own.add_argument("--level", type=int, choices=(1, 2, 3), action="append", help="all by default")
