"""Built-in functions, and those of functools, operator and copy."""

import copy
import functools
import operator
from typing import Any

import numpy as np

from .deques import Deque
from .dicts import DefaultDict, Dict
from .lists import List, make_list, make_tuple
from .primitives import MISSING, ByValue, each, implements, is_fixed, is_sequence, item_at, present
from .sets import Set
from .syntax import Record


@implements(sum)
def total(items: Any, /, start: Any = 0) -> Any:
    for item in items:
        start = start + item
    return start


@implements(any)
def any_of(items: Any) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


@implements(all)
def all_of(items: Any) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


def least(*given: Any, key: Any = None, default: Any = MISSING) -> Any:
    """`min`. The compiler has a shorter way for a few numbers."""
    return _extreme(_candidates(given), operator.lt, key, default)


def greatest(*given: Any, key: Any = None, default: Any = MISSING) -> Any:
    return _extreme(_candidates(given), operator.gt, key, default)


def _candidates(given: tuple[Any, ...]) -> Any:
    return given[0] if is_fixed(given) and len(given) == 1 else given


def _extreme(items: Any, beats: Any, key: Any, default: Any) -> Any:
    if is_sequence(items):
        best = _extreme_of_some(items, beats, key) if len(items) > 0 else MISSING
    else:
        best = _extreme_of_any(items, beats, key)
    if best is not MISSING:
        return present(best)
    if default is MISSING:
        raise ValueError("min() or max() of an empty sequence")
    return default


def _extreme_of_any(items: Any, beats: Any, key: Any) -> Any:
    best = best_score = MISSING
    for item in items:
        score = item if key is None else key(item)
        if best is MISSING or beats(score, present(best_score)):
            best, best_score = item, score
    return best


def _extreme_of_some(items: Any, beats: Any, key: Any) -> Any:
    """With a first item to start from, the loop needs no branch."""
    best = item_at(items, 0)
    best_score = best if key is None else key(best)
    for index in range(1, len(items)):
        item = item_at(items, index)
        score = item if key is None else key(item)
        if beats(score, best_score):
            best, best_score = item, score
    return best


@implements(divmod)
def quotient_and_rest(one: Any, other: Any) -> tuple[Any, Any]:
    return one // other, one % other


@implements(functools.reduce)
def reduce(function: Any, items: Any, result: Any = MISSING, /) -> Any:
    for item in items:
        result = item if result is MISSING else function(present(result), item)
    if result is MISSING:
        raise TypeError("reduce() of an empty sequence with no initial value")
    return present(result)


class Partial(ByValue):
    shown_as = "partial"
    function: Any
    arguments: tuple[Any, ...]
    keywords: Any

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*self.arguments, *arguments, **self.keywords, **keywords)


@implements(functools.partial)
def partial(function: Any, /, *arguments: Any, **keywords: Any) -> Partial:
    return Partial(function, arguments, keywords)


@implements(operator.itemgetter)
def itemgetter(*keys: Any) -> Partial:
    return partial(pick, operator.getitem, keys)


@implements(operator.attrgetter)
def attrgetter(*names: str) -> Partial:
    return partial(pick, getattr, names)


def pick(get: Any, keys: tuple[Any, ...], owner: Any) -> Any:
    return get(owner, keys[0]) if len(keys) == 1 else each(lambda key: get(owner, key), keys)


class Compared(ByValue):
    compare: Any
    item: Any

    def __lt__(self, other: Any) -> Any:
        return self.compare(self.item, other.item) < 0


@implements(functools.cmp_to_key)
def comparison_as_key(compare: Any) -> Partial:
    return partial(Compared, compare)


def copy_fields(original: Any, function: Any) -> Any:
    """An object like the original, with the function of each field. The compiler has its own."""
    made = copy.copy(original)
    vars(made).update({name: function(value) for name, value in vars(original).items()})
    return made


@implements(copy.copy)
def shallow_copy(original: Any) -> Any:
    if isinstance(original, Record):
        return copy_fields(original, lambda value: value)
    if isinstance(original, List | Dict | Set | Deque | np.ndarray):
        return original.copy()
    return copy_fields(original, lambda value: value)


@implements(copy.deepcopy)
def deep_copy(original: Any) -> Any:
    """Unlike Python's, it copies an object twice if it reaches it twice."""
    if isinstance(original, List):
        return make_list(deep_copy(item) for item in original)
    if isinstance(original, Record):
        return copy_fields(original, deep_copy)
    if isinstance(original, Deque):
        return Deque(map(deep_copy, original), original.maxlen)
    if isinstance(original, Set | np.ndarray):
        return original.copy()
    if isinstance(original, Dict):
        items = ((key, deep_copy(value)) for key, value in original.items())
        if isinstance(original, DefaultDict):
            return DefaultDict(original.default_factory, items)
        return type(original)(Dict(items))
    if isinstance(original, tuple) and not is_fixed(original):
        return make_tuple(deep_copy(item) for item in original)
    return copy_fields(original, deep_copy)
