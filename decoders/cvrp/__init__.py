"""The capacitated vehicle routing problem, with route-length limits and service times.

`split` cuts a tour of all clients into routes. `local_search`, the default decoder, improves them
with `moves` on a `plan`. It may import `_routing`, the shared modules of `decoders`, and below.
"""

from .instance import Cvrp

__all__ = ["Cvrp"]
