"""Whether an expression only reads, and whether its value is new. In doubt, neither holds."""

import ast
import collections
import copy
import dataclasses
import itertools
import math
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..capture import is_users, is_written
from ..freezing.views import is_named_tuple
from .names import Constants

_CONTAINERS = list, dict, set, tuple, collections.deque, collections.Counter, SimpleNamespace
_COPYING = *_CONTAINERS, collections.OrderedDict, sorted, copy.copy
_OF_NEW_NUMBERS = (
    *(np.zeros, np.ones, np.empty, np.full, np.arange),
    *(np.zeros_like, np.ones_like, np.empty_like, np.full_like),
)
_READING = (
    *(*_COPYING, *_OF_NEW_NUMBERS, collections.defaultdict, copy.deepcopy, frozenset),
    *(bool, int, float, str, repr, format, chr, len, abs, round, divmod, min, max, sum, any, all),
    *(range, zip, enumerate, reversed, isinstance, itertools.pairwise, itertools.chain),
    *(np.array, np.asarray, np.argsort, np.sort, np.flatnonzero, np.where, np.concatenate),
)
_READING_MODULES = "math", "datetime", "decimal", "fractions", "json", "pandas"
_COPYING_METHODS = {"copy", "tolist"}
_READING_METHODS = {
    *(*_COPYING_METHODS, "astype", "item", "items", "keys", "values", "get", "index", "count"),
    *("format", "join", "upper", "lower", "title", "isoformat", "strftime"),
}


class Effects:
    def __init__(self, constants: Constants) -> None:
        self._named_by = constants.named_by

    def only_reads(self, node: ast.AST) -> bool:
        """Provided that no variable in it holds an iterator, a function or a defaultdict."""
        for each in ast.walk(node):
            if isinstance(each, ast.NamedExpr | ast.Yield | ast.YieldFrom | ast.Await):
                return False
            if isinstance(each, ast.Call) and not self._is_reading_call(each):
                return False
        return True

    def new_levels(self, node: ast.expr) -> float:
        """How far down its value is shared with nothing: 1 for [x], and 2 for [[x]]."""
        match node:
            case ast.Constant() | ast.JoinedStr() | ast.UnaryOp(_, ast.Constant()):
                return math.inf
            case ast.List(items) | ast.Tuple(items) | ast.Set(items):
                return self._holding(items)
            case ast.Dict(keys, values):
                return 1 if None in keys else self._holding(values)
            case ast.ListComp(item) | ast.SetComp(item) | ast.DictComp(_, item):
                return self._holding([item])
            case ast.BinOp(ast.List() as repeated, ast.Mult()):
                return self.new_levels(repeated)
            case ast.Call():
                return self._new_levels_of_call(node)
        return 0

    def _holding(self, items: Iterable[ast.expr]) -> float:
        return 1 + min(map(self.new_levels, items), default=math.inf)

    def _new_levels_of_call(self, call: ast.Call) -> float:
        function = self._named_by(call.func)
        if _is_among(function, _OF_NEW_NUMBERS):
            return math.inf
        if function is collections.defaultdict:
            is_empty = len(call.args) == 1 and not call.keywords
            is_built_in = is_empty and _is_among(self._named_by(call.args[0]), _READING)
            return math.inf if is_built_in else 1
        if _is_among(function, (*_COPYING, np.array)):
            return 1 if call.args or call.keywords else math.inf
        if _is_record(function):
            return self._holding([*call.args, *(each.value for each in call.keywords)])
        return int(function is None and getattr(call.func, "attr", "") in _COPYING_METHODS)

    def _is_reading_call(self, call: ast.Call) -> bool:
        for keyword in call.keywords:
            is_called = keyword.arg == "key" and not isinstance(keyword.value, ast.Lambda)
            if keyword.arg == "out" or (is_called and not self._is_reading(keyword.value)):
                return False
        return self._is_reading(call.func)

    def _is_reading(self, node: ast.expr) -> bool:
        function = self._named_by(node)
        if function is None:
            is_a_method = isinstance(node, ast.Attribute) and node.attr in _READING_METHODS
            return is_a_method or self._is_of_a_library(node)
        return self._is_of_a_library(node) or _is_among(function, _READING) or _is_record(function)

    def _is_of_a_library(self, node: ast.expr) -> bool:
        """Its function; or a method of what that gives, as in `pd.DataFrame(rows).set_index`."""
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Call):
            return self._is_of_a_library(node.value.func)
        function = self._named_by(node)
        package = (getattr(function, "__module__", None) or "").partition(".")[0]
        return package in _READING_MODULES and not is_users(function)


def _is_among(function: Any, functions: tuple[Any, ...]) -> bool:
    return any(function is each for each in functions)


def _is_record(cls: Any) -> bool:
    """Whether it is a class whose constructor only stores its arguments."""
    if not isinstance(cls, type) or not (is_named_tuple(cls) or dataclasses.is_dataclass(cls)):
        return False
    methods = "__new__", "__init__", "__post_init__"
    return not any(is_written(getattr(cls, name, None)) for name in methods)
