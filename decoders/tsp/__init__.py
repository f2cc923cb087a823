"""The travelling salesman problem, symmetric or not."""

from .instance import Tsp

__all__ = ["Tsp"]
