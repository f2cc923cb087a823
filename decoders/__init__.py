"""`Problem`, and the built-in problems, one package each.

`_problem` is the class, and `_method` runs one of its decoders. `_solution_files`, `_plain` and
`_recovering` store a solution and get its chromosome back. `_registry` and `_importing` find a
class by name. `_mistakes`, `_reading` and `_users_code` explain what goes wrong in a user's class.

In a problem's package, `instance` is its class, and `formats` leads to the readers of its files.
The decoders beside them are in the subset of Python that compiles; see `_compiling`. The other
loose modules and `_routing` are what several problems share. No problem imports another; any may
import the engine and the folders below it.
"""

from ._method import Method
from ._problem import Problem, Verdict

__all__ = ["Method", "Problem", "Verdict"]
