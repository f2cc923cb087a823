"""The kinds of decoder, and how each becomes code for the host or for a device.

decoder      what users see of any decoder, and what the backends see
decorator    `brkga.decoder`, which makes a `python_decoder` or a `compiled_decoder`
c_decoder    a decoder in C; and `launch_decoder`, one that launches its own kernels
outcome      what a decoder returns to give a violation or its solution too
translations of a compiled decoder, which are shared while a search opens
verification compares a compiled decoder with the user's function under CPython
forms        what a decoder takes, and the form in which the host runs it
device_code  a decoder as a device runs it: C that defines the function in entry.h, and its data
c_program    the text and the arrays of a decoder in C
copying      keeps a solution, or a decoder's data, from later changes
portable     lets any decoder be pickled, through `pickling`, which also sends it to workers
host/        runs any decoder on the host, in this process or in workers
compiler/    translates Python to C

It may import `_native` and the folders below it, and knows of no backend.
"""
