"""Give a call's arguments to a function's parameters."""

from collections.abc import Sequence

from .. import core
from ..library import syntax
from ..places import Mismatch, Obstacle
from ..typed import Value
from ..types import Composite, Number, Reference, is_tuple
from .classes import is_record
from .context import Context, Keywords, composite, items_of, tuple_of
from .program import literal

_MOST_SPREAD = 16


def is_starred(value: Value) -> bool:
    return getattr(value.type, "kind", None) is syntax.Starred


def spread(context: Context, arguments: Sequence[Value], count: int | None) -> list[Value]:
    """With no starred argument left. `count` is how many there must be in all, if that is known."""
    stars = sum(map(is_starred, arguments))
    plain: list[Value] = []
    for argument in arguments:
        if not is_starred(argument):
            plain.append(argument)
            continue
        (items,) = items_of(argument)
        length = _exact_length(context, items)
        if length is None and (stars > 1 or count is None):
            problem = "the number of arguments that * gives is not known until the decoder runs"
            raise Obstacle(problem, "unpack them into names first, or pass the sequence itself")
        wanted = (count or 0) - (len(arguments) - 1) if length is None else length
        star = context.program.constant(None)
        plain += items_of(context.apply(syntax.unpack, items, literal(max(wanted, 0)), star))
    return plain


def _exact_length(context: Context, items: Value) -> int | None:
    findings = len(context.walk.findings)
    length = context.probe(lambda: context.apply(len, items))
    del context.walk.findings[findings:]
    is_known = isinstance(length, Number) and length.exact and length.low <= _MOST_SPREAD
    return int(length.low) if isinstance(length, Number) and is_known else None


def flattened(arguments: Sequence[Value]) -> list[Value]:
    """With the items of each starred tuple of fixed length in its place."""
    flat: list[Value] = []
    for argument in arguments:
        if is_starred(argument) and is_tuple((items := items_of(argument)[0]).type):
            flat += items_of(items)
        else:
            flat.append(argument)
    return flat


def named(context: Context, keywords: Keywords) -> Keywords:
    """With the entries of each ** argument in its place."""
    flat: Keywords = {}
    for name, value in keywords.items():
        flat |= _entries(context, value) if name.startswith("**") else {name: value}
    return flat


def _entries(context: Context, value: Value) -> Keywords:
    type = value.type
    if isinstance(type, Composite) and type.kind is syntax.Keywords:
        return dict(zip(type.names, items_of(value), strict=True))
    if isinstance(type, Reference) and is_record(type):
        keys = {key: context.program.constant(key) for key in type.layout.keys}
        return {key: context.apply(syntax.take, value, label) for key, label in keys.items()}
    if _exact_length(context, value) == 0:
        return {}
    raise Obstacle("the keys of this ** are not known", "pass the arguments by their names")


def bind(
    context: Context,
    name: str,
    parameters: core.Parameters,
    arguments: Sequence[Value],
    keywords: Keywords,
    captured: Keywords,
) -> Keywords:
    """The value of each parameter."""
    positional = parameters.positional
    if any(map(is_starred, arguments[: len(positional)] if parameters.rest else arguments)):
        required = [p for p in positional if p not in parameters.defaults and p not in keywords]
        arguments = spread(context, arguments, len(required))
    values = dict(zip(positional, arguments, strict=False))
    rest = arguments[len(positional) :]
    if parameters.rest:
        values[parameters.rest] = make_tuple(context, *rest)
    elif rest:
        raise _misfit(name, f"it takes {len(positional)}, and gets {len(arguments)}")
    others = {}
    for keyword, value in keywords.items():
        if keyword not in values and keyword in positional + parameters.keyword_only:
            values[keyword] = value
        elif parameters.other_keywords:
            others[keyword] = value
        else:
            raise _misfit(name, f"it does not take {keyword} here")
    if parameters.other_keywords:
        collected = composite(syntax.Keywords, list(others.values()), list(others))
        values[parameters.other_keywords] = collected
    for missing in (each for each in parameters.names if each not in values):
        match parameters.defaults.get(missing):
            case core.Constant(default):
                values[missing] = context.program.constant(default)
            case core.Name(variable):
                values[missing] = captured[variable]
            case _:
                raise _misfit(name, f"{missing} is missing")
    return {each: values[each] for each in parameters.names}


def make_tuple(context: Context, *items: Value) -> Value:
    forced = [context.forced(item) for item in items]
    if not any(map(is_starred, items)):
        return tuple_of(forced)
    parts = [items_of(item)[0] if is_starred(item) else tuple_of([item]) for item in forced]
    return context.apply(syntax.joined, tuple_of(parts))


def _misfit(name: str, detail: str) -> Mismatch:
    advice = "correct the call; of a built-in function, leave out the rarer options"
    return Mismatch(f"the arguments do not fit {name}: {detail}", advice)
