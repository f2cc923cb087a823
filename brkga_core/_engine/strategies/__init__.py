"""The optional search features: shaking, path relinking, pruning and a user's local search.

Each takes a `Context` and one whole population, best first, and returns a changed one or None.
They run on the host, so that every backend has them. Their fitness is wide. Of the engine, they
may import only `populations` and `wide_backend`.
"""
