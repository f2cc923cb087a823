"""What a notebook shows, as HTML."""

import reprlib
from collections.abc import Iterable
from html import escape

_MOST_ITEMS = 30  # of each list or dict
_MOST_LEVELS = 3
_MOST_CHARACTERS = 1500
_CELL = 'style="text-align: left; vertical-align: top; white-space: pre-wrap"'


def html_table(rows: Iterable[tuple[str, str]]) -> str:
    """Each row is a heading and its text."""
    cells = (
        f"<th {_CELL}>{escape(name)}</th><td {_CELL}>{escape(text)}</td>" for name, text in rows
    )
    return "<table>" + "".join(f"<tr>{each}</tr>" for each in cells) + "</table>"


def abridged(value: object) -> str:
    """Its `repr`, cut short however large or deep it is."""
    short = reprlib.Repr()
    short.maxlist = short.maxtuple = short.maxdict = short.maxset = short.maxdeque = _MOST_ITEMS
    short.maxstring = short.maxother = _MOST_CHARACTERS
    short.maxlevel = _MOST_LEVELS
    try:
        text = short.repr(value)
    except Exception:  # such as an integer with more digits than Python will print
        text = f"<{type(value).__name__}>"
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}..."
