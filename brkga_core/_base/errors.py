"""The errors that the library raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches

from .public import public


@public("brkga_core")
class BrkgaError(Exception):
    """Base of the library's errors. The message is meant to be shown as it is."""


@public("brkga_core")
class InputError(BrkgaError, ValueError):
    """A file, setting, array or decoder cannot be used as given."""


@public("brkga_core")
class BackendError(BrkgaError, RuntimeError):
    """A backend, a device or a worker process is missing or has failed."""


@public("brkga_core")
class CompileError(InputError):
    """A decoder with compile=True uses something outside the subset of Python that compiles."""


class TooLargeError(InputError):
    """The populations do not fit the device, though they may fit another."""


class RefusedSourceError(InputError):
    """A backend's compiler refuses a C decoder, though another's may take it."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the likely meaning."""
    names = list(known)
    close = get_close_matches(str(name).lower(), names, n=1)
    advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(names)}"
    return InputError(f"unknown {kind} {name!r}; {advice}")
