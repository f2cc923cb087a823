"""What the covering problems share: a key for each column, and a list of columns as the answer."""

from collections import Counter
from collections.abc import Container, Sequence

import numpy as np

from brkga_core._base.keys import GRID, Array
from brkga_core._io.numbers import Numbers
from brkga_core._io.text import TextFile


def record_choice(keys: Array, chosen: Array) -> None:
    """Reflect the keys that are on the wrong side of 0.5. One step less keeps 0 and 0.5 honest."""
    for column in range(len(keys)):
        key = keys[column]
        keys[column] = key if (key >= 0.5) == chosen[column] else (GRID - 1) / GRID - key


def column_faults(columns: Sequence[int], known: Container[int], first: int = 0) -> list[str]:
    """`first` is added to a column's number in a message, to match the files."""
    counts = Counter(columns)
    faults = [f"there is no column {column + first}" for column in counts if column not in known]
    return faults + [f"column {c + first} is taken {n} times" for c, n in counts.items() if n > 1]


def read_columns(file: TextFile, first: int) -> list[int]:
    """A solution file's columns, which it counts from `first`, counted from 0."""
    numbers = Numbers(file, file.numbered(comment="#"))
    return list((numbers.wholes(np.arange(len(numbers)), "a column", first) - first).tolist())
