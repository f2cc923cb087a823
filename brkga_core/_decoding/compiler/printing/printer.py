"""The one C printer."""

import math
from collections import Counter
from pathlib import Path

import numpy as np

from ...device_code import ENTRY, c_type
from .. import typed
from ..freezing.packing import Members, storage
from ..places import Fault
from ..typed import Datum, Element, Field, Literal, Operand, Statement, Variable, statements_in
from ..types import LEAST, Floats, Layout, Word, words_of
from . import operations
from .memory import MemoryPlan, carried_addresses, holds_addresses
from .sharing import Team

#: The words that open the data, as macros of support.h name them.
HEADER = ("SCRATCH_BYTES", "MOST_SCRATCH_BYTES", "DATA_BYTES", "ZERO")

_C_TYPES = {Word.INT: "i64", Word.FLOAT: "py_float", Word.ADDRESS: "py_address"}
_DATUM_MACROS = {Word.INT: "PY_INT_AT", Word.FLOAT: "PY_FLOAT_AT", Word.ADDRESS: "PY_ADDRESS_AT"}
# Inlining lets the C compiler drop checks and hoist loads. These bound the time that it takes.
_SHORT_FUNCTION, _MOST_INLINED_LINES = 60, 4000


class Printer:
    """Prints a program. Then it has what the text refers to: faults, structs and the table."""

    def __init__(self, memory: MemoryPlan, floats: Floats, team: Team | None) -> None:
        self.memory, self.floats, self._team = memory, floats, team
        self.faults: dict[Fault, int] = {}
        self.table: dict[Datum, int] = {}
        self.members: Members = {}
        self.uses_floats = False
        self.names: dict[typed.Function, str] = {}
        self._elements: dict[str, str] = {}
        self._may_fail: dict[typed.Function, bool] = {}

    def program(self, functions: list[typed.Function]) -> str:
        """The last function takes the genes and n, and gives the fitness."""
        texts: dict[str, str] = {}  # names by texts, so that functions that print alike are one
        distinct = []
        for function in functions:
            text = _FunctionPrinter(self, function).text()
            if text not in texts:
                texts[text] = f"{_identifier(function.name)}_{len(texts)}"
                distinct.append((function, text))
            self.names[function] = texts[text]
        definitions = self._definitions(distinct)
        self.uses_floats = any("py_float" in text or "PY_FLOAT" in text for text in texts)
        return "\n".join(
            [*self._headers(), *self._structs(), *definitions, self._entry(functions[-1])]
        )

    def struct(self, what: Layout | Element) -> str:
        """Each layout has a type of its own, which tells the compiler that they never overlap."""
        if isinstance(what, Layout):
            self.members.setdefault(what.root, [])
            return f"{_identifier(what.cls.__name__)}_struct{list(self.members).index(what.root)}"
        element = c_type(storage(what.dtype, self.floats is not Floats.SINGLE))
        name = f"py_{'frozen' if what.frozen else 'element'}_{element}"
        self._elements[name] = element
        return name

    def member(self, field: Field) -> str:
        members, key = self.members[field.layout.root], (field.name, field.position)
        if key not in members:
            members.append(key)
        return _member_name(field.name, members.index(key))

    def may_fail(self, function: typed.Function) -> bool:
        if function not in self._may_fail:
            self._may_fail[function] = any(
                isinstance(each, typed.Check | typed.Allocate)
                or (isinstance(each, typed.Call) and self.may_fail(each.function))
                for each in statements_in(function.body)
            )
        return self._may_fail[function]

    def _headers(self) -> list[str]:
        macros = [f"#define PY_{name} PY_INT_AT({at})" for at, name in enumerate(HEADER)]
        names = ["support.h", "heap.h" if self.memory.collects else "stack.h"]
        if self.floats is Floats.EMULATED:
            macros.append("#define PY_EMULATES_DOUBLES")
        names.append("soft_doubles.h" if self.floats is Floats.EMULATED else "floats.h")
        if self._team:
            macros.append(f"#define PY_KEPT_WORDS {self._team.kept_words}")
            names.append("team.h")
        return [*macros, *(Path(__file__).with_name(n).read_text(encoding="utf-8") for n in names)]

    def _structs(self) -> list[str]:
        lines = [f"typedef struct {{ {of} value; }} {name};" for name, of in self._elements.items()]
        for layout, members in self.members.items():
            declared = []
            for at, (name, position) in enumerate(members):
                is_float = words_of(layout.fields[name])[position] == Word.FLOAT
                own = _member_name(name, at)
                declared.append(f"PY_FLOAT_MEMBER({own});" if is_float else f"i64 {own};")
            inside = " ".join(declared) or "i64 unused;"
            lines.append(f"typedef struct {{ {inside} }} {self.struct(layout)};")
        return [*lines, ""]

    def _definitions(self, functions: list[tuple[typed.Function, str]]) -> list[str]:
        callees = {self.names[f]: self._callees(f) for f, _ in functions}
        calls = Counter(name for names in callees.values() for name in names)
        inlined_lines: dict[str, int] = {}
        definitions = []
        for function, text in functions:
            name = self.names[function]
            lines = text.count(";") + sum(inlined_lines.get(each, 0) for each in callees[name])
            is_cheap = lines * calls[name] <= _MOST_INLINED_LINES and not function.in_library
            qualifier = "BRKGA_APART" if function.kept_apart else "DEVICE"
            if not function.kept_apart and (
                calls[name] <= 1 or lines <= _SHORT_FUNCTION or is_cheap
            ):
                qualifier, inlined_lines[name] = "BRKGA_INLINE", lines
            if not calls[name]:
                qualifier = "PY_OUTERMOST"
            definitions.append(f"{qualifier} void {name}{text}")
        return definitions

    def _callees(self, function: typed.Function) -> list[str]:
        statements = statements_in(function.body)
        return [self.names[each.function] for each in statements if isinstance(each, typed.Call)]

    def _entry(self, decoder: typed.Function) -> str:
        """The decoder gives a violation first, which a plain fitness has no room for."""
        words = [each.word for each in decoder.result.words]
        bits = [
            f"{'py_fitness_of_float' if word == Word.FLOAT else 'brkga_bits_of_i64'}(r{at})"
            for at, word in enumerate(words)
        ]
        lines = [
            f"{ENTRY} {{",
            "py_heap heap = {scratch};",
            "PY_INTERLEAVE(heap);",
            *(["if (PY_LEADS) py_open(data, &heap);"] if self.memory.allocates else []),
            *(f"{_C_TYPES[word]} r{at} = 0;" for at, word in enumerate(words)),
            self._first_call(decoder),
            *(["py_close(data, &heap);"] if self.memory.allocates else []),
            "#if BRKGA_WIDTH > 1",
            f"const brkga_fitness fitness = {{{{{', '.join(bits)}}}}};",
            "#else",
            f"const brkga_fitness fitness = {{{{{bits[-1]}}}}};",
            "#endif",
            "return fitness;",
        ]
        return "\n  ".join(lines) + "\n}\n"

    def _first_call(self, decoder: typed.Function) -> str:
        context = "data, &heap, fault, PY_TEAM" if self._team else "data, &heap, fault"
        results = ", ".join(f"&r{at}" for at in range(len(decoder.result.words)))
        call = f"{self.names[decoder]}({context}, (py_address)genes, n, {results})"
        if self._team:
            return f"PY_AS_A_TEAM({call}, {self.names[self._team.worker]}({context}));"
        return f"{call};"


