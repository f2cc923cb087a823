"""The TSPLIB format, which CVRPLIB uses too: keywords with values, and sections of numbers."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._io.numbers import LARGEST, Numbers, number, whole
from brkga_core._io.text import Line, TextFile

from .distances import RULES, Distances

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*(:?)\s*(.*)")
_ABOUT_DISTANCES = (
    "NAME COMMENT TYPE DIMENSION EDGE_WEIGHT_TYPE EDGE_WEIGHT_FORMAT NODE_COORD_TYPE "
    "DISPLAY_DATA_TYPE NODE_COORD_SECTION EDGE_WEIGHT_SECTION DISPLAY_DATA_SECTION"
)
_KNOWN = frozenset(_ABOUT_DISTANCES.split())
# In a symmetric matrix, the columns of one triangle are the rows of the other.
_BY_COLUMN = {
    "UPPER_COL": "LOWER_ROW",
    "LOWER_COL": "UPPER_ROW",
    "UPPER_DIAG_COL": "LOWER_DIAG_ROW",
    "LOWER_DIAG_COL": "UPPER_DIAG_ROW",
}
_LAYOUTS = ("FULL_MATRIX", *_BY_COLUMN.values(), *_BY_COLUMN)


def looks_like_tsplib(file: TextFile) -> bool:
    pattern = re.compile(r"\s*(\w+_SECTION\b|DIMENSION\b|(NAME|TYPE)\s*:)", re.IGNORECASE)
    return any(map(pattern.match, file.lines))


class Tsplib:
    """A keyword that is not about distances, nor among `known`, is refused: it may constrain."""

    def __init__(self, file: TextFile, types: Collection[str], known: Collection[str] = ()) -> None:
        self.file = file
        self.values: dict[str, Line] = {}
        self.sections: dict[str, list[Line]] = {}
        self._split(_KNOWN.union(known))
        kind = self.word("TYPE")
        if kind and kind not in types:
            raise self.error(f"TYPE is {kind}, but must be {' or '.join(types)}", "TYPE")
        for name in self.values:
            if name not in _KNOWN and name not in known:
                raise self.error(f"{name} is not supported, and may change the problem", name)

    def error(self, message: str, keyword: str) -> Exception:
        """An error at the keyword's line."""
        line = self.values[keyword][0] if keyword in self.values else None
        return self.file.error(message, line)

    def word(self, keyword: str) -> str:
        """The first word of the keyword's value in capitals, or "" if there is none."""
        words = self.values[keyword][1].split() if keyword in self.values else []
        return words[0].upper() if words else ""

    def whole(self, keyword: str, least: int, most: float = LARGEST) -> int:
        self._require(keyword)
        return whole(self.file, self.word(keyword), self.values[keyword][0], keyword, least, most)

    def number(self, keyword: str) -> float | None:
        if keyword not in self.values:
            return None
        return number(self.file, self.word(keyword), self.values[keyword][0], keyword)

    def numbers(self, section: str, finite: bool = True) -> Numbers:
        self._require(section)
        return Numbers(self.file, self.sections[section], finite)

    def by_node(self, section: str, width: int) -> Array:
        """A section with a node's id and `width` numbers on each line, in the order of the ids."""
        nodes, numbers = self.whole("DIMENSION", 1, GRID), self.numbers(section)
        numbers.expect(nodes * (width + 1), f"{section}, for a DIMENSION of {nodes:,},")
        places = np.arange(nodes) * (width + 1)
        first = 0 if (numbers.values[places] == 0).any() else 1
        ids = numbers.wholes(places, "a node's id", first, nodes + first - 1)
        order = np.argsort(ids, kind="stable")
        repeats = order[1:][np.diff(ids[order]) == 0]
        if repeats.size:
            raise numbers.error(f"node {ids[repeats[0]]} is listed twice", int(places[repeats[0]]))
        return numbers.values.reshape(nodes, width + 1)[order, 1:]

    def distances(self) -> Distances:
        self.whole("DIMENSION", 1, GRID)
        self._require("EDGE_WEIGHT_TYPE")
        rule = self.word("EDGE_WEIGHT_TYPE")
        in_space = rule.endswith("3D") or self.word("NODE_COORD_TYPE") == "THREED_COORDS"
        axes = 3 if in_space else 2
        if rule == "EXPLICIT":
            return Distances.of(self._points_to_draw(axes), self._matrix(), rule)
        if rule not in RULES:
            problem = f"EDGE_WEIGHT_TYPE {rule} is not supported; use EXPLICIT, {', '.join(RULES)}"
            raise self.error(problem, "EDGE_WEIGHT_TYPE")
        return Distances.of(self.by_node("NODE_COORD_SECTION", axes), None, rule)

    def _points_to_draw(self, axes: int) -> Array | None:
        """Beside a matrix, a file may give coordinates for a picture."""
        for name in self.sections:
            if name.startswith("NODE_COORD"):
                return self.by_node(name, axes)
            if name.startswith("DISPLAY"):
                return self.by_node(name, 2)
        return None

    def _matrix(self) -> Array:
        """The full matrix, from all of it or from either triangle."""
        self._require("EDGE_WEIGHT_FORMAT")
        nodes, given = self.whole("DIMENSION", 1), self.word("EDGE_WEIGHT_FORMAT")
        if given not in _LAYOUTS:
            problem = f"EDGE_WEIGHT_FORMAT is {given}, but must be among {', '.join(_LAYOUTS)}"
            raise self.error(problem, "EDGE_WEIGHT_FORMAT")
        layout = _BY_COLUMN.get(given, given)
        numbers = self.numbers("EDGE_WEIGHT_SECTION", finite=False)
        numbers.expect(_entry_count(layout, nodes), f"a {given} of DIMENSION {nodes:,}")
        stored = _stored_entries(layout, nodes)
        # Files put all sorts of things on the diagonal, which is never used.
        sane = (abs(numbers.values) <= LARGEST) | np.eye(nodes, dtype=bool)[stored]
        numbers.require(sane, f"a distance must be within ±{LARGEST:g}")
        matrix = np.zeros((nodes, nodes))
        matrix[stored] = numbers.values
        return np.where(stored, matrix, matrix.T)

    def _require(self, keyword: str) -> None:
        if keyword not in self.values:
            raise self.file.error(
                f"there is no {keyword}: is the file cut off, or of another kind?"
            )

    def _split(self, known: frozenset[str]) -> None:
        """Sort the lines into `values` and `sections`."""
        section: list[Line] | None = None
        for line, text in self.file.numbered():
            found = _KEYWORD.match(text)
            name = found[1].upper() if found else ""
            if name == "EOF":
                return
            if found and (found[2] or name in known or name.endswith("_SECTION")):
                if name in self.values and name != "COMMENT":
                    raise self.file.error(f"{name} appears twice", line)
                self.values[name], section = (line, found[3]), None
                if name.endswith("_SECTION"):
                    self.sections[name] = section = [(line, found[3])]
            elif section is not None:
                section.append((line, text))
            elif not text.startswith("#"):
                raise self.file.error(f"expected 'KEYWORD : value', not {text[:40]!r}", line)


