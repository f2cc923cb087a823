"""A cache on disk for things that are slow to make. Losing it costs only time."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from .atomic import write_atomically

_DIGEST_BYTES = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where compiled code and device verdicts are kept. It may not exist, or be writable."""
    from platformdirs import user_cache_path

    return Path(os.environ.get("BRKGA_CACHE") or user_cache_path("brkga-core"))


def read_cached(key: str) -> bytes | None:
    """What `write_cached` stored under this key, unless it is gone or damaged."""
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None


def write_cached(key: str, content: bytes) -> None:
    """Store the content behind its checksum, if the folder can be written."""
    with suppress(OSError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        write_atomically(_path(key), [hashlib.sha256(content).digest(), content])


def _path(key: str) -> Path:
    return cache_folder() / hashlib.sha256(key.encode()).hexdigest()
