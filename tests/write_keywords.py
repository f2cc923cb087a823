"""Write the typed keywords from the settings: `python -m tests.write_keywords`.

A type checker reads only source, so it needs them spelt out.
"""

from pathlib import Path

from brkga_core._settings import settings

PATH = Path(settings.__file__).with_name("keywords.py")
OPENING = '''\
"""The settings as typed keywords, for editors and type checkers. None leaves one unset.

Do not edit: `python -m tests.write_keywords` writes this file from settings.py.
"""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Literal, SupportsFloat, SupportsInt, TypedDict
'''
# NumPy's numbers will do too, as will 1e6 for a count.
NUMBERS = {"int": "SupportsInt", "float": "SupportsFloat", "int | float": "SupportsFloat"}


def entry(name, field):
    given = field.metadata["given"] or field.type.removesuffix(" | None")
    given = NUMBERS.get(given, given)
    return f'    {name}: {given}{"" if given == "Any" else " | None"}\n    """{help_of(field)}"""\n'


def help_of(field):
    text = field.metadata["help"]
    return f"{text[0].upper()}{text[1:]}."


def typed_dict(heading, docstring, fixed):
    entries = [
        entry(name, field)
        for name, field in settings.FIELDS.items()
        if field.metadata["fixed"] == fixed
    ]
    return f'\n\nclass {heading}:\n    """{docstring}"""\n\n{"".join(entries)}'


def source():
    changeable = typed_dict(
        "ChangeableKeywords(TypedDict, total=False)", "Those that may change during a run.", False
    )
    return (
        OPENING + changeable + typed_dict("Keywords(ChangeableKeywords, total=False)", "All.", True)
    )


if __name__ == "__main__":
    PATH.write_text(source())