def _entry_count(layout: str, nodes: int) -> int:
    if layout == "FULL_MATRIX":
        return nodes * nodes
    triangle = nodes * (nodes - 1) // 2
    return triangle + nodes if "DIAG" in layout else triangle


def _stored_entries(layout: str, nodes: int) -> Array:
    """A mask of the matrix's entries that a file in this layout lists, row by row."""
    if layout == "FULL_MATRIX":
        return np.ones((nodes, nodes), bool)
    lower = np.tri(nodes, k=0 if "DIAG" in layout else -1, dtype=bool)
    return lower.T if layout.startswith("UPPER") else lower


def write_tsplib(name: str, kind: str, distances: Distances, header: Iterable[str] = ()) -> str:
    """Everything up to and including the distances."""
    lines = [f"NAME : {one_line(name)}", f"TYPE : {kind}", f"DIMENSION : {len(distances)}", *header]
    lines.append(f"EDGE_WEIGHT_TYPE : {distances.rule}")
    if distances.matrix is not None:
        lines += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        lines += map(_spaced, distances.matrix.tolist())
    if distances.points is not None:
        if distances.points.shape[1] == 3:
            lines.append("NODE_COORD_TYPE : THREED_COORDS")
        lines.append("NODE_COORD_SECTION")
        lines += (_spaced([id, *point]) for id, point in enumerate(distances.points.tolist(), 1))
    return "\n".join(lines) + "\n"


def one_line(name: str) -> str:
    """A name that cannot add lines of its own to a file."""
    return " ".join(name.split())


def _spaced(values: Iterable[float]) -> str:
    return " ".join(repr(value).removesuffix(".0") for value in values)
