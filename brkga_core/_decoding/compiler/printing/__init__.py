"""Print the typed form as the C that every dialect takes.

pruning     drops what nothing uses
recursion   turns a function's calls of itself into jumps
memory      decides how scratch memory is taken back
operations  the C of each operation; support.h has Python's arithmetic
printer     functions, structs and the entry point; heap.h has the allocator
"""
