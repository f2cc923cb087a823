"""Print the typed form as the C that every dialect takes.

flow        which variables a statement reads and sets
pruning     drops what nothing uses
recursion   turns a function's calls of itself into jumps
memory      decides how scratch memory is taken back
emulation   turns doubles into integers, for a device with none; with soft_doubles.h
sharing     lets a team of threads run the loops that `independence` finds; with team.h
operations  the C of each operation; support.h and floats.h have Python's arithmetic
printer     functions, structs and the entry point; heap.h has the allocator
"""
