"""Tell a user's code from ours in an exception, to point at the line that they can mend."""

import sysconfig
import traceback
from pathlib import Path
from types import FrameType

# An exception within these alone is our own mistake.
_OURS = ("brkga_core", "cloudpickle", "matplotlib", "mpi4py", "numpy", "pyopencl", "rich", "scipy")


def users_frames(error: BaseException) -> traceback.StackSummary:
    """The traceback from the user's first frame on, less ours. Empty if none is the user's."""
    frames = [each for each in _from_the_users_first(error) if not _is_machinery(each[0])]
    return traceback.StackSummary.extract(iter(frames))


def users_place(error: BaseException) -> str | None:
    """Such as "shop.py, line 9, in parse": the last frame in the package of the user's first."""
    frames = _from_the_users_first(error)
    if not frames:
        return None
    frame, line = [each for each in frames if _package(each[0]) == _package(frames[0][0])][-1]
    return f"{shown_path(frame.f_code.co_filename)}, line {line}, in {frame.f_code.co_name}"


def summary(error: BaseException) -> str:
    """The exception's kind, and the opening of its message."""
    return f"{type(error).__name__}: {error!s:.200}".removesuffix(": ")


def shown_path(path: str) -> str:
    """From the current folder, if it is within that."""
    file, here = Path(path), Path.cwd()
    return str(file.relative_to(here)) if file.is_relative_to(here) else path


def _from_the_users_first(error: BaseException) -> list[tuple[FrameType, int]]:
    frames = list(traceback.walk_tb(error.__traceback__))
    first = next((at for at, (frame, _) in enumerate(frames) if _is_users(frame)), len(frames))
    return frames[first:]


def _is_users(frame: FrameType) -> bool:
    return _package(frame) not in _OURS and not _is_pythons(frame.f_code.co_filename)


def _is_machinery(frame: FrameType) -> bool:
    return _package(frame) == "brkga_core" or frame.f_code.co_filename.startswith("<frozen")


def _is_pythons(file: str) -> bool:
    """By its folder, since a user's module may have the name of one of Python's."""
    is_installed = "site-packages" in file or "dist-packages" in file
    return file.startswith(("<frozen", sysconfig.get_path("stdlib"))) and not is_installed


def _package(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "")).partition(".")[0]
