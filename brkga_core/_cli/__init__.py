"""The `brkga` command."""

import os
import signal
import sys
import warnings
from collections.abc import Sequence

from .._errors import BrkgaError, InputError
from .output import BAD_INPUT, FAILED, INTERRUPTED, say
from .parser import parse


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a file's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else arguments)
    options.speaks = True  # on a cluster, only rank 0 does
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _tell(options.speaks, f"warning: {message}")
            status: int = options.command(options)
            sys.stdout.flush()
            return status
    except BrkgaError as error:
        _tell(options.speaks, f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        _tell(options.speaks, "error: out of memory")
        return FAILED
    except KeyboardInterrupt:
        _tell(options.speaks, "interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    finally:
        signal.signal(signal.SIGTERM, before)


def _tell(speaks: bool, message: str) -> None:
    if speaks:
        say(f"brkga: {message}")
