"""The C of each operation of the typed form. Its operands are variables or constants."""

_SYMBOLS = {
    "eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">=",
    "and_": "&", "or_": "|", "xor": "^",
    "float_add": "+", "float_sub": "-", "float_mul": "*", "float_truediv": "/",
}  # fmt: skip
_OF_SUPPORT = (
    "add", "sub", "mul", "floordiv", "mod", "lshift", "rshift", "abs", "bit_count", "bit_length",
    "float_mod", "float_floordiv", "range_length", "slice_end", "from_end", "excess", "float_code",
    "capped_product", "exp_in_a_loop", "aligned", "tuned_sort",
)  # fmt: skip
# The drivers' own versions of these are exact too, but a compiler cannot always vectorise them.
_EXACT = ("sqrt", "floor", "ceil", "trunc", "rint", "fabs")
_WORDS = ("int", "float", "address")

_TEMPLATES = {
    **{name: f"{{0}} {symbol} {{1}}" for name, symbol in _SYMBOLS.items()},
    "copy": "{0}",
    "not": "!{0}",
    "neg": "-{0}",
    "select": "{0} ? {1} : {2}",
    "min": "{1} < {0} ? {1} : {0}",
    "max": "{1} > {0} ? {1} : {0}",
    "integer_pow": "py_pow({0}, {1})",
    # These never overflow, and a compiler that may assume so makes better loops.
    "next": "{0} + 1",
    "offset": "{0} + (i64){1} * {2}",
    "to_float": "(py_float){0}",
    "to_single": "(f32){0}",
    "to_integer": "(i64){0}",
    "isnan": "isnan({0}) != 0",
    "isinf": "isinf({0}) != 0",
    "isfinite": "isfinite({0}) != 0",
    "outside": "(u64){0} >= (u64){1}",
    "beyond": "{0} < {1} || {0} > {2}",
    "too_large": "{0} < -PY_LIMIT || {0} >= PY_LIMIT",
    "does_not_stretch": "{0} != {1} && {0} != 1",
    "became_nan": "isnan({0}) && !isnan({1}) && !isnan({2})",
    "became_inf": "isinf({0}) && isfinite({1}) && isfinite({2})",
    "is_data": "(u64)PY_OFFSET({0}) < (u64)PY_DATA_BYTES",
    "serial": "PY_OFFSET({0}) >> 3",
    "forget_passes": "py_forget_passes(heap)",
    "has_tuned_sort": "PY_HAS_TUNED_SORT",
    # See sharing.py and team.h.
    "has_team": "team != 0",
    "pause": "return",
    "is_running": "!team || team->board->part == 0",
    "post_part": "team->board->part = {0}",
    "posted_part": "team->board->part",
    "lane": "team->lane",
    "lanes": "PY_LANES",
    "give_sum": "team->board->sums[{0}][team->lane] = {1}",
    "add_teams_sum": "py_add({0}, team->board->sums[{1}][0])",
    "team_succeeded": "team->board->sums[BRKGA_SUMS][0] == 0",
    **{f"keep_{word}": f"team->kept[{{0}}].{word}_word = {{1}}" for word in _WORDS},
    **{f"kept_{word}": f"team->kept[{{0}}].{word}_word" for word in _WORDS},
    **{f"post_{word}": f"team->board->posted[{{0}}].{word}_word = {{1}}" for word in _WORDS},
    **{f"posted_{word}": f"team->board->posted[{{0}}].{word}_word" for word in _WORDS},
}


def printed(operation: str, operands: list[str]) -> str:
    if operation in _TEMPLATES:
        return _TEMPLATES[operation].format(*operands)
    is_ours = operation in _OF_SUPPORT or operation.startswith("soft_")
    function = f"py_{operation}" if is_ours else operation  # or else C's own
    function = f"BRKGA_EXACT({function})" if operation in _EXACT else function
    return f"{function}({', '.join(operands)})"
