"""Shared libraries: made once, kept in the cache, and loaded from their bytes."""

import ctypes
import hashlib
import sys
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from brkga_core._base.atomic import write_atomically
from brkga_core._base.cache import cache_folder, read_cached, write_cached
from brkga_core._base.errors import BackendError

from .compiler import Compiler

_SUFFIX = ".dll" if sys.platform == "win32" else ".so"


@lru_cache(maxsize=256)
def compiled(compiler: Compiler, source: str, portable: bool = False) -> bytes:
    """A library's bytes, which unlike a path can be checked, and sent to another machine."""
    key = f"{compiler.identity(portable)}\n{source}"
    library = read_cached(key)
    if not library:
        library = compiler.compile(source, portable)
        write_cached(key, library)
    return library


@cache
def loaded(library: bytes) -> ctypes.CDLL:
    """From a file of this process's own, which nothing can change while its code runs."""
    if sys.platform == "win32":
        with suppress(OSError):
            return _loaded_from_the_cache(library)
    errors = []
    for parent in None, cache_folder():  # some systems let no code run from the temporary folder
        try:
            with TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as folder:
                file = Path(folder, f"brkga{_SUFFIX}")
                file.write_bytes(library)
                return ctypes.CDLL(str(file))
        except OSError as error:
            errors.append(error)
    raise BackendError(f"compiled code cannot be loaded: {errors[0]}")


def _loaded_from_the_cache(library: bytes) -> ctypes.CDLL:
    """Windows lets nobody change a loaded file, nor remove it: temporary ones would pile up."""
    file = cache_folder().absolute() / f"{hashlib.sha256(library).hexdigest()}{_SUFFIX}"
    if not file.exists() or file.read_bytes() != library:
        write_atomically(file, [library])
    return ctypes.CDLL(str(file))
