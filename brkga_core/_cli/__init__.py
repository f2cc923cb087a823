"""The `brkga` command.

`parser` defines the commands and their flags. `solving`, `ttt`, `files`, `devices`, `conformance`
and `report` carry them out, and print through `reporting`, `output` and `figures` to guarded
`streams`. `problems` finds the class and reads the instance, and `tracebacks` shows a bug in it.
It may import any other folder, and none imports it.
"""

import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from brkga_core._base.errors import BrkgaError, InputError
from brkga_core._io.progress import say

from .output import BAD_INPUT, FAILED, INTERRUPTED, only_json
from .parser import parse
from .streams import GuardedStream, guarded_streams
from .tracebacks import users_traceback


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status. An error of ours gets no traceback."""
    with guarded_streams() as output:
        try:
            status = _carry_out(parse(sys.argv[1:] if arguments is None else arguments))
        except KeyboardInterrupt:  # while a problem's module was being imported
            say("brkga: interrupted")
            return INTERRUPTED
        except SystemExit:  # argparse has printed the help, the version or a usage error
            if _was_written(output):
                raise
            return FAILED
        return status if _was_written(output) else status or FAILED


def _was_written(output: GuardedStream) -> bool:
    """If not, it says so; except when the reader, such as `head`, has just seen enough."""
    output.flush()
    if output.failure and not isinstance(output.failure, BrokenPipeError):
        say(f"brkga: error: cannot write to standard output: {output.failure.strerror}")
    return not output.failure


def _carry_out(options: Namespace) -> int:
    options.is_root = True  # on a cluster, only rank 0 is, and the others print nothing
    options.warnings = []
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so it acts as Ctrl-C
    try:
        with warnings.catch_warnings(), only_json(getattr(options, "json", False)):
            warnings.showwarning = lambda message, *_: _warn(options, str(message))
            status: int = options.command(options)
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
    except Exception as error:
        shown = users_traceback(error)
        if shown is None:
            raise
        say(f"brkga: error {shown}")  # on any rank, since only this one has the frames
        return FAILED
    finally:
        signal.signal(signal.SIGTERM, before)


def _warn(options: Namespace, message: str) -> None:
    if message not in options.warnings:
        options.warnings.append(message)
        _tell(options, f"warning: {message}")


def _tell(options: Namespace, message: str) -> None:
    if options.is_root:
        say(f"brkga: {message}")
