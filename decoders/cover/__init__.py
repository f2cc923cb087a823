"""Set covering, k-covering and Steiner triple covering."""

from .instance import Cover

__all__ = ["Cover"]
