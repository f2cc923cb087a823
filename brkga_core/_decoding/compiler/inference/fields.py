"""The fields of objects in memory."""

from .. import typed
from ..library import syntax
from ..places import Obstacle, out_of_scratch, verbatim
from ..typed import Field, Value, Variable
from ..types import (
    DEEPEST_TYPE,
    INT,
    NEVER,
    UNKNOWN,
    Layout,
    Reference,
    Word,
    depth_of,
    loosened,
    words_of,
)
from .builder import ONE, ZERO
from .context import (
    Context,
)
from .program import (
    FROZEN_COUNT,
    IS_LOCAL,
    with_literals,
)

SHARED = "all chromosomes share it, so change a local variable or a copy (a deep one if nested)"


def layout_of(value: Value) -> Layout:
    assert isinstance(value.type, Reference)
    return value.type.layout


def load(context: Context, owner: Value, name: str, index: Value = ZERO) -> Value:
    layout = layout_of(owner)
    type = context.rely_on(layout, name)
    if type is NEVER:  # nothing has been seen to store one, so no run gets here
        if context.program.seeks_obstacles:
            return Value(UNKNOWN)
        context.fail(AttributeError, verbatim(f"{name} has no value"))
    words = tuple(map(Variable, words_of(type)))
    for at, word in enumerate(words):
        context.body.append(typed.Load(word, Field(layout, name, at), owner.word, index.word))
    return with_literals(Value(type, words))


def store(context: Context, owner: Value, name: str, value: Value, index: Value = ZERO) -> None:
    layout = layout_of(owner)
    if not context.rely_on(layout, IS_LOCAL):
        is_users_object = not layout.cls.__module__.startswith(syntax.__package__ or "")
        what = f"the attribute {name}" if is_users_object else "this container"
        # The walk goes on, since it may yet find that the decoder makes such objects too.
        context.note(Obstacle(f"{what} is part of the data, and cannot be changed", SHARED))
        return
    if context.rely_on(layout, FROZEN_COUNT):
        message = f"the data cannot be changed: {SHARED}"
        context.fail_if(context.test("is_data", owner), ValueError, message)
    initialise(context, owner, name, value, index)
    context.changes += 1


def initialise(
    context: Context, owner: Value, name: str, value: Value, index: Value = ZERO
) -> None:
    layout = layout_of(owner)
    if depth_of(value.type) > DEEPEST_TYPE:
        raise Obstacle("tuples are nested ever more deeply here", "link objects of a class instead")
    context.program.fact(layout, name)
    layout.widen(name, loosened(value.type))
    for at, word in enumerate(context.convert(value, context.rely_on(layout, name))):
        context.body.append(typed.Store(Field(layout, name, at), owner.word, index.word, word))


def new(context: Context, cls: type, count: Value = ONE, keys: tuple[str, ...] = ()) -> Value:
    """An object, or a row of them, with a layout that belongs to this place in the code."""
    layouts, site = context.program.layouts, (context.path, cls, keys)
    if site not in layouts:
        layouts[site] = Layout(cls, keys, local=True)
    context.walk.makes_objects = True
    return allocate(context, layouts[site], count)


def allocate(context: Context, layout: Layout, count: Value) -> Value:
    address, most = Variable(Word.ADDRESS), int(getattr(count.type, "high", INT.high))
    fault = out_of_scratch(context.place)
    context.body.append(typed.Allocate(address, layout, count.word, most, fault))
    return Value(Reference(layout), (address,))
