"""Keep the caches of PoCL and PyOpenCL from ending a run.

PoCL aborts the process over a damaged file in its cache, and has no device if it cannot write
there. So it gets a new folder in each process. What it makes of our programs is kept in our own
cache, behind a checksum, and put back before the next process builds them.
"""

import atexit
import io
import os
import pickle
import shutil
import sqlite3
import sys
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import pyopencl as cl

from brkga_core._base.cache import cache_folder, read_cached, write_cached

Made = TypeVar("Made")

_PREFIX = "brkga-pocl-"
_VARIABLE = "POCL_CACHE_DIR"
_building = threading.Lock()  # a program's folder is known by being the new one


@contextmanager
def pocl_in_its_own_folder() -> Iterator[None]:
    """Around the loading of the drivers, which is when PoCL reads the variable."""
    folder, before = _own_folder(), os.environ.get(_VARIABLE)
    if folder:
        os.environ[_VARIABLE] = str(folder)
    try:
        yield
    finally:
        os.environ.pop(_VARIABLE, None)
        if before is not None:
            os.environ[_VARIABLE] = before


class PoclFiles:
    """What PoCL has made of one program. It adds a library at each kernel's first launch."""

    def __init__(self, key: str) -> None:
        self._key = key
        self._folders: set[Path] = set()
        self._stored: set[Path] = set()

    @contextmanager
    def building(self) -> Iterator[None]:
        with _building:
            self._stored = self._unpack()
            before = _program_folders()
            yield
            unpacked = {folder for folder in before if self._stored & _files_in({folder})}
            self._folders = _program_folders() - before or unpacked

    def store(self) -> None:
        root = _own_folder()
        with suppress(OSError, ValueError):
            if root and (files := _files_in(self._folders)) - self._stored:
                packed = io.BytesIO()
                with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
                    for file in files:
                        archive.write(file, file.relative_to(root))
                write_cached(self._key, packed.getvalue())
                self._stored = files

    def _unpack(self) -> set[Path]:
        root, packed = _own_folder(), read_cached(self._key)
        if not (root and packed):
            return set()
        with zipfile.ZipFile(io.BytesIO(packed)) as archive:
            for name in archive.namelist():
                if not (root / name).exists():  # else it may be running
                    _extract(archive, name, root)
            return {root / name for name in archive.namelist()}


def despite_pyopencls_cache(make: Callable[[], Made]) -> Made:
    """PyOpenCL keeps a database in the home folder, and lets the errors of that through."""
    try:
        return make()
    except (OSError, sqlite3.Error, pickle.UnpicklingError, EOFError):
        vars(cl)["_PYOPENCL_NO_CACHE"] = True  # its own switch, which it reads at import
        # Its half-made database goes with the exception, and would print a traceback as it does.
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    sys.unraisablehook = hook
    return make()


def _extract(archive: zipfile.ZipFile, name: str, root: Path) -> None:
    try:
        archive.extract(name, root)
    except OSError:  # the disk is full, and half a file is what PoCL cannot survive
        with suppress(OSError):
            (root / name).unlink()


def _program_folders() -> set[Path]:
    root = _own_folder()
    return set(root.glob("??/*")) if root else set()


def _files_in(folders: set[Path]) -> set[Path]:
    return {file for folder in folders for file in folder.rglob("*") if file.is_file()}


@cache
def _own_folder() -> Path | None:
    """It must let libraries run. With no such place, PoCL is left to its own devices."""
    if sys.platform == "win32":
        return None
    for parent in tempfile.gettempdir, cache_folder:
        with suppress(OSError):
            Path(parent()).mkdir(parents=True, exist_ok=True)
            if not os.statvfs(parent()).f_flag & getattr(os, "ST_NOEXEC", 0):
                return _new_folder(Path(parent()).absolute())
    return None


def _new_folder(parent: Path) -> Path:
    """It is locked while its process lives, so that a later one can clear up after a killed one."""
    import fcntl

    for other in parent.glob(f"{_PREFIX}*/lock"):
        with suppress(OSError), other.open("r+") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            shutil.rmtree(other.parent)
    folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=parent))
    atexit.register(_remove, folder, os.getpid())
    with suppress(OSError):
        fcntl.flock(os.open(folder / "new", os.O_CREAT | os.O_RDWR, 0o600), fcntl.LOCK_EX)
        (folder / "new").rename(folder / "lock")  # only now, or another might take it for left
    return folder


def _remove(folder: Path, process: int) -> None:
    if os.getpid() == process:
        shutil.rmtree(folder, ignore_errors=True)