class _FunctionPrinter:
    def __init__(self, printer: Printer, function: typed.Function) -> None:
        self._printer, self._function = printer, function
        self._variables: dict[Variable, str] = {}
        self._labels: dict[typed.Group, str] = {}
        self._data: dict[Datum, str] = {}
        self._loops = 0
        self._open_loops: list[str] = []  # those that allocate
        self._open_loops_at: dict[typed.Group, int] = {}  # how many are around each group

    def text(self) -> str:
        """From the parameters on. Variables are declared first, since C++ lets no jump pass one."""
        function, results = self._function, self._function.result.words
        parameters = [f"{_C_TYPES[p.word]} {self._operand(p)}" for p in function.parameters]
        parameters += [f"{_C_TYPES[each.word]} *r{at}" for at, each in enumerate(results)]
        lines = self._lines(function.body)
        lines += [f"  *r{at} = {self._operand(each)};" for at, each in enumerate(results)]
        context = "PY_CONTEXT, py_team *team" if function.has_team else "PY_CONTEXT"
        header = f"({', '.join([context, *parameters])}) {{"
        return "\n".join([header, *self._declarations(), *lines, "}\n"])

    def _declarations(self) -> list[str]:
        local = list(self._variables.items())[len(self._function.parameters) :]
        lines = [f"  py_loop loop{at};" for at in range(self._loops)]
        for datum, name in self._data.items():  # or else it is read again after every store
            at = len(HEADER) + self._printer.table.setdefault(datum, len(self._printer.table))
            lines.append(
                f"  const {_C_TYPES[datum.word]} {name} = {_DATUM_MACROS[datum.word]}({at});"
            )
        for word, type in _C_TYPES.items():
            names = [name for variable, name in local if variable.word == word]
            lines += [
                f"  {type} {', '.join(names[at : at + 12])};" for at in range(0, len(names), 12)
            ]
        return lines

    def _lines(self, body: list[Statement]) -> list[str]:
        return [f"  {line}" for statement in body for line in self._statement(statement)]

    def _statement(self, statement: Statement) -> list[str]:
        show = self._operand
        match statement:
            case typed.Compute(target, operation, operands):
                return [
                    f"{show(target)} = {operations.printed(operation, list(map(show, operands)))};"
                ]
            case typed.Perform(operation, operands):
                return [f"{operations.printed(operation, list(map(show, operands)))};"]
            case typed.Load(target, what, address, index):
                word = self._place(what, address, index)
                value = f"PY_ADDRESS({word})" if target.word == Word.ADDRESS else word
                value = f"PY_OF_SINGLE({word})" if _is_single(what) else value
                return [f"{show(target)} = {value};"]
            case typed.Store(what, address, index, stored):
                place = self._place(what, address, index)
                if _is_single(what):
                    return [f"{place} = PY_TO_SINGLE({show(stored)});"]
                if stored.word != Word.ADDRESS:
                    return [f"{place} = {show(stored)};"]
                noting = f"py_note_store(heap, {show(address)});"
                return [f"{place} = PY_OFFSET({show(stored)});", noting]
            case typed.Allocate(target, what, count, _, fault):
                struct = self._printer.struct(what if isinstance(what, Layout) else Element(what))
                sizes = f"{show(count)}, {struct}, {holds_addresses(what):d}"
                return [f"PY_ALLOCATE({show(target)}, {sizes}, {self._code(fault)});"]
            case typed.Check(failed, fault, operands):
                first, second, *_ = *map(show, operands), "0", "0"
                return [f"PY_FAIL_IF({show(failed)}, {self._code(fault)}, {first}, {second});"]
            case typed.Call(targets, function, operands):
                team = ["team" if statement.passes_team else "0"] if function.has_team else []
                given = [
                    "data, heap, fault",
                    *team,
                    *map(show, operands),
                    *(f"&{show(t)}" for t in targets),
                ]
                call = f"{self._printer.names[function]}({', '.join(given)});"
                lines = [call, *(self._catch(*each) for each in statement.caught)]
                return [*lines, "PY_PASS_FAULT_ON;"] if self._printer.may_fail(function) else lines
        return self._control(statement)

    def _control(self, statement: Statement) -> list[str]:
        match statement:
            case typed.If(test, [], no):
                return [f"if (!{self._operand(test)}) {{", *self._lines(no), "}"] if no else []
            case typed.If(test, yes, no):
                lines = [f"if ({self._operand(test)}) {{", *self._lines(yes)]
                return [*lines, *(["} else {", *self._lines(no)] if no else []), "}"]
            case typed.Group(body):
                self._open_loops_at[statement] = len(self._open_loops)
                return [*(line[2:] for line in self._lines(body)), f"{self._label(statement)}:;"]
            case typed.Jump(past):
                left = self._open_loops[self._open_loops_at.get(past, 0) :]
                return [
                    *(f"py_leave(heap, &{loop});" for loop in left),
                    f"goto {self._label(past)};",
                ]
        assert isinstance(statement, typed.Loop)
        return self._loop(statement)

    def _loop(self, loop: typed.Loop) -> list[str]:
        if loop not in self._printer.memory.allocating_loops:
            return ["for (;;) {", *self._lines(loop.body), "}"]
        name, self._loops = f"loop{self._loops}", self._loops + 1
        self._open_loops.append(name)
        body = self._lines(loop.body)
        self._open_loops.pop()
        roots = [self._operand(each) for each in carried_addresses(loop)]
        carries_new = " | ".join(f"py_is_new(heap, &{name}, {root})" for root in roots) or "0"
        keeping = " ".join(f"py_keep(heap, {root});" for root in roots) or ";"
        ending = f"  PY_END_PASS({name}, {carries_new}, {keeping});"
        return [f"py_enter(heap, &{name});", "for (;;) {", *body, ending, "}"]

    def _catch(self, target: Variable, errors: frozenset[type[Exception]]) -> str:
        codes = [code for fault, code in self._printer.faults.items() if fault.error in errors]
        is_one = " || ".join(f"fault->code == {code}" for code in codes) or "0"
        return f"if (({self._operand(target)} = {is_one})) PY_CATCH();"

    def _place(self, what: Field | Element, address: Operand, index: Operand) -> str:
        printer = self._printer
        struct = printer.struct(what.layout if isinstance(what, Field) else what)
        member = printer.member(what) if isinstance(what, Field) else "value"
        item = f"{struct}, {self._operand(address)}, {self._operand(index)}"
        is_data = not what.layout.root.local if isinstance(what, Field) else what.frozen
        return f"PY_AT({item}).{member}" if is_data else f"PY_MEMBER({item}, {member})"

    def _code(self, fault: Fault) -> int:
        return self._printer.faults.setdefault(fault, len(self._printer.faults) + 1)

    def _label(self, group: typed.Group) -> str:
        return self._labels.setdefault(group, f"end{len(self._labels)}")

    def _operand(self, operand: Operand) -> str:
        if isinstance(operand, Variable):
            return self._variables.setdefault(operand, f"v{len(self._variables)}")
        if isinstance(operand, Literal):
            is_emulated = self._printer.floats is Floats.EMULATED and operand.word == Word.FLOAT
            return _literal(_bits_of(operand) if is_emulated else operand)
        return self._data.setdefault(operand, f"d{len(self._data)}")


def _is_single(what: Field | Element) -> bool:
    return isinstance(what, Element) and what.dtype == np.float32


def _bits_of(literal: Literal) -> Literal:
    return Literal(int(np.float64(literal.value).view(np.int64)), Word.INT)


def _literal(literal: Literal) -> str:
    value = literal.value
    if literal.word == Word.ADDRESS:
        return "(py_address)data"  # for the members of a union that it is not
    if literal.word == Word.INT:
        text = f"{value + 1} - 1" if value == LEAST else str(int(value))
    elif math.isfinite(value):
        text = f"PY_FLOAT({float(value)!r})"
    else:
        text = "PY_NAN" if math.isnan(value) else "PY_INF" if value > 0 else "-PY_INF"
    return f"({text})" if "-" in text[:10] else text


def _identifier(name: str) -> str:
    """ASCII. With a number after it, it is no keyword or built-in of any dialect."""
    letters = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)
    return f"py_{letters.strip('_')[:40]}".rstrip("_")


def _member_name(field: str, number: int) -> str:
    return f"{_identifier(field)}_{number}"
