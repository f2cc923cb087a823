"""Divisible load scheduling on a star network, in one round or several."""

from .instance import Dls

__all__ = ["Dls"]
