"""Mark the classes and functions that users import."""

from collections.abc import Callable
from typing import TypeVar

Definition = TypeVar("Definition")


def public(home: str) -> Callable[[Definition], Definition]:
    """Make a class or function report the module that users import it from.

    Pickle stores that module's name, so the definition can then move without breaking a pickle.
    The price is that `inspect.getsource` looks for a class there too, and does not find it.
    """

    def report_home(definition: Definition) -> Definition:
        definition.__module__ = home
        return definition

    return report_home
