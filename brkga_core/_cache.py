"""A cache on disk for things that are slow to make. Losing it costs only time."""

import hashlib
from contextlib import suppress
from pathlib import Path

from ._errors import InputError
from ._files import replace_file
from ._machine import cache_folder

_DIGEST_BYTES = hashlib.sha256().digest_size


def _path(key: str) -> Path:
    return cache_folder() / hashlib.sha256(key.encode()).hexdigest()


def recall(key: str) -> bytes | None:
    """What `remember` stored under this key, unless it is gone or damaged."""
    try:
        stored = _path(key).read_bytes()
    except OSError:
        return None
    digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return content if hashlib.sha256(content).digest() == digest else None


def remember(key: str, content: bytes) -> None:
    with suppress(OSError, InputError):
        cache_folder().mkdir(parents=True, exist_ok=True)
        replace_file(_path(key), hashlib.sha256(content).digest() + content)
