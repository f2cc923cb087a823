"""Routing and wavelength assignment: the most lightpaths in a WDM network."""

from .instance import Rwa

__all__ = ["Rwa"]
