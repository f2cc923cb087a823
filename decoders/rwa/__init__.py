"""Routing and wavelength assignment: the most lightpaths in a WDM network.

`decoding` routes the requests for all six variants, and `formats` reads two kinds of file.
It may import the shared modules of `decoders`, and what lies below them.
"""

from .instance import Rwa

__all__ = ["Rwa"]
