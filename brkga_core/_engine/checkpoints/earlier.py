"""Keep the file that a new search's checkpoint would replace."""

import os
import shutil
from itertools import count
from pathlib import Path

from brkga_core._base.errors import InputError
from brkga_core._io.files import PathLike


def keep_earlier(path: PathLike) -> Path:
    """Give the file a second name, which no other has. It stays in place until it is replaced."""
    file = Path(path).resolve()
    names = (file.with_name(f"{file.name}.earlier-{number}") for number in count(1))
    try:
        kept = next(name for name in names if not os.path.lexists(name))
        try:
            kept.hardlink_to(file)
        except OSError:  # not every file system has links
            shutil.move(file, kept)
    except OSError as error:
        raise InputError(f"{path}: cannot keep the file that is there: {error.strerror}") from None
    return kept
