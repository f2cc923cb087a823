"""An instance of set covering."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from brkga_core._base.errors import InputError
from brkga_core._base.keys import Array
from brkga_core._base.public import public
from brkga_core._decoding.compiled_decoder import with_batch_form
from brkga_core._io.text import TextFile
from brkga_core._settings.checks import whole

from .._arrays import integers, narrowed, numeric
from .._columns import column_faults, read_columns
from .._coverage import Coverage, draw_coverage
from .._defaults import CLASSIC, affordable
from .._lists import entries_of, grouped
from .._method import Method, Solution
from .._problem import Options, Problem, Verdict
from .._solution_files import format_line, or_json
from .decoding import Matrix, repaired_cost, threshold_cost, threshold_costs
from .formats import Entries, read_entries

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public("brkga_core.decoders.cover")
class Cover(Problem):
    """Choose the cheapest columns that cover each row `k` times.

    `rows` lists, for each row, the columns that cover it, counted from 0. A solution is
    {"columns": columns}.
    """

    decoders = ("repair", "threshold")
    options: ClassVar[Options] = {
        "k": (int, "how many times each row must be covered; 1 by default"),
        "format": (str, "orlib, rail or steiner; by default the content tells"),
    }

    def __init__(self, costs: ArrayLike, rows: Iterable[ArrayLike], k: int = 1) -> None:
        prices = numeric(costs, "the costs", 1, 0)
        lists = [integers(row, "the columns of a row", 1) for row in rows]
        if not lists or not len(prices):
            raise InputError("there must be at least one row and one column")
        columns = np.concatenate(lists)
        beyond = columns[columns >= len(prices)]
        if beyond.size:
            last = len(prices) - 1
            raise InputError(f"there is no column {beyond[0]}: they count from 0 to {last}")
        owners = np.repeat(np.arange(len(lists)), list(map(len, lists)))
        self._matrix = _matrix(Entries(len(lists), prices, owners, columns), k, first=0)

    def draw(self, solution: Solution, axes: "Axes") -> None:
        chosen = np.unique(np.array(solution["columns"], int))
        starts, columns = self._matrix.columns_of
        row_count, is_chosen = len(starts) - 1, np.isin(columns, chosen)
        rows = np.repeat(np.arange(row_count), np.diff(starts))[is_chosen]
        is_needed = np.bincount(rows)[rows] <= self._matrix.k
        coverage = Coverage(rows, np.searchsorted(chosen, columns[is_chosen]), is_needed)
        draw_coverage(coverage, chosen + 1, row_count, "rows", axes)  # numbered as in the files

    @classmethod
    def parse(cls, file: TextFile, k: int = 1, format: str | None = None) -> Self:
        instance = cls.__new__(cls)  # the constructor takes a list for each row, which is slow
        matrix = _matrix(read_entries(file, format), k, first=1)
        instance._matrix = matrix  # noqa: SLF001 - it is of this class
        return instance

    @classmethod
    def random_instance(cls, size: int, random: np.random.Generator) -> Self:
        """Like OR-Library's: a row for every five columns, and a density of 2%, up to a point."""
        per_row = int(np.clip(size // 50, min(size, 3), 100))
        rows = [random.choice(size, per_row, replace=False) for _ in range(max(size // 5, 1))]
        return cls(np.sort(random.integers(1, 101, size)), rows)

    @property
    def _rows(self) -> list[Array]:
        lists = self._matrix.columns_of
        return [entries_of(lists, row) for row in range(len(lists.starts) - 1)]

    def text(self) -> str:
        costs, rows = self._matrix.costs, self._rows
        lines = [f"{len(rows)} {len(costs)}", " ".join(map(repr, costs.tolist()))]
        for row in rows:
            lines += [str(len(row)), " ".join(str(column + 1) for column in sorted(row.tolist()))]
        return "\n".join(lines) + "\n"

    def make_method(self, name: str) -> Method:
        matrix = self._matrix
        n = len(matrix.costs)
        if name == "repair":  # which takes the columns with high keys
            return Method(
                repaired_cost.bind(matrix=matrix),
                n,
                lambda keys: {"columns": np.flatnonzero(keys >= 0.5).tolist()},
                _repair_defaults(matrix),
                lambda solution: np.where(np.isin(range(n), solution["columns"]), 0.75, 0.25),
            )
        return Method(
            with_batch_form(threshold_cost, threshold_costs).bind(matrix=matrix),
            n,
            lambda keys: {"columns": np.flatnonzero(keys < 0.5).tolist()},
            CLASSIC,
            lambda solution: np.where(np.isin(range(n), solution["columns"]), 0.25, 0.75),
        )

    def verdict(self, solution: Solution) -> Verdict:
        costs, k = self._matrix.costs.tolist(), self._matrix.k
        faults = column_faults(solution["columns"], range(len(costs)), first=1)
        taken = {int(column) for column in solution["columns"] if column in range(len(costs))}
        for number, row in enumerate(self._rows, 1):
            if (times := len(taken.intersection(row.tolist()))) < k:
                faults.append(f"row {number} is covered {times} times, and needs {k}")
        return Verdict(float(sum(costs[column] for column in sorted(taken))), faults)

    def conventions(self) -> dict[str, Any]:
        return {"k": self._matrix.k}

    @or_json
    def parse_solution(self, file: TextFile) -> Solution:
        return {"columns": read_columns(file, first=1)}

    def solution_text(self, solution: Solution) -> str:
        lines = [format_line(self), "# the chosen columns, counted from 1"]
        return "\n".join(lines + [str(column + 1) for column in solution["columns"]]) + "\n"


def _matrix(entries: Entries, k: int, first: int) -> Matrix:
    """Index the entries both ways, if every row can be covered. Messages count from `first`."""
    k, costs = whole(1, 2**31 - 1)("k", k), entries.costs
    # One number for each entry, so that `unique` sorts them and drops repeats.
    rows, columns = np.divmod(np.unique(entries.rows * len(costs) + entries.columns), len(costs))
    covered, times = np.unique(rows, return_counts=True)
    if len(covered) < entries.row_count:
        row = np.count_nonzero(covered == np.arange(len(covered)))  # the first that is missing
        raise InputError(f"no column covers row {row + first}")
    short_rows = np.flatnonzero(times < k)
    if short_rows.size:
        row = short_rows[0]
        raise InputError(f"only {times[row]} columns cover row {row + first}, and k is {k}")
    cheapest = np.argsort(costs[columns], kind="stable")
    return Matrix(
        costs=narrowed(costs) if costs.max() < 2**31 else costs,  # a cost times a count must fit
        rows_of=grouped(columns, rows, len(costs)),
        columns_of=grouped(rows[cheapest], columns[cheapest], entries.row_count),
        dearest_first=narrowed(np.argsort(-costs, kind="stable")),
        k=k,
        unit_costs=bool((costs == costs[0]).all()),
    )


def _repair_defaults(matrix: Matrix) -> dict[str, Any]:
    """The published settings, with the population cut to what memory and time allow."""
    lengths, columns = np.diff(matrix.columns_of.starts), len(matrix.costs)
    if matrix.unit_costs and (lengths == 3).all():  # Steiner triples
        size, shares = 10 * columns, {"elites": 0.15, "mutants": 0.55, "bias": 0.65}
    else:
        size, shares = 10 * len(lengths), {"elites": 0.2, "mutants": 0.15, "bias": 0.7}
    limits = {"restart_after": 200, "stall": 500, "time_limit": 60.0}
    return {"population_size": affordable(size, columns), **shares, **limits}
