"""Python's containers and built-in functions, written in the Python that compiles.

They are compiled with the decoder, for the types that it uses. CPython can run and test them too.

primitives  what the rest is built on; the compiler has its own versions of these
syntax      what lowering calls for the syntax that no operator stands for
functions   built-in functions, and those of functools and operator
iterators   range, zip and the like, and itertools
sequences   what lists, tuples and deques share
lists, deques, tables, dicts, sets
sorting     the stable sort, and bisect
heaps       heapq
numbers     the parts of math and statistics that C lacks
series      those that a device lacks where doubles are emulated
arrays      the parts of NumPy that are algorithms rather than expressions, with
            array_parts, array_search and array_methods
"""

from . import array_methods, array_search, functions, heaps, iterators, numbers
from .primitives import SUBSTITUTES

# Importing these, and so the rest, fills the table.
__all__ = [
    "SUBSTITUTES",
    "array_methods",
    "array_search",
    "functions",
    "heaps",
    "iterators",
    "numbers",
]
