"""The built-in problems, one package each. All offer the methods of `Problem`.

In a problem's package, `instance` is its class, which reads its files itself or through `formats`.
The rest are its decoders, in the subset of Python that compiles. The loose modules and `_routing`
are what several problems share. No problem imports another; any may import the engine and the
folders below it.
"""

from ._problem import Method, Problem, Verdict

__all__ = ["Method", "Problem", "Verdict"]
