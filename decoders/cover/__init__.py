"""Set covering, k-covering and Steiner triple covering.

`decoding` has the threshold and the repair decoder, and `formats` reads three kinds of file.
It may import the shared modules of `decoders`, and what lies below them.
"""

from .instance import Cover

__all__ = ["Cover"]
