"""Small decoders that between them use the whole language. CPython gives their right values.

Each function named `case_...` takes 16 keys, and returns numbers in any containers.
"""

import numpy as np

from brkga_core._decoding.compiler.library.primitives import each, is_fixed


def digest(value):
    """A number that depends on every number in the value, and on their order."""
    if value is None:
        return -7.0
    if isinstance(value, int | float | np.number | np.bool_):
        return float(value)
    if isinstance(value, dict):
        return digest(value.items())
    if is_fixed(value):  # its items may be of any types, which a loop would mix
        return _weighted(each(digest, value))
    return _weighted(digest(item) for item in value)


def _weighted(numbers):
    total = 1.0
    for number in numbers:
        total = total * 0.875 + number
    return total


def digits(keys):
    """Small integers, with repeats."""
    return [int(key * 10) for key in keys]
