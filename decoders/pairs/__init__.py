"""Covering by pairs.

`decoding` has its repair decoder, and `instance` its class and its file format.
It may import the shared modules of `decoders`, and what lies below them.
"""

from .instance import Pairs

__all__ = ["Pairs"]
