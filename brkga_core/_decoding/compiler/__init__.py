"""Translates a Python decoder to portable C, in stages. `translation` runs them in their order.

capture       from a function to its syntax tree
solutions     takes out of that tree what only builds the solution
lowering      from that to `core`, a small language of assignments, loops, branches and calls
freezing      from the data that the code reads to one read-only block
inference     from the core to the `typed` form, by way of `types`
printing      from the typed form to C
library       lists, dicts, sorting and the rest, in Python that is compiled with the decoder
places        where in the user's code an obstacle or a fault is
interpreting  the user's function under CPython, with the meaning that it has when compiled

It may import the rest of `_decoding`, and `_base`.
"""
