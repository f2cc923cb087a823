"""Take the user's paths and names out of a driver's or a compiler's message."""

import getpass
import os
import platform
import re
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from brkga_core._base.cache import cache_folder

# A path may have spaces in it, so the words after one are lost too, up to a punctuation mark.
_REST_OF_A_PATH = r"""(?:[^\n'"`,;:()]|(?<=\w)'(?=\w))*"""
_ANY_PATH = re.compile(rf"(?<![\w/>])(?:[A-Za-z]:[\\/]|\\\\|~?/)[^\s/]{_REST_OF_A_PATH}")


def anonymous(text: str) -> str:
    # First the folders that we know, since one may have punctuation in it.
    for folder in sorted(_folders(), key=len, reverse=True):
        for spelling in folder.replace("\\", "\\\\"), folder:  # the first as `repr` has it
            text = re.sub(re.escape(spelling) + _REST_OF_A_PATH, "<path>", text)
    text = _ANY_PATH.sub("<path>", text)
    for name in sorted(_names(), key=len, reverse=True):
        text = re.sub(rf"(?i)(?<![^\W_]){re.escape(name)}(?![^\W_])", "<name>", text)
    return text


def _folders() -> set[str]:
    folders = {sys.prefix, str(Path(__file__).parents[1]), os.environ.get("CUDA_PATH", "")}
    for find in Path.home, Path.cwd, cache_folder, tempfile.gettempdir:
        with suppress(OSError, RuntimeError):
            folders.add(str(find()))
    return {folder for folder in folders if len(Path(folder).parts) > 1}


def _names() -> set[str]:
    """The user's and the machine's."""
    names = {platform.node(), platform.node().partition(".")[0]}
    with suppress(OSError, KeyError, ImportError):
        names.add(getpass.getuser())
    return names - {""}
