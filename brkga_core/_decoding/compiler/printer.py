"""The one C printer: types, functions, checks and the data that they refer to."""

import hashlib
import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from brkga_core._base.errors import CompileError

from ..device_code import DataBlock, c_type
from .kinds import LEAST, ArrayOf, DType, Kind, Number, TupleOf, Type, Value, between, describe
from .source import Place


@dataclass(frozen=True)
class Fault:
    """Makes the Python error for a check that failed on the device."""

    place: Place
    error: type[Exception]
    message: str  # with up to two {} for the values

    def __call__(self, first: int, second: int) -> Exception:
        return self.error(self.place.quote(self.message.format(first, second)))


class Program:
    def __init__(self, doubles: bool, checked: bool) -> None:
        self.doubles = doubles
        self.checked = checked
        self.block = DataBlock()
        self.faults: dict[Fault, int] = {}
        self.translated: dict[Hashable, Any] = {}
        self.constants: dict[int, Value] = {}  # arrays from outside the functions, by identity
        self.writes_genes = False
        self._structs: dict[str, str] = {}  # names by fields, in the order of their first use
        self._declarations: list[str] = []
        self._functions: dict[str, str] = {}
        self._slots: dict[Hashable, tuple[int, int]] = {}  # a number and a size in bytes

    def storage(self, dtype: DType) -> DType:
        if dtype.kind == "b":
            return np.dtype(np.uint8)
        return np.dtype(np.float32) if dtype.kind == "f" and not self.doubles else dtype

    def name_of(self, type: Type) -> str:
        if isinstance(type, Number):
            return "py_float" if type.kind == Kind.FLOAT else "i64"
        if isinstance(type, TupleOf):
            fields = [f"{self.name_of(item)} f{index}" for index, item in enumerate(type.items)]
            return self._struct("tuple", fields) if fields else "i64"
        axes = [f"i64 {part}{axis}" for axis in range(len(type.shape)) for part in "ns"]
        return self._struct("array", [f"GLOBAL {c_type(self.storage(type.dtype))} *at", *axes])

    def build(self, type: ArrayOf | TupleOf, fields: Sequence[str]) -> Value:
        """A tuple of its items; or an array of its start and each axis's length and step."""
        return Value(f"make_{self.name_of(type)}({', '.join(fields)})" if fields else "0", type)

    def literal(self, value: float) -> Value:
        if isinstance(value, float):
            special = {math.inf: "PY_INF", -math.inf: "-PY_INF"}.get(value)
            text = "PY_NAN" if value != value else special or f"PY_FLOAT({value!r})"
            return Value(f"({text})" if text[0] == "-" else text, between(Kind.FLOAT, value))
        text = f"{value + 1} - 1" if value == LEAST else str(int(value))
        kind = Kind.BOOL if isinstance(value, bool) else Kind.INT
        return Value(f"({text})" if value < 0 else text, between(kind, int(value)))

    def slot(self, site: Hashable, size: int) -> str:
        """The macro for the scratch memory of one allocation; with _SIZE, for its bytes."""
        number, earlier = self._slots.get(site, (len(self._slots), 0))
        self._slots[site] = number, max(size, earlier)
        return f"PY_SLOT_{number}"

    def define(self, name: str, returns: Type, parameters: Sequence[Type], lines: list[str]) -> str:
        """Add a function and return its C name. Translations that print alike become one."""
        listed = "".join(f", {self.name_of(type)} p{i}" for i, type in enumerate(parameters))
        result = self.name_of(returns)
        body = "\n  ".join([f"(PY_CONTEXT{listed}) {{", f"{result} result = {{0}};", *lines])
        name = f"{c_name('f', name)}_{hashlib.sha256(body.encode()).hexdigest()[:10]}"
        self._functions[name] = f"PY_FUNCTION {result} {name}{body}\n  return result;\n}}\n"
        return name

    def finish(self, entry: str) -> tuple[str, str]:
        """The declarations, and the functions that the entry point needs, ending with it."""
        for name, text in reversed(self._functions.items()):
            if name in entry:
                entry = f"{text}\n{entry}"
        for number, size in self._slots.values():
            self._declarations += [
                f"#define PY_SLOT_{number} {self.block.scratch(np.dtype(np.uint8), size)}",
                f"#define PY_SLOT_{number}_SIZE {self.block.scalar(np.int64(size))}",
            ]
        support = Path(__file__).with_name("support.h").read_text(encoding="utf-8")
        return "\n".join([support, *self._declarations, "\n"]), entry

    def _struct(self, prefix: str, fields: list[str]) -> str:
        members = "; ".join(fields)
        if members not in self._structs:
            self._structs[members] = name = f"py_{prefix}_{len(self._structs)}"
            values = ", ".join(field.split()[-1].lstrip("*") for field in fields)
            self._declarations += [
                f"typedef struct {{ {members}; }} {name};",
                f"PY_FUNCTION {name} make_{name}({', '.join(fields)}) {{",
                f"  const {name} made = {{{values}}};\n  return made;\n}}",
            ]
        return self._structs[members]


