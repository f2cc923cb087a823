"""The capacitated vehicle routing problem, with route-length limits and service times."""

from .instance import Cvrp

__all__ = ["Cvrp"]
