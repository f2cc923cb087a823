"""Tables of numbers in CSV files, as spreadsheets in any country save them."""

import csv
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ._keys import Array
from ._numbers import number
from ._text import TextFile

Row = tuple[int, list[str]]  # a line's number and its cells

_SEPARATORS = "\t;|, "
_SAMPLE_ROWS = 50
# A blank line or a comment. But # may name a column, and a row may begin with "#1" or "#DIV/0!".
_NO_DATA = re.compile(r"\s*($|#(?![,;\t]|\S.*[,;\t|][\s\"]*[-+]?[\d.]))")
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,' \u00a0\u202f]*([eE][-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_SPACES = re.compile(r"(?<=\d)[' \u00a0\u202f](?=\d{3}(?!\d))")


@dataclass(frozen=True)
class Table:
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
        text, grouping = _SPACES.sub("", cells[place]), "." if decimal == "," else ","
        whole, mark, fraction = text.partition(decimal)
        if _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        readable = grouping not in whole + fraction and is_numeric(text)
        if not readable and is_numeric(text):
            raise self.file.error(f"{name} is {text}, but other numbers use {decimal!r}", line)
        return number(
            self.file, whole + "." * bool(mark) + fraction if readable else text, line, name
        )

    def _decimal_mark(self, places: list[int]) -> str:
        """Some number usually shows which mark is the decimal one; 1,234 alone does not."""
        doubt = None
        for line, cells in self.rows:
            for text in (cells[place] for place in places if place < len(cells)):
                mark = text[max(text.rfind("."), text.rfind(",")) :][:1]
                if mark in (".", ",") and is_numeric(text):
                    if not _GROUPED[mark].fullmatch(text):
                        return mark
                    doubt = doubt or ((line, text) if mark == "," else None)
        if doubt and self.separator != ";":
            problem = f"{doubt[1]} may have a decimal comma or a thousands separator"
            raise self.file.error(f"{problem}: use a decimal point and no separator", doubt[0])
        return "," if doubt else "."


def is_numeric(text: str) -> bool:
    return _NUMERIC.fullmatch(text) is not None


def read_table(file: TextFile, names: Sequence[str]) -> Table:
    """The header is the first row with two of the `names`. Titles above the table are skipped."""
    lines = [(line, text) for line, text in enumerate(file.lines, 1) if not _NO_DATA.match(text)]

    def merit(separator: str) -> tuple[bool, int]:
        sample = _split(file, lines[:_SAMPLE_ROWS], separator)
        return _header_at(sample, names) is not None, sum(map(_has_numbers, sample))

    separator = max(_SEPARATORS, key=merit)
    rows = _split(file, lines, separator)
    at = _header_at(rows[:_SAMPLE_ROWS], names)
    if at is None:
        header, rows = None, _below_titles(file, rows)
    else:
        header, rows = (rows[at][0], list(map(_plain_name, rows[at][1]))), rows[at + 1 :]
    if not rows:
        raise file.error("there are no rows of numbers")
    width = len((header or rows[0])[1])
    for line, cells in rows:
        if len(cells) > width:
            problem = f"this row has {len(cells)} cells, and the first has {width}"
            raise file.error(f"{problem}: is a comma both separator and decimal mark?", line)
        if cells[0].lower().rstrip(":") in ("total", "totals", "sum"):
            raise file.error("this looks like a row of totals: delete it", line)
    return Table(file, header, rows, separator)


def _split(file: TextFile, lines: list[tuple[int, str]], separator: str) -> list[Row]:
    texts = (" ".join(text.split()) if separator == " " else text for _, text in lines)
    reader = csv.reader((f"{text}\n" for text in texts), delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            rows += [(lines[reader.line_num - 1][0], cells)] if cells else []
    except csv.Error as error:
        raise file.error(f"this is not CSV: {error}", lines[reader.line_num - 1][0]) from None
    return rows


def _plain_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", re.split(r"[(\[]", cell)[0].strip().lower())


def _header_at(rows: list[Row], names: Sequence[str]) -> int | None:
    counts = (sum(_plain_name(cell) in names for cell in cells) for _, cells in rows)
    return next((at for at, count in enumerate(counts) if count >= 2), None)


def _has_numbers(row: Row) -> bool:
    return sum(map(is_numeric, row[1])) >= 2


def _below_titles(file: TextFile, rows: list[Row]) -> list[Row]:
    first = next((at for at, row in enumerate(rows) if _has_numbers(row)), len(rows))
    for line, cells in rows[: first if first < len(rows) else 0]:
        if len(cells) > 1 and any(map(is_numeric, cells)):  # a damaged row, and not a title
            raise file.error("this row needs two numbers or more", line)
    return rows[first:]
