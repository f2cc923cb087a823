"""The native backend: the CPU shape's kernels, through a C compiler and on our own threads.

`runtime` queues launches for the thread pool of `_native`, `evaluation` runs them until it is told
to halt, and `backend` puts many generations in one batch. It may import `device`,
`brkga_core.backend` and the folders below it.
"""

from .backend import NativeBackend

__all__ = ["NativeBackend"]
