"""The built-in problems, one package each. All offer the methods of `Problem`."""

from brkga_core._problem import Method, Problem, Verdict

__all__ = ["Method", "Problem", "Verdict"]
