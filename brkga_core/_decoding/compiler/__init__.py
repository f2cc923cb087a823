"""Translates a Python decoder to portable C, and adapts it to run on the host to the same effect.

source       finds a function's syntax tree, and the names around it
kinds        the types of values, with what is known of their range
statements   infers a function's types by walking it until they settle, with
             expressions, calls, operators and arrays for its parts
printer      prints the C; support.h holds Python's arithmetic
entry        binds the data and joins it all into the decoder's entry point
prelude      array functions, themselves written in the subset
host         the function under CPython, with widening for its arithmetic

It may import the rest of `_decoding`, and `_base`.
"""
