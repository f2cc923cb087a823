"""Write a file so that a failure never leaves half of one."""

import glob
import hashlib
import os
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

_LONGEST_STEM = 50  # characters; of up to 4 bytes each, they fit a name's usual limit of 255
_RANDOM_DIGITS = 12  # keep apart the drafts of processes that write the same file
_DIGEST_DIGITS = 16  # 64 bits, so that no two names in a folder will share them


def write_atomically(target: Path, pieces: Iterable[bytes | memoryview]) -> None:
    """Write a draft beside the file, then rename it over the file. Raises `OSError`."""
    digits = os.urandom(_RANDOM_DIGITS // 2).hex()
    draft = target.with_name(f"{_draft_prefix(target)}{digits}.brkga-draft")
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


def remove_drafts(target: Path) -> None:
    """Clear away what a process left that was killed while it replaced this file."""
    pattern = f"{glob.escape(_draft_prefix(target))}{'?' * _RANDOM_DIGITS}.brkga-draft"
    with suppress(OSError):
        for draft in target.parent.glob(pattern):
            draft.unlink()


def _draft_prefix(target: Path) -> str:
    """Is this file's alone, even among long names that differ only at the end, as by a seed."""
    name = target.name
    if len(name) <= _LONGEST_STEM:
        return f".{name}."
    digest = hashlib.sha256(os.fsencode(name)).hexdigest()[:_DIGEST_DIGITS]
    return f".{name[:_LONGEST_STEM]}.{digest}."
