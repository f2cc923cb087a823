"""Writing files so that a failure never leaves half of one."""

import glob
import os
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ._errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Fail before a long run, and not after it, if its result could not be saved here."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"{path}: cannot write it: it is a folder")
    if _is_stream(path):
        return
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write it: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: cannot write it: no permission for its folder")


def replace_file(path: PathLike, content: bytes | str | Sequence[memoryview]) -> None:
    """Write beside the file, then rename over it."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    pieces = [memoryview(data)] if isinstance(data, bytes) else data
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name[:50]}.{os.urandom(6).hex()}.brkga-draft")
    check_writable(path)
    try:
        if _is_stream(path):
            Path(path).write_bytes(b"".join(pieces))
            return
        try:
            with draft.open("xb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def remove_drafts(path: PathLike) -> None:
    """Clear away what a process left that was killed while it replaced this file."""
    target = Path(path).resolve()
    with suppress(OSError):
        for draft in target.parent.glob(f".{glob.escape(target.name)}.{'?' * 12}.brkga-draft"):
            draft.unlink()


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device, such as /dev/stdout, must be written to and not replaced."""
    return Path(path).exists() and not Path(path).is_file()
