"""Write the user's files, with errors that name them."""

import os
from collections.abc import Sequence
from pathlib import Path

from brkga_core._base.atomic import write_atomically
from brkga_core._base.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Fail before a long run, and not after it, if its result could not be saved here."""
    target = Path(path).resolve()
    if target.is_dir():
        raise InputError(f"{path}: cannot write it: it is a folder")
    if is_stream(path):
        return
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot write it: there is no folder {target.parent}")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"{path}: cannot write it: no permission for its folder")


def replace_file(path: PathLike, content: bytes | str | Sequence[memoryview]) -> None:
    """Give the file this content, whole or not at all. Large content may come in pieces."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    pieces = [memoryview(data)] if isinstance(data, bytes) else data
    check_writable(path)
    try:
        if is_stream(path):
            Path(path).write_bytes(b"".join(pieces))
        else:
            write_atomically(Path(path).resolve(), pieces)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def has_content(path: PathLike) -> bool:
    """Whether it is an ordinary file that is not empty."""
    return Path(path).is_file() and Path(path).stat().st_size > 0


def is_stream(path: PathLike) -> bool:
    """A pipe or a device, such as /dev/stdout, must be written to and not replaced."""
    return Path(path).exists() and not Path(path).is_file()
