"""One calling convention for all kernels, so that the thread pool can run any of them.

The pool calls `launch_NAME(arguments, group, thread)`. We write that function for each kernel: it
takes the arguments from a struct, in which each starts on an 8-byte word.
"""

import ctypes
import re
import struct
from collections.abc import Iterable
from typing import NamedTuple

LAUNCH_WORDS = 40  # as `launch` in thread_pool.c
_KERNEL = re.compile(r"^BRKGA_KERNEL (\w+)\(([^)]*)\)", re.MULTILINE)
_HEAD = struct.Struct("=QQQ")
_LAUNCHER = """
typedef struct {{ {members} }} {name}_arguments;
BRKGA_EXPORT void launch_{name}(const {name}_arguments *given, i64 group, i32 thread) {{
  {name}(group, thread, {values});
}}
"""


class Kernel(NamedTuple):
    address: int
    #: Whether it may be given up half-way, as a kernel that calls a decoder must be.
    stoppable: bool


def with_launchers(source: str) -> str:
    """The source, with a launcher after each kernel. A decoder comes later, with its macros."""
    pieces, position = [], 0
    for kernel in _KERNEL.finditer(source):
        name, parameters = kernel[1], [each.strip() for each in kernel[2].split(",")]
        end = source.index("\n}\n", kernel.end()) + len("\n}")
        launcher = _LAUNCHER.format(
            name=name,
            members=" ".join(f"{each} __attribute__((aligned(8)));" for each in parameters),
            values=", ".join("given->" + re.findall(r"\w+", each)[-1] for each in parameters),
        )
        pieces += [source[position : kernel.start(2)], "i64 brkga_group, i32 brkga_worker, "]
        # On the kernel's last line, so that the compiler's line numbers stay right.
        pieces += [source[kernel.start(2) : end], launcher.replace("\n", " ")]
        position = end
    return "".join([*pieces, source[position:]])


def find_kernel(library: ctypes.CDLL, name: str, stoppable: bool) -> Kernel:
    address = ctypes.cast(library[f"launch_{name}"], ctypes.c_void_p).value
    assert address is not None
    return Kernel(address, stoppable)


def pack_launch(kernel: Kernel, groups: int, arguments: Iterable[bytes]) -> bytes:
    """Each argument is a struct of whole words, or a value of up to one word."""
    packed = b"".join([each.ljust(8, b"\0") for each in arguments])
    launch = _HEAD.pack(kernel.address, groups, kernel.stoppable) + packed
    assert len(launch) <= 8 * LAUNCH_WORDS
    return launch.ljust(8 * LAUNCH_WORDS, b"\0")
