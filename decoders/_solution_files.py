"""Solution files in JSON, and the first line of those in the text formats that are our own."""

import json
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar

from numpy.typing import ArrayLike

from brkga_core._io.text import TextFile

from ._method import Solution
from ._mistakes import kind_of
from ._plain import storable

_FORMAT = _FRONT_TABLE_FORMAT = 1
_FORMAT_LINE = re.compile(r"#\s*brkga\s+(\w+)\s+solution,\s*format\s+(\d{1,9})", re.IGNORECASE)
_FRONT_TABLE_HEADER = re.compile(
    r"\W?objective_1\W+objective_2\W.*solution\W+format", re.IGNORECASE
)

Instance = TypeVar("Instance")
Parser = Callable[[Instance, TextFile], Solution]


class Answer(NamedTuple):
    """A solution, and what is known of the chromosome that it came from."""

    solution: Solution
    fitness: Any = None  # a number or a tuple
    decoder: str | None = None
    keys: ArrayLike | None = None
    front: tuple["Answer", ...] | None = None  # of which this is the first, unless it is empty
    violation: float = 0

    @property
    def points(self) -> tuple["Answer", ...]:
        return self.front or (self,)


def format_line(instance: object) -> str:
    """Opens a solution file, where the problem has no standard format."""
    return f"# brkga {kind_of(type(instance))} solution, format {_FORMAT}"


def has_format_line(file: TextFile) -> bool:
    return bool(_FORMAT_LINE.match(file.text.lstrip()))


def check_format_line(file: TextFile, kind: str) -> None:
    for line, text in enumerate(file.lines, 1):
        if header := _FORMAT_LINE.match(text.strip()):
            _check_format(file, kind, header[1], int(header[2]), line)
        if text.strip():
            return


def json_text(answer: Answer, kind: str) -> str:
    """A line for each field, with the chromosome last because it is of least use to a reader."""
    known = {"fitness": answer.fitness, "violation": answer.violation or None}
    known |= {"solution": answer.solution, "decoder": answer.decoder, "keys": answer.keys}
    fields = {"format": _FORMAT, "problem": kind}
    fields |= {name: storable(value) for name, value in known.items() if value is not None}
    lines = [f'  "{name}": {json.dumps(value)}' for name, value in fields.items()]
    if answer.front is not None:
        points = ",".join(f"\n    {json.dumps(point)}" for point in front_fields(answer))
        lines.append(f'  "front": [{points}\n  ]')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def front_fields(answer: Answer, with_keys: bool = True) -> list[dict[str, Any]]:
    """What JSON holds of each point."""
    names = ("fitness", "solution", "keys") if with_keys else ("fitness", "solution")
    points = answer.front or ()
    return [{name: storable(getattr(point, name)) for name in names} for point in points]


def front_table(answer: Answer) -> list[list[object]]:
    """A row for each point, with its solution in JSON."""
    objectives = [f"objective_{number}" for number in range(1, len(answer.fitness) + 1)]
    rows: list[list[object]] = [[*objectives, "solution", "format"]]
    for point in answer.front or ():
        solution = json.dumps(storable(point.solution), ensure_ascii=False)
        rows.append([*point.fitness, solution, _FRONT_TABLE_FORMAT])
    return rows


def refuse_a_front_table(file: TextFile) -> None:
    if _FRONT_TABLE_HEADER.match(file.text.lstrip()):
        raise file.error("a front in CSV is not read back: write it with --output front.json")


def stored_answer(file: TextFile, kind: str) -> Answer | None:
    """The answer, if this is what `json_text` or `brkga solve --json` wrote."""
    try:
        fields = json.loads(file.text) if _opens_an_object(file) else {}
    except (ValueError, RecursionError):
        return None
    if "solution" not in fields or not fields.keys() & {"format", "fitness"}:
        return None
    _check_format(file, kind, str(fields.get("problem") or kind), fields.get("format", _FORMAT))
    points, decoder = fields.get("front") or [], fields.get("decoder")
    if not isinstance(points, list) or not all(isinstance(each, dict) for each in points):
        raise file.error("its front must be a list of objects, each with a solution")
    front = tuple(_answer_in(file, point, decoder) for point in points)
    return _answer_in(file, fields, decoder)._replace(front=front or None)


def _answer_in(file: TextFile, fields: dict[str, Any], decoder: str | None) -> Answer:
    fitness = fields.get("fitness")
    values = fitness if isinstance(fitness, list) else [fitness]
    if not (values and all(isinstance(each, int | float) for each in values)):
        fitness = None
    stated = tuple(fitness) if isinstance(fitness, list) else fitness
    return Answer(_solution_in(file, fields), stated, decoder, fields.get("keys"))


def json_solution(file: TextFile) -> Solution:
    """A solution on its own, as a person or another program would write it."""
    try:
        return _solution_in(file, json.loads(file.text))
    except json.JSONDecodeError as error:
        raise file.error(f"this is not valid JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise file.error(f"this is not valid JSON: {error}") from None


def or_json(parse: Parser[Instance]) -> Parser[Instance]:
    """Let a `parse_solution` for a text format take a solution in JSON too."""

    @wraps(parse)
    def either(self: Instance, file: TextFile) -> Solution:
        return json_solution(file) if _opens_an_object(file) else parse(self, file)

    return either


def _opens_an_object(file: TextFile) -> bool:
    return file.text.lstrip().startswith("{")


def _solution_in(file: TextFile, content: Any) -> Solution:
    solution = content.get("solution", content) if isinstance(content, dict) else content
    if solution is None:
        raise file.error("it holds no solution")
    return solution


def _check_format(
    file: TextFile, kind: str, stated_kind: str, number: object, line: int | None = None
) -> None:
    if stated_kind.lower() != kind:
        raise file.error(f"this solves a {stated_kind:.40} problem, not {kind}", line)
    if not isinstance(number, int | float) or number % 1:
        raise file.error(f"its format must be a whole number, not {number!r:.40}", line)
    if number > _FORMAT:
        raise file.error(f"format {number!s:.40} needs a newer brkga-core", line)
