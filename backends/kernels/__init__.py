"""The kernels' C source, and how its files are joined into a program.

dialect_*.h     adapt the rest to OpenCL, to CUDA, or to a C compiler
cpu_*           the CPU launch shape: a thread takes a chromosome through all its steps
gpu_*, sort_*   the GPU launch shape, with segmented_sort.c: a launch for each step
host_*          the ranking of a wide fitness, which runs on the host for every device
the others      what both shapes share: the job, random draws, scores, creeping, decoding and
                moving rows; and for breeding by moves, its state, ageing, the moves and their
                rearranging

It may import `_decoding`, for the decoder's entry point.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from brkga_core._base.goal import Goal
from brkga_core._decoding.c_program import HOST_DIALECT, join_program, read_source
from brkga_core._decoding.device_code import DeviceCode

NATIVE_DIALECT = "dialect_native.h"


def read(name: str) -> str:
    return read_source(Path(__file__).with_name(name))


def assemble(
    dialect: str,
    files: Sequence[str],
    macros: Mapping[str, int],
    code: DeviceCode | None = None,
    goal: Goal | None = None,
) -> str:
    """The source of a program made of these files of ours, and maybe a decoder."""
    header = read(dialect)
    if dialect == NATIVE_DIALECT:  # it builds on the one in which the host runs decoders
        header = read_source(HOST_DIALECT) + header
    return join_program(header, [read(name) for name in files], macros, code, goal)
