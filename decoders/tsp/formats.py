"""TSPLIB instances and tours, and CSV files of coordinates."""

from collections.abc import Sequence

import numpy as np

from brkga_core._io.numbers import Numbers
from brkga_core._io.table import Table, is_numeric, read_table
from brkga_core._io.text import TextFile

from .._routing.distances import Distances
from .._routing.tsplib import Tsplib, looks_like_tsplib, one_line

_AXES = {axis: (axis, f"{axis}_coord", f"{axis}coord", f"{axis}_coordinate") for axis in "xyz"}
_GLOBE = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon", "lng", "long")}


def read_distances(file: TextFile) -> Distances:
    """From a TSPLIB file, or from a table of coordinates."""
    if looks_like_tsplib(file):
        return Tsplib(file, ("TSP", "ATSP")).distances()
    names = [name for axes in (_AXES, _GLOBE) for aliases in axes.values() for name in aliases]
    table = read_table(file, names)
    places = _named_columns(table) if table.header else _unnamed_columns(table)
    points = np.column_stack(list(table.columns(places).values()))
    return Distances.of(points, None, "SPHERE" if "latitude" in places else "EXACT")


def _named_columns(table: Table) -> dict[str, int]:
    """By axis, its column. The first two axes are needed, and z is not."""
    for axes in _AXES, _GLOBE:
        found = {axis: at for axis, names in axes.items() if (at := table.find(*names)) is not None}
        if all(axis in found for axis in list(axes)[:2]):
            return found
    raise table.file.error("the header needs x and y, or latitude and longitude")


def _unnamed_columns(table: Table) -> dict[str, int]:
    """x and y, and perhaps z, after a column of names or running numbers if there is one."""
    line, cells = table.rows[0]
    labelled = len(cells) > 2 and _are_labels([cells[0] for _, cells in table.rows])
    columns = range(1 if labelled else 0, len(cells))
    if len(columns) > 3:
        raise table.file.error("add a header that names the columns x and y", line)
    return dict(zip("xyz", columns, strict=False))


def _are_labels(cells: list[str]) -> bool:
    """Whether a column holds running numbers from 0 or 1, or only names."""
    for start in 0, 1:
        if cells == [str(number) for number in range(start, start + len(cells))]:
            return True
    return not any(map(is_numeric, cells))


def read_tour(file: TextFile) -> list[int]:
    """A TSPLIB tour, or just its nodes, which count from 1."""
    if looks_like_tsplib(file):
        numbers = Tsplib(file, ("TOUR",), ("TOUR_SECTION",)).numbers("TOUR_SECTION")
    else:
        numbers = Numbers(file, file.numbered(comment="#"))
    end_marks = np.flatnonzero(numbers.values == -1)
    end = end_marks[0] if end_marks.size else len(numbers)
    rest = np.arange(end, len(numbers))
    numbers.require(numbers.values[rest] == -1, "one tour must end at -1", rest)
    return list((numbers.wholes(np.arange(end), "a node", 1) - 1).tolist())


def tour_text(name: str, tour: Sequence[int], length: float) -> str:
    header = f"NAME : {one_line(name)}.tour\nCOMMENT : length {length:.15g}\nTYPE : TOUR\n"
    nodes = "".join(f"{node + 1}\n" for node in tour)
    return f"{header}DIMENSION : {len(tour)}\nTOUR_SECTION\n{nodes}-1\nEOF\n"
