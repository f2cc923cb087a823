"""The NumPy backend: the reference that the others must match bit for bit.

`breeding` makes the keys by crossover, `ageing` and `moves` make them by moves, and `backend` holds
and ranks them. It may import `brkga_core.backend` and the folders below it.
"""

from .backend import NumpyBackend

__all__ = ["NumpyBackend"]
