"""Translate calls: of the user's functions, and of the built-in ones that the subset has."""

from __future__ import annotations

import ast
import inspect
import math
from collections.abc import Callable, Hashable
from functools import partial, reduce
from types import FunctionType
from typing import TYPE_CHECKING, Any

import numpy as np

from . import arrays, expressions, iteration, operators, prelude
from .kinds import BOOL, GENES, NOTHING, ArrayOf, DType, Kind, Number, TupleOf, Value
from .printer import Body
from .scope import Caller
from .source import NOT_STATIC, users_function

if TYPE_CHECKING:
    from .scope import Scope

_UNARY_MATHS = (
    "sqrt exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos atan sinh cosh tanh asinh "
    "acosh atanh cbrt fabs erf erfc"
)
_MATHS = dict.fromkeys(_UNARY_MATHS.split(), 1)
_MATHS |= dict.fromkeys(["atan2", "hypot", "pow", "fmod", "copysign"], 2)
_FILLS = {"empty": None, "zeros": 0, "ones": 1, "full": None}
_DTYPES = {Kind.BOOL: np.dtype(bool), Kind.INT: np.dtype(np.int64), Kind.FLOAT: np.dtype(float)}
_BITS = Number(Kind.INT, 0, 64)

Scalar = Callable[..., Value]  # takes the body, and then the arguments


def _maths(name: str, raises: bool) -> Scalar:
    return lambda body, *arguments: operators.maths(body, name, list(arguments), raises)


def _test(name: str) -> Scalar:
    return lambda body, x: Value(f"({name}({operators.to_float(body, x).code}) != 0)", BOOL)


def _bits(name: str) -> Scalar:
    def count(body: Body, value: Value) -> Value:
        body.integer(value)
        return Value(f"py_{name}({value.code})", _BITS)

    return count


def _length(body: Body, value: Value) -> Value:
    if isinstance(value.type, TupleOf):
        return body.program.literal(len(value.type.items))
    return arrays.shape(body, value)[0]


def _divmod(body: Body, *pair: Value) -> Value:
    return body.tuple_of([operators.binary(body, name, *pair) for name in ("floordiv", "mod")])


def _scalar_functions() -> dict[tuple[Any, int], Scalar]:
    """By the function and its number of arguments."""
    table: dict[tuple[Any, int], Scalar] = {
        (len, 1): _length,
        (bool, 1): operators.truth,
        (divmod, 2): _divmod,
        (pow, 2): lambda body, *pair: operators.binary(body, "pow", *pair),
        (np.bitwise_count, 1): _bits("bit_count"),
        (np.int64, 1): operators.to_integer,
    }
    table |= {(each, 1): operators.absolute for each in (abs, np.abs)}
    table |= {(each, 1): operators.to_float for each in (float, np.float64)}
    for rounding in int, round, math.floor, math.ceil, math.trunc:
        table[rounding, 1] = partial(operators.to_integer, rounding=rounding)
    for name in "floor", "ceil", "trunc", "rint":
        table[getattr(np, name), 1] = _maths(name, raises=False)
    for name in "isnan", "isinf", "isfinite":
        table |= {(getattr(module, name), 1): _test(name) for module in (math, np)}
    for name, count in _MATHS.items():
        table[getattr(math, name), count] = _maths(name, raises=name != "hypot")
        if hasattr(np, name) and name not in ("pow", "fmod"):  # those keep integers integers
            table[getattr(np, name), count] = _maths(name, raises=False)
    return table


_SCALAR = _scalar_functions()
_ALLOCATORS = {getattr(np, name + like): name for name in _FILLS for like in ("", "_like")}


