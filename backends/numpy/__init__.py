"""The NumPy backend: the reference that the others must match bit for bit."""

from .backend import NumpyBackend

__all__ = ["NumpyBackend"]