def c_name(prefix: str, name: str) -> str:
    """A name that is ASCII, and that no keyword or built-in of any dialect has."""
    return f"{prefix}_{name}" if name.isascii() else f"{prefix}x_{name.encode().hex()}"


class Body:
    """The statements of one function. Loads, checks and calls each get one, in Python's order."""

    def __init__(self, program: Program, place: Place) -> None:
        self.program = program
        self.place = place  # of the code that is being translated
        self.lines: list[str] = []
        self.may_fail = False
        self._temporaries = 0

    def refuse(self, problem: str, advice: str) -> CompileError:
        return self.place.refusal(problem, advice)

    def fresh_name(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def let(self, value: Value) -> Value:
        """Evaluate it here, into a variable of its own."""
        name = self.fresh_name()
        self.lines.append(f"{self.program.name_of(value.type)} {name} = {value.code};")
        return Value(name, value.type)

    def simple(self, value: Value) -> Value:
        """The value in a form that is cheap to repeat."""
        return self.let(value) if "(" in value.code[1:] or " " in value.code else value

    def check(self, failed: str, error: type[Exception], message: str, *values: str) -> None:
        if self.program.checked:
            self.fail(failed, error, message, *values)

    def fail(self, failed: str, error: type[Exception], message: str, *values: str) -> None:
        """A check that stays when checks are off."""
        faults = self.program.faults
        code = faults.setdefault(Fault(self.place, error, message), len(faults) + 1)
        first, second, *_ = *values, "0", "0"
        self.lines.append(f"PY_FAIL_IF({failed}, {code}, {first}, {second});")
        self.may_fail = True

    @contextmanager
    def aside(self) -> Iterator[list[str]]:
        """Collect the statements in a list of their own."""
        outer, self.lines = self.lines, []
        yield self.lines
        self.lines = outer

    def nest(self, header: str, lines: list[str]) -> None:
        self.lines += [f"{header} {{", *(f"  {line}" for line in lines), "}"]

    @contextmanager
    def block(self, header: str) -> Iterator[None]:
        with self.aside() as lines:
            yield
        self.nest(header, lines)

    @contextmanager
    def count_to(self, count: Value) -> Iterator[Value]:
        name, stop = self.fresh_name(), self.let(count)
        with self.block(f"for (i64 {name} = 0; {name} < {stop.code}; ++{name})"):
            yield Value(name, Number(Kind.INT, 0, max(self.number(count).high - 1, 0)))

    def number(self, value: Value) -> Number:
        if not isinstance(value.type, Number):
            advice = "loop over the elements, and compute with one number at a time"
            raise self.refuse(f"a number is needed here, not {describe(value.type)}", advice)
        return value.type

    def integer(self, value: Value) -> Number:
        if self.number(value).kind == Kind.FLOAT:
            advice = (
                "use // or int(); a variable that is given a float in a loop or a branch is one"
            )
            raise self.refuse("an integer is needed here, not a float", advice + " throughout")
        return self.number(value)

    def convert(self, value: Value, type: Type) -> str:
        """The code for the value as a type that it was joined into."""
        if self.program.name_of(value.type) == self.program.name_of(type):
            return value.code
        if not isinstance(type, TupleOf):
            return f"(py_float){value.code}"
        pairs = zip(self.items(value), type.items, strict=True)
        return self.program.build(type, [self.convert(*pair) for pair in pairs]).code

    def items(self, value: Value) -> list[Value]:
        assert isinstance(value.type, TupleOf)
        code = self.simple(value).code
        return [Value(f"{code}.f{index}", type) for index, type in enumerate(value.type.items)]

    def tuple_of(self, items: Sequence[Value], names: tuple[str, ...] = ()) -> Value:
        type = TupleOf(tuple(item.type for item in items), names)
        return self.program.build(type, [item.code for item in items])
