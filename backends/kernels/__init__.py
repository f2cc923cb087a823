"""The kernels' C source, and how its files are joined into a program.

dialect_*.h     adapt the rest to OpenCL or CUDA
cpu_*           the CPU launch shape: a thread takes a chromosome through all its steps
gpu_*, sort_*   the GPU launch shape, with segmented_sort.c: a launch for each step
the others      what both shapes share: the job, random draws, scores, decoding and moving rows

It may import `_decoding`, for the decoder's entry point.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from brkga_core._decoding.c_program import join_program, read_source
from brkga_core._decoding.device_code import DeviceCode


def read(name: str) -> str:
    return read_source(Path(__file__).with_name(name))


def assemble(
    dialect: str, files: Sequence[str], macros: Mapping[str, int], code: DeviceCode | None = None
) -> str:
    """The source of a program made of these files of ours, and maybe a decoder."""
    return join_program(read(dialect), [read(name) for name in files], macros, code)
