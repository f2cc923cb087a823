"""Tables of numbers in CSV files, as spreadsheets in any country save them."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from brkga_core._base.keys import Array

from .numbers import number
from .text import Line, TextFile

Row = tuple[int, list[str]]  # a line's number and its cells

_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 50  # enough to get past any title, and to tell the separator
# A blank line or a comment. But # may name a column, and a row may begin with "#1" or "#DIV/0!".
_NO_DATA = re.compile(r"\s*($|#(?![,;\t]|\S.*[,;\t|][\s\"]*[-+]?[\d.]))")
# A number in any country's spelling: 1,234.5 or 1.234,5 or 1 234,5 or 1'234.5
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,' \u00a0\u202f]*([eE][-+]?\d+)?")
# By the mark: digits in groups of three, as in 1,234,567
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
# A space or an apostrophe between groups of three digits
_SPACES = re.compile(r"(?<=\d)[' \u00a0\u202f](?=\d{3}(?!\d))")


@dataclass(frozen=True)
class Table:
    """The cells of a file as text. They become numbers only for the columns that are wanted."""

    file: TextFile
    header: Row | None  # with its cells in lower case, less any unit
    rows: list[Row]
    separator: str

    def columns(self, places: Mapping[str, int]) -> dict[str, Array]:
        """The numbers in the columns at these places, by the names to use in errors."""
        decimal = self._decimal_mark(list(places.values()))
        return {
            name: np.array([self._number(row, place, name, decimal) for row in self.rows])
            for name, place in places.items()
        }

    def find(self, *names: str) -> int | None:
        """The place of the column with one of these names."""
        line, cells = self.header or (0, [])
        found = [place for place, cell in enumerate(cells) if cell in names]
        if len(found) > 1:
            raise self.file.error(f"there are two columns for {names[0]}", line)
        return found[0] if found else None

    def _number(self, row: Row, place: int, name: str, decimal: str) -> float:
        line, cells = row
        if place >= len(cells) or not cells[place]:
            raise self.file.error(f"{name} is missing", line)
        text = _SPACES.sub("", cells[place])
        if not is_numeric(text):
            return number(self.file, text, line, name)
        plain = _with_decimal_point(text, decimal)
        if plain is None:
            raise self.file.error(f"{name} is {text}, but other numbers use {decimal!r}", line)
        return number(self.file, plain, line, name)

    def _decimal_mark(self, places: list[int]) -> str:
        """Some number usually shows which mark is the decimal one; 1,234 alone does not."""
        ambiguous = []
        for line, text in self._numeric_cells(places):
            mark = _last_mark(text)
            if mark and not _GROUPED[mark].fullmatch(text):
                return mark
            if mark == ",":
                ambiguous.append((line, text))
        if not ambiguous:
            return "."
        if self.separator == ";":  # which spreadsheets use where the comma is the decimal mark
            return ","
        line, text = ambiguous[0]
        problem = f"{text} may have a decimal comma or a thousands separator"
        raise self.file.error(f"{problem}: use a decimal point and no separator", line)

    def _numeric_cells(self, places: list[int]) -> Iterator[Line]:
        for line, cells in self.rows:
            for place in places:
                if place < len(cells) and is_numeric(cells[place]):
                    yield line, cells[place]


def _last_mark(text: str) -> str | None:
    at = max(text.rfind("."), text.rfind(","))
    return text[at] if at >= 0 else None


def _with_decimal_point(text: str, decimal: str) -> str | None:
    """The number as Python spells it; or None if its marks do not fit this decimal mark."""
    grouping = "." if decimal == "," else ","
    whole, mark, fraction = text.partition(decimal)
    if _GROUPED[grouping].fullmatch(whole):
        whole = whole.replace(grouping, "")
    if grouping in whole + fraction:
        return None
    return f"{whole}.{fraction}" if mark else whole


def is_numeric(text: str) -> bool:
    return _NUMERIC.fullmatch(text) is not None


def read_table(file: TextFile, names: Sequence[str]) -> Table:
    """The header is the first row with two of the `names`. Titles above the table are skipped."""
    lines = [(line, text) for line, text in enumerate(file.lines, 1) if not _NO_DATA.match(text)]
    separator = _likeliest_separator(file, lines[:_SAMPLE_ROWS], names)
    rows = _split(file, lines, separator)
    header_at = _header_at(rows[:_SAMPLE_ROWS], names)
    if header_at is None:
        header = None
        rows = _below_titles(file, rows)
    else:
        line, cells = rows[header_at]
        header = line, [_plain_name(cell) for cell in cells]
        rows = rows[header_at + 1 :]
    if not rows:
        raise file.error("there are no rows of numbers")
    _, first_cells = header or rows[0]
    _check_rows(file, rows, len(first_cells))
    return Table(file, header, rows, separator)


def _likeliest_separator(file: TextFile, sample: list[Line], names: Sequence[str]) -> str:
    """The one that gives a header; and else, or among several, the most rows of numbers."""

    def merit(separator: str) -> tuple[bool, int]:
        rows = _split(file, sample, separator)
        return _header_at(rows, names) is not None, sum(map(_has_numbers, rows))

    return max(_SEPARATORS, key=merit)


def _check_rows(file: TextFile, rows: list[Row], width: int) -> None:
    for line, cells in rows:
        if len(cells) > width:
            problem = f"this row has {len(cells)} cells, and the first has {width}"
            raise file.error(f"{problem}: is a comma both separator and decimal mark?", line)
        if cells[0].lower().rstrip(":") in ("total", "totals", "sum"):
            raise file.error("this looks like a row of totals: delete it", line)


def _split(file: TextFile, lines: list[Line], separator: str) -> list[Row]:
    """The rows that have any cell, without the empty cells at their ends."""
    texts = (" ".join(text.split()) if separator == " " else text for _, text in lines)
    reader = csv.reader((f"{text}\n" for text in texts), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append((lines[reader.line_num - 1][0], cells))
    except csv.Error as error:
        raise file.error(f"this is not CSV: {error}", lines[reader.line_num - 1][0]) from None
    return rows


def _plain_name(cell: str) -> str:
    """A column's name in lower case and without its unit: "Link time (s)" is link_time."""
    return re.sub(r"[\s-]+", "_", re.split(r"[(\[]", cell)[0].strip().lower())


def _header_at(rows: list[Row], names: Sequence[str]) -> int | None:
    for at, (_, cells) in enumerate(rows):
        if sum(_plain_name(cell) in names for cell in cells) >= 2:
            return at
    return None


def _has_numbers(row: Row) -> bool:
    """Two or more, since a title may have one, such as a year."""
    return sum(map(is_numeric, row[1])) >= 2


def _below_titles(file: TextFile, rows: list[Row]) -> list[Row]:
    """The rows from the first that has numbers."""
    first = next((at for at, row in enumerate(rows) if _has_numbers(row)), None)
    if first is None:
        return []
    for line, cells in rows[:first]:
        if len(cells) > 1 and any(map(is_numeric, cells)):  # a damaged row, and not a title
            raise file.error("this row needs two numbers or more", line)
    return rows[first:]
