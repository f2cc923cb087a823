"""Covering by pairs."""

from .instance import Pairs

__all__ = ["Pairs"]