def call(scope: Scope, node: ast.Call) -> Value:
    body, function = scope.body, scope.source.static(node.func)
    if function is NOT_STATIC and isinstance(node.func, ast.Attribute):
        return _method(scope, node, expressions.evaluate(scope, node.func.value), node.func.attr)
    if function is NOT_STATIC or not isinstance(function, Hashable):
        raise body.refuse("this is not a function's name", "call functions that def defines")
    if function in _ALLOCATORS:
        return _new_array(scope, node, function)
    if own := users_function(function):
        return _call_function(scope, node, own, _bind(scope, node, own))
    if isinstance(function, type) and issubclass(function, tuple) and hasattr(function, "_fields"):
        fields = _bind(scope, node, function)
        return body.tuple_of(list(fields.values()), tuple(fields))
    match node.args:
        case [ast.Constant(str(text))] if function is float and text.strip("+-") in ("inf", "nan"):
            return body.program.literal(float(text))
    if function is np.arange:
        return _arange(scope, node)
    known = function in prelude.FUNCTIONS or function is np.copy
    if known or any(function is each for each, _ in _SCALAR):
        arguments = [expressions.evaluate(scope, argument) for argument in node.args]
        return _built_in(scope, node, function, arguments)
    raise _unknown(body, node, function)


def _built_in(scope: Scope, node: ast.Call, function: Any, arguments: list[Value]) -> Value:
    body, keywords = scope.body, {keyword.arg for keyword in node.keywords}
    if keywords <= ({"kind", "stable"} if function is np.argsort else set()):
        if (function, len(arguments)) in _SCALAR:
            return _SCALAR[function, len(arguments)](body, *arguments)
        if function in (min, max) and len(arguments) > 1:
            return reduce(partial(operators.extreme, body, function), arguments)
        if function is np.copy and len(arguments) == 1:
            return copy(scope, node, arguments[0])
        if function in prelude.FUNCTIONS and len(arguments) == 1:
            if len(arrays.array_type(body, arguments[0]).shape) > 1:
                raise body.refuse("this takes an array of one dimension", "loop over the rows")
            own = prelude.FUNCTIONS[function]
            assert isinstance(own, FunctionType)
            return _call_function(scope, node, own, {"values": arguments[0]})
    problem = f"{ast.unparse(node.func)} cannot be compiled with these arguments"
    raise body.refuse(problem, "leave out the optional ones")


def _unknown(body: Body, node: ast.Call, function: Any) -> Exception:
    name = ast.unparse(node.func)
    advice = "write it as a loop, or compute it beforehand and bind the result"
    if function in iteration.ITERATORS:
        advice = "use it directly in a for statement"
    elif function in (sorted, np.sort) or name.endswith(".sort"):
        advice = "use np.argsort"
    elif function is print:
        advice = "to debug, call the decoder as a Python function"
    elif "random" in name:
        advice = "a decoder must be deterministic, so take more keys and use those"
    return body.refuse(f"{name} cannot be compiled", advice)


def _method(scope: Scope, node: ast.Call, owner: Value, name: str) -> Value:
    body = scope.body
    arguments = [expressions.evaluate(scope, argument) for argument in node.args]
    if name in ("bit_count", "bit_length") and not arguments:
        return _bits(name)(body, owner)
    if name == "fill" and len(arguments) == 1:
        body.number(arguments[0])
        arrays.store(body, arrays.array_type(body, owner), owner, arguments[0])
        return Value("0", NOTHING)
    if name == "copy" or name in prelude.METHODS:
        return _built_in(scope, node, getattr(np, name), [owner, *arguments])
    raise _unknown(body, node, None)


def _arguments(scope: Scope, node: ast.Call, signature: inspect.Signature) -> dict[str, ast.expr]:
    """The argument for each parameter that gets one, in the order that Python evaluates them."""
    keywords = {keyword.arg or "**": keyword.value for keyword in node.keywords}
    try:
        signature.bind(*node.args, **keywords)
    except TypeError as error:
        raise scope.body.refuse(f"the arguments do not fit: {error}", "correct the call") from None
    return dict(zip(signature.parameters, node.args, strict=False)) | keywords


def _bind(scope: Scope, node: ast.Call, function: Callable[..., Any]) -> dict[str, Value]:
    signature = inspect.signature(function, follow_wrapped=False)
    if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in signature.parameters.values()):
        problem = f"{ast.unparse(node.func)} takes * or ** arguments, or has a decorator"
        raise scope.body.refuse(problem, "make it a plain function with named parameters")
    given = _arguments(scope, node, signature)
    values = {name: expressions.evaluate(scope, argument) for name, argument in given.items()}
    return {
        name: values.get(name) or expressions.constant(scope, parameter.default, ast.Name(name))
        for name, parameter in signature.parameters.items()
    }


