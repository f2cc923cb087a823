"""The library's logger. Nothing is logged above INFO, so it is silent until a user turns it on."""

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from logging import Logger


@cache
def logger() -> "Logger":
    import logging  # only a run needs it, and it is slow to import

    return logging.getLogger("brkga_core")


def is_logging() -> bool:
    import logging

    return logger().isEnabledFor(logging.INFO)
