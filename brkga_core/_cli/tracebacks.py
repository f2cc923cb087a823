"""Show a bug in a user's code with their own frames, and none of ours."""

import re
import traceback

from brkga_core._decoding.host.worker import WorkerTraceback
from brkga_core.decoders._users_code import users_frames

# A worker sends its traceback as text, in which a frame's further lines are indented more.
_OUR_FRAME = re.compile(r'(?m)^  File ".*[/\\]brkga_core[/\\]_decoding[/\\].*\n(    .*\n)*')
_COMPILED_FAULT = re.compile(r".+\.py, line \d+: ")  # it has no frames, and names its line itself


def users_traceback(error: BaseException) -> str | None:
    """None if no code of the user's took part, and so the bug is ours."""
    if isinstance(error.__cause__, WorkerTraceback):
        return f"in a worker process:{_OUR_FRAME.sub('', str(error.__cause__))}".rstrip()
    frames = users_frames(error)
    if not frames:
        is_located = _COMPILED_FAULT.match(str(error))
        return f"in the compiled decoder:\n{type(error).__name__}: {error}" if is_located else None
    ending = traceback.TracebackException.from_exception(error)
    # Our note tells a Python caller where the best so far is. The command has printed that.
    lines = [each for each in ending.format_exception_only() if not each.startswith("brkga: ")]
    return "".join(["in your code:\n", *frames.format(), *lines]).rstrip()
