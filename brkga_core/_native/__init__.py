"""Compile C for this machine, and run it on threads of our own.

compiler     finds gcc, clang or zig, and has it make a shared library; see `startup_windows.c`
units        divides a long program, for two cores to compile
processor    the flags that let it use this CPU's instructions
library      caches and loads what it makes
kernels      gives every kernel one calling convention, and packs a launch of it
thread_pool  runs launches, in `thread_pool.c` on `threads_posix.h` or `threads_windows.h`

It knows nothing of decoders or populations, and may import only `_base`.
"""
