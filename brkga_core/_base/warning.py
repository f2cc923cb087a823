"""Warn a user."""

import inspect
import warnings


def warn(message: str) -> None:
    """The warning names the user's line that called the library, however deep it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "brkga_core":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)
