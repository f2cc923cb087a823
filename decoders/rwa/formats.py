"""The plain format of the min-RWA benchmarks, SNDlib's native format, and lightpath lists."""

import math
import re
from typing import Any

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._io.numbers import Numbers, number, whole
from brkga_core._io.text import Line, TextFile

MOST_NODES = 1_000_000  # far more than a table of hops has memory for; it catches a wrong file
_SECTION = re.compile(r"([A-Za-z_]+)\s*\(")


def read_network(file: TextFile) -> tuple[Array, Array]:
    """The arcs and the requests."""
    if any(re.match(r"\?SNDlib|NODES\s*\(", text, re.IGNORECASE) for _, text in file.numbered()):
        return _sndlib(file)
    numbers = Numbers(file, file.numbered(comment="#"))
    nodes = numbers.whole(0, "the number of nodes", 2, MOST_NODES)
    arcs = numbers.whole(1, "the number of arcs", 1)
    requests = numbers.whole(2, "the number of requests", 1, GRID)
    numbers.expect(3 + 2 * (arcs + requests), f"a file of {arcs:,} arcs and {requests:,} requests")
    places = np.arange(3, len(numbers)).reshape(-1, 2)
    ends = numbers.wholes(places, "a node", 0, nodes - 1)
    numbers.require(ends[:, 0] != ends[:, 1], "the second node must be another one", places[:, 1])
    return ends[:arcs], ends[arcs:]


def _sndlib(file: TextFile) -> tuple[Array, Array]:
    """A link is an arc each way, and a demand is as many requests as its value, rounded up."""
    sections = _sections(file)
    if sections.get("ADMISSIBLE_PATHS"):
        line, _ = sections["ADMISSIBLE_PATHS"][0]
        raise file.error("ADMISSIBLE_PATHS is not supported: any path may be used", line)
    nodes: dict[str, int] = {}
    for index, (line, text) in enumerate(sections["NODES"]):
        if nodes.setdefault(text.replace("(", " ( ").split()[0], index) != index:
            raise file.error("this node is listed twice", line)
    links = [_record(file, nodes, entry)[0] for entry in sections["LINKS"]]
    listed = set(links)
    arcs = links + [(head, tail) for tail, head in links if (head, tail) not in listed]
    pairs, counts = [], []
    for entry in sections["DEMANDS"]:
        ends, words = _record(file, nodes, entry)
        if len(words) < 2 or words[2:] not in ([], ["UNLIMITED"]):
            problem = "a demand needs a routing unit and a value, and its max_path_length UNLIMITED"
            raise file.error(problem, entry[0])
        pairs.append(ends)
        counts.append(math.ceil(number(file, words[1], entry[0], "the demand")))
        if counts[-1] < 0:
            raise file.error("a demand cannot be negative", entry[0])
    if sum(counts) > GRID:
        raise file.error(f"the demands make {sum(counts):,} requests, and the limit is {GRID:,}")
    return np.array(arcs), np.repeat(pairs, counts, axis=0)


def _sections(file: TextFile) -> dict[str, list[Line]]:
    """By name, the lines between each section's brackets."""
    sections: dict[str, list[Line]] = {}
    current: list[Line] | None = None
    for line, text in file.numbered(comment="#"):
        if current is not None and text == ")":
            current = None
        elif current is not None:
            current.append((line, text))
        elif opening := _SECTION.match(text):
            entries = sections.setdefault(opening[1].upper(), [])
            current = None if text.endswith(")") else entries
        elif not text.startswith("?"):
            raise file.error(f"expected a section such as 'NODES (', not {text[:40]!r}", line)
    for name in "NODES", "LINKS", "DEMANDS":
        if not sections.get(name):
            raise file.error(f"the section {name} is missing or empty: is the file cut off?")
    if current is not None:
        raise file.error("the last section is not closed: is the file cut off?")
    return sections


def _record(
    file: TextFile, nodes: dict[str, int], entry: Line
) -> tuple[tuple[int, int], list[str]]:
    """The two nodes of `id ( source target ) words`, and the words."""
    line, text = entry
    found = re.fullmatch(r"[^(]+\(\s*(\S+)\s+([^\s)]+)\s*\)(.*)", text)
    if not found:
        raise file.error(f"expected 'id ( source target )', not {text[:40]!r}", line)
    for name in found[1], found[2]:
        if name not in nodes:
            raise file.error(f"there is no node {name!r}", line)
    if found[1] == found[2]:
        raise file.error("the second node must be another one", line)
    return (nodes[found[1]], nodes[found[2]]), found[3].upper().split()


def read_lightpaths(file: TextFile) -> list[dict[str, Any]]:
    lightpaths = []
    for line, text in file.numbered(comment="#"):
        values = [whole(file, word, line, "each entry") for word in text.split()]
        if len(values) < 4:
            raise file.error("expected a request, a wavelength, and two nodes or more", line)
        lightpaths.append({"request": values[0], "wavelength": values[1], "path": values[2:]})
    return lightpaths
