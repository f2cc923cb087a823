"""Python's operators, for values of any type."""

import dataclasses
import operator
from collections.abc import Callable
from functools import cache, partial, reduce
from types import UnionType
from typing import Any

from ..capture import is_written
from ..library import functions, primitives, syntax
from ..places import Mismatch, Obstacle, verbatim
from ..typed import Value
from ..types import (
    COUNT,
    ArrayOf,
    Composite,
    Label,
    Number,
    Reference,
    Static,
    describe,
    family,
    is_tuple,
    join,
)
from . import attributes, numbers
from .builder import FALSE, TRUE, ZERO
from .classes import (
    ABSENT,
    class_attribute,
    is_array,
    is_record,
    method_of,
    own_class,
    refuse_unusable,
)
from .context import Context, items_of, mismatch, primitive, static, tuple_of
from .fields import layout_of, load
from .numpy import elementwise, views
from .program import FROZEN_COUNT, NONE, NotARecord, known, literal

_SYMBOLS = {
    "add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%", "pow": "**",
    "lshift": "<<", "rshift": ">>", "and_": "&", "or_": "|", "xor": "^", "matmul": "@",
}  # fmt: skip
_ORDER_SYMBOLS = {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_either_class = cache(operator.or_)  # as in isinstance(x, int | float)
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le", "eq": "eq", "ne": "ne"}


def special(context: Context, owner: Value, name: str, *arguments: Value) -> Value | None:
    """The result of a special method, if there is one and it takes these arguments."""
    if isinstance(owner.type, Reference) and is_record(owner.type):
        raise NotARecord(owner.type.layout.keys)
    method = method_of(owner.type, f"__{name}__")
    result = context.apply(method, owner, *arguments) if method else None
    return None if result and result.type == Static(NotImplemented) else result


def _unsupported(symbol: str, *operands: Value) -> Mismatch:
    listed = " and ".join(describe(operand.type) for operand in operands)
    return Mismatch(f"{symbol} does not work on {listed}", "check what they may be here")


# Arithmetic


def _arithmetic(name: str, context: Context, left: Value, right: Value) -> Value:
    if isinstance(left.type, Number) and isinstance(right.type, Number):
        return numbers.binary(context, name, left, right)
    if is_array(left.type) or is_array(right.type):
        return elementwise.binary(context, name, left, right)
    if _is_text(left) and (name == "mod" or _is_text(right) or _is_rule(name, left, right)):
        return static(syntax.COMPUTED_TEXT)
    if name == "or_" and all(isinstance(known(each), type | UnionType) for each in (left, right)):
        return static(_either_class(known(left), known(right)))
    word = name.rstrip("_")
    result = special(context, left, word, right) or special(context, right, f"r{word}", left)
    if result is None:
        raise _unsupported(_SYMBOLS[name], left, right)
    return result


def _is_text(value: Value) -> bool:
    return isinstance(value.type, Label) or value.type == Static(syntax.COMPUTED_TEXT)


def _is_rule(name: str, text: Value, count: Value) -> bool:
    """As "-" * 20 is, in a message."""
    return name == "mul" and isinstance(known(text), str) and own_class(count.type) is int


def _in_place(name: str, context: Context, left: Value, right: Value) -> Value:
    if isinstance(left.type, ArrayOf) and name != "matmul":
        return elementwise.update(context, name, left, right)
    if isinstance(left.type, Reference):
        return special(context, left, f"i{name.rstrip('_')}", right) or _arithmetic(
            name, context, left, right
        )
    return _arithmetic(name, context, left, right)


def _unary(name: str, context: Context, operand: Value) -> Value:
    if isinstance(operand.type, Number):
        return elementwise.UNARY[name](context, operand)
    if is_array(operand.type):
        return elementwise.mapped(context, partial(elementwise.UNARY[name], context), operand)
    if result := special(context, operand, name):
        return result
    raise mismatch("a number", operand)


# Comparisons


def compare(name: str, context: Context, left: Value, right: Value) -> Value:
    one, other = left.type, right.type
    if isinstance(one, Number) and isinstance(other, Number):
        return numbers.binary(context, name, left, right)
    refuse_unusable(one)
    refuse_unusable(other)
    if isinstance(one, Label) and isinstance(other, Label):
        if one.text is None or other.text is None:
            return context.test(name, left, right)
        return literal(getattr(operator, name)(one.text, other.text))
    if (is_array(one) or is_array(other)) and NONE.type not in (one, other):
        return elementwise.binary(context, name, left, right)
    if name == "ne":
        result = special(context, left, "ne", right) if method_of(one, "__ne__") else None
        return result or _not(context, compare("eq", context, left, right))
    if is_record(one) and is_record(other):
        return _compare_records(context, name, left, right)
    result = _by_method(context, name, left, right) or _by_method(
        context, _MIRRORED[name], right, left
    )
    if result is None and name != "eq":
        raise _unsupported(_ORDER_SYMBOLS[name], left, right)
    return result or _is(context, left, right)


def _by_method(context: Context, name: str, left: Value, right: Value) -> Value | None:
    one, other = left.type, right.type
    method, cls = class_attribute(one, f"__{name}__"), own_class(one)
    is_own = is_written(method) and not method.__module__.startswith(syntax.__package__)
    if not is_own and isinstance(other, Static | Number | Label):
        return None
    if not is_own and is_tuple(one) and is_tuple(other):
        return _compare_tuples(context, name, items_of(left), items_of(right))
    if is_record(other):
        left, right = right, left  # which is then no longer taken for a record
    if is_written(method) or method is ABSENT:
        return special(context, left, name, right)
    if getattr(method, "__module__", "") == "functools":  # from total_ordering
        if name == "le" and not method_of(one, "__gt__"):
            return _not(context, compare("lt", context, right, left))
        return _not(context, compare("lt", context, left, right)) if name == "ge" else None
    if dataclasses.is_dataclass(cls) and cls is own_class(other):
        return context.apply(syntax.compare_fields, static(getattr(operator, name)), left, right)
    return None


def _compare_records(context: Context, name: str, left: Value, right: Value) -> Value:
    if name != "eq":
        raise _unsupported(_ORDER_SYMBOLS[name], left, right)
    if layout_of(left).keys != layout_of(right).keys:
        return FALSE
    return context.apply(syntax.compare_fields, static(operator.eq), left, right)


@primitive(syntax.compared_fields)
def _compared_fields(context: Context, owner: Value) -> Value:
    if is_record(owner.type):
        return tuple_of([load(context, owner, key) for key in layout_of(owner).keys])
    names = [field.name for field in dataclasses.fields(own_class(owner.type)) if field.compare]
    return tuple_of([attributes.attribute(context, owner, name) for name in names])


def _compare_tuples(
    context: Context, name: str, left: list[Value], right: list[Value], after_a_tie: bool = False
) -> Value:
    if not left or not right or (name == "eq" and len(left) != len(right)):
        return literal(getattr(operator, name)(len(left), len(right)))

    def first() -> Value:
        if name == "eq":
            return FALSE
        order = partial(context.apply, getattr(operator, name), left[0], right[0])
        return context.apply(bool, _as_tie_break(context, order) if after_a_tie else order())

    def rest() -> Value:
        return _compare_tuples(context, name, left[1:], right[1:], after_a_tie=True)

    same = context.apply(primitives.is_same, left[0], right[0])
    if all(isinstance(each.type, Number) for each in left + right):
        return context.select(same, rest(), first())  # a branch on a key is hard to predict
    return context.branch(same, rest, first)


def _as_tie_break(context: Context, order: Callable[[], Value]) -> Value:
    """In (due, count, job), the jobs need no order: it is an error only if a tie gets that far."""
    findings = context.walk.findings
    found = len(findings)
    try:
        return order()
    except Mismatch as error:
        advice = "put a counter before them in the tuple, so that ties end there"
        context.fail(TypeError, verbatim(f"{error.problem}: {advice}"))
    finally:
        findings[found:] = [each for each in findings[found:] if not each.is_mismatch]


@primitive(primitives.is_same)
def _is_same(context: Context, left: Value, right: Value) -> Value:
    def are_equal() -> Value:
        return context.apply(bool, compare("eq", context, left, right))

    if isinstance(left.type, Reference):
        return context.branch(_is(context, left, right), lambda: TRUE, are_equal)
    return are_equal()


@primitive(operator.is_)
def _is(context: Context, left: Value, right: Value) -> Value:
    one, other = left.type, right.type
    if family(one) != family(other):
        return FALSE
    if isinstance(one, Static):
        refuse_unusable(one)
        return TRUE
    if isinstance(one, Reference) and isinstance(other, Reference):
        counts = [context.rely_on(each.layout, FROZEN_COUNT) for each in (one, other)]
        if all(counts) and one.layout.root.frozen.keys() & other.layout.root.frozen.keys():
            join(one, other)  # so that an object of both is frozen once, and has one address
        return context.test("eq", left, right)
    if isinstance(one, Number) and isinstance(other, Number):
        is_alike = own_class(one) is own_class(other)
        return numbers.binary(context, "eq", left, right) if is_alike else FALSE
    if isinstance(one, Composite) and not is_tuple(one):
        same = [
            context.apply(operator.is_, *pair)
            for pair in zip(items_of(left), items_of(right), strict=True)
        ]
    elif isinstance(one, ArrayOf):
        words = zip(left.words, right.words, strict=True)
        same = [context.test("eq", Value(COUNT, (a,)), Value(COUNT, (b,))) for a, b in words]
    else:
        return compare("eq", context, left, right)
    return reduce(partial(numbers.binary, context, "and_"), same, TRUE)


@primitive(operator.is_not)
def _is_not(context: Context, left: Value, right: Value) -> Value:
    return numbers.negation(context, _is(context, left, right))


# Truth, length and membership


@primitive(bool, operator.truth)
def _bool(context: Context, value: Value = FALSE) -> Value:
    type = value.type
    if isinstance(type, Number):
        return numbers.truth(context, value)
    refuse_unusable(type)
    if known(value) is not NotImplemented:
        return literal(bool(known(value)))
    if isinstance(type, Label):
        return context.test("ne", value, ZERO)
    if is_array(type):
        raise Mismatch("an array is neither true nor false", "use .any(), .all() or len()")
    if (
        is_record(type)
        or is_tuple(type)
        or (method_of(type, "__len__") and not method_of(type, "__bool__"))
    ):
        return numbers.truth(context, _len(context, value))
    return context.apply(bool, special(context, value, "bool") or TRUE)


@primitive(operator.not_)
def _not(context: Context, value: Value) -> Value:
    test = context.apply(bool, value)
    return numbers.negation(context, test) if test.words else test


@primitive(len, fuses=True)
def _len(context: Context, value: Value) -> Value:
    type = value.type
    if is_array(type):
        return views.lengths_of(value)[0]
    if is_tuple(type):
        return literal(len(items_of(value)))
    if isinstance(type, Reference) and is_record(type):
        return literal(len(type.layout.keys))
    if isinstance(type, Label):
        if type.text is None:
            raise Obstacle("len of a string cannot be compiled", "work it out before the run")
        return literal(len(type.text))
    if (length := special(context, value, "len")) is None:
        raise mismatch("something that has a length", value)
    if not isinstance(length.type, Number) or length.type.low >= 0:
        return length
    return numbers.retyped(length, low=0)


@primitive(operator.contains)
def _contains(context: Context, container: Value, item: Value) -> Value:
    type = container.type
    if isinstance(type, Reference) and is_record(type) and isinstance(known(item), str):
        return literal(known(item) in type.layout.keys)
    if is_tuple(type):
        tests = [context.apply(primitives.is_same, each, item) for each in items_of(container)]
        return reduce(partial(context.apply, operator.or_), tests, FALSE)
    if is_array(type):
        return context.apply(syntax.is_in_array, item, container)
    found = special(context, container, "contains", item)
    return context.apply(bool, found or context.apply(syntax.search, container, item))


@primitive(syntax.is_in, splits=False)
def _is_in(context: Context, item: Value, container: Value) -> Value:
    return context.apply(operator.contains, container, item)


def _extreme(choose: Any, context: Context, *given: Value, **options: Value) -> Value:
    if len(given) == 1 and is_tuple(given[0].type) and len(items_of(given[0])) > 1:
        given = tuple(items_of(given[0]))
    if len(given) > 1 and not options and all(isinstance(each.type, Number) for each in given):
        return reduce(partial(numbers.extreme, context, choose), given)
    return context.apply(
        functions.least if choose is min else functions.greatest, *given, **options
    )


def _register() -> None:
    for name in _SYMBOLS:
        primitive(getattr(operator, name), fuses=True)(partial(_arithmetic, name))
        primitive(getattr(operator, f"i{name.rstrip('_')}"), fuses=True)(partial(_in_place, name))
    for name in numbers.COMPARISONS:
        primitive(getattr(operator, name), fuses=True)(partial(compare, name))
    for name in elementwise.UNARY:
        primitive(getattr(operator, name), fuses=True)(partial(_unary, name))
    primitive(abs, fuses=True)(partial(_unary, "abs"))
    for choose in min, max:
        primitive(choose, takes_stars=True)(partial(_extreme, choose))


_register()