def _call_function(
    scope: Scope, node: ast.Call, function: FunctionType, arguments: dict[str, Value]
) -> Value:
    from .statements import translate

    body, outer = scope.body, scope.caller
    functions = *outer.functions, scope.source.function
    if function in functions:
        raise body.refuse("recursion cannot be compiled", "use a loop, with an array as the stack")
    blame = body.place if function.__module__ == prelude.__name__ else None
    caller = Caller((*outer.path, id(node)), functions, blame)
    types = {name: value.type for name, value in arguments.items()}
    callee = translate(body.program, function, types, caller)
    scope.note_allocations(callee.sites)
    listed = "".join(f", {value.code}" for value in arguments.values())
    result = body.let(Value(f"{callee.name}(data, scratch, fault{listed})", callee.returns))
    if callee.may_fail:
        body.lines.append("if (BRKGA_UNLIKELY(fault->code)) return result;")
        body.may_fail = True
    return result


def copy(scope: Scope, node: ast.expr, array: Value) -> Value:
    dtype = _dtype_like(arrays.array_type(scope.body, array))
    return _filled(scope, node, dtype, arrays.shape(scope.body, array), array)


def _filled(
    scope: Scope, node: ast.expr, dtype: DType, lengths: list[Value], fill: Value | None
) -> Value:
    made = arrays.allocate(scope.body, scope.site(node), dtype, lengths)
    if fill is not None:
        arrays.store(scope.body, arrays.array_type(scope.body, made), made, fill)
    return made


def _new_array(scope: Scope, node: ast.Call, function: Any) -> Value:
    body, name = scope.body, _ALLOCATORS[function]
    forms = (lambda shape, fill_value, dtype=None: 0), (lambda shape, dtype=None: 0)
    given = _arguments(scope, node, inspect.signature(forms[name != "full"]))
    size = expressions.evaluate(scope, given["shape"])
    number = _FILLS[name]
    fill = None if number is None else body.program.literal(number)
    dtype = _DTYPES[Kind.FLOAT]
    if name == "full":
        fill = expressions.evaluate(scope, given["fill_value"])
        dtype = _DTYPES[body.number(fill).kind]
    if function.__name__.endswith("_like"):
        lengths, dtype = arrays.shape(body, size), _dtype_like(arrays.array_type(body, size))
    else:
        lengths = body.items(size) if isinstance(size.type, TupleOf) else [size]
    if "dtype" in given:
        dtype = _dtype(scope, given["dtype"])
    return _filled(scope, node, dtype, lengths, fill)


def _arange(scope: Scope, node: ast.Call) -> Value:
    body, named = scope.body, {keyword.arg: keyword.value for keyword in node.keywords}
    if not 1 <= len(node.args) <= 3 or set(named) - {"dtype"}:
        raise body.refuse("these arguments cannot be compiled", "pass integers, as to range")
    count, item = iteration.steps(body, [expressions.evaluate(scope, each) for each in node.args])
    dtype = _dtype(scope, named["dtype"]) if named else _DTYPES[Kind.INT]
    made = _filled(scope, node, dtype, [count], None)
    with body.count_to(count) as index:
        element = arrays.locate(body, made, [index], trusted=True)
        arrays.store(body, arrays.array_type(body, made), element, item(index))
    return made


def _dtype_like(array: ArrayOf) -> DType:
    """A device stores the permutation in 32 bits, but on the host it has 64."""
    is_permutation = GENES in array.origins and array.dtype.kind == "i"
    return _DTYPES[Kind.INT] if is_permutation else array.dtype


def _dtype(scope: Scope, node: ast.expr) -> DType:
    if isinstance(node, ast.Attribute) and node.attr == "dtype":
        return _dtype_like(arrays.array_type(scope.body, expressions.evaluate(scope, node.value)))
    named: Any = node.value if isinstance(node, ast.Constant) else scope.source.static(node)
    try:
        dtype: DType = np.dtype(named)
    except TypeError:
        dtype = np.dtype(object)
    if dtype.kind not in "biuf" or dtype.name in ("uint64", "float16", "float128"):
        advice = "use bool, int, float, np.float32, np.int8 to np.int64, or np.uint8 to np.uint32"
        raise scope.body.refuse(f"the dtype {ast.unparse(node)} cannot be compiled", advice)
    return dtype
