"""The `brkga` command.

`parser` defines the commands and their flags. `solving`, `ttt`, `files`, `devices` and
`conformance` carry them out, and print through `output` and `figures`.
It may import any other folder, and none imports it.
"""

import os
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from brkga_core._base.errors import BrkgaError, InputError
from brkga_core._io.progress import say

from .output import BAD_INPUT, FAILED, INTERRUPTED
from .parser import parse


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. An error of ours gets no traceback."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a file's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else arguments)
    options.is_root = True  # on a cluster, only rank 0 is, and the others print nothing
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so it acts as Ctrl-C
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _tell(options, f"warning: {message}")
            status: int = options.command(options)
            sys.stdout.flush()
            return status
    except BrkgaError as error:
        _tell(options, f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        _tell(options, "error: out of memory")
        return FAILED
    except KeyboardInterrupt:
        _tell(options, "interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
    finally:
        signal.signal(signal.SIGTERM, before)


def _tell(options: Namespace, message: str) -> None:
    if options.is_root:
        say(f"brkga: {message}")
