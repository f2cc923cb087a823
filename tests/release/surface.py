"""Describe the public surface of the installed package as plain data."""

import dataclasses
import inspect
import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module

from brkga_core._cli import main

from .cases import PROBLEMS

MODULES = [
    "brkga_core",
    "brkga_core.backend",
    "brkga_core.conformance",
    "brkga_core.decoders",
    *(f"brkga_core.decoders.{problem}" for problem in PROBLEMS),
]
_PROTOCOLS = ("__call__", "__enter__", "__exit__")


def public_objects():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def signatures():
    """By the dotted name of each object and member: its parameters, or None if it is a value."""
    found = {}
    for path, value in public_objects():
        found[path] = parameters(value)
        if isinstance(value, type):
            found |= {f"{path}.{name}": parameters(member) for name, member in _members(value)}
    return found


def _members(kind):
    if dataclasses.is_dataclass(kind):
        yield from ((field.name, None) for field in dataclasses.fields(kind))
    ours = [base for base in kind.__mro__ if base.__module__.startswith("brkga_core")]
    for name in sorted({name for base in ours for name in vars(base)}):
        if not name.startswith("_") or name in _PROTOCOLS:
            yield name, getattr(kind, name)


def parameters(value):
    """Each as "KIND name", with "=default" if it has one."""
    try:
        signature = inspect.signature(value)
    except (TypeError, ValueError):
        return None
    return [
        f"{each.kind.name} {each.name}{_default(each)}" for each in signature.parameters.values()
    ]


def _default(parameter):
    if parameter.default is parameter.empty:
        return ""
    return "=<function>" if callable(parameter.default) else f"={parameter.default!r}"


def base_classes():
    """What `except` and `isinstance` rely on."""
    return {
        path: [base.__name__ for base in value.__mro__[1:-1]]
        for path, value in public_objects()
        if isinstance(value, type)
    }


def printed_by(command):
    output = io.StringIO()
    with redirect_stdout(output), redirect_stderr(io.StringIO()), suppress(SystemExit):
        main(command.split())
    return output.getvalue()


def flags():
    """By command, as its help lists them."""
    commands = ["", "resume", "generate", "devices", "conformance"]
    commands += [f"{verb} {problem}" for verb in ("solve", "check", "ttt") for problem in PROBLEMS]
    found = {}
    for command in commands:
        listed = re.findall(r"(?m)^  (-\S.*?)(?:  |$)", printed_by(f"{command} --help"))
        found[command] = " ".join(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", " ".join(listed)))
    return found


def json_fields():
    """By command. To be called in a folder with copies of the fixtures, which it changes."""
    quick = "--backend numpy --generations 1 --population-size 12 --seed 1"
    commands = {
        "devices": "devices",
        "conformance": "conformance --backend numpy --level 1",
        "resume": "resume tsp.ckpt",
        "profile": f"solve tsp tsp.instance --profile {quick}",
        "ttt": f"ttt tsp tsp.instance --decoder plain --target 1e9 --runs 2 {quick} "
        "--compare default --compare bias=0.6",
    }
    for problem, (_, options) in PROBLEMS.items():
        instance = f"{problem} {problem}.instance"
        own = " ".join(f"--{name} {value}" for name, value in options.items())
        commands[f"solve {problem}"] = f"solve {instance} {own} {quick}"
        commands[f"check {problem}"] = f"check {instance} {problem}.solution {own}"
    return {
        name: " ".join(sorted(set(_paths(json.loads(printed_by(f"{command} --json"))))))
        for name, command in commands.items()
    }


def _paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _paths(item, f"{prefix}{key}.")
