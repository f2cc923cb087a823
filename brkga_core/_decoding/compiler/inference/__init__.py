"""Infer the types of a function's core, and build its typed form on the way.

A function is walked once for each set of argument types. Loops are walked until the types of their
variables settle, and the program until those of its fields do.

program      what all walks share
builder      emits statements, and joins the paths of branches and loops
context      what the primitives need from the walker, and their table
walker       statements and expressions, with iteration for loops
calls        functions, closures and methods, with arguments for their binding
objects      fields, attributes and construction
operators    dispatch by type, to numbers, tuples, records and numpy
numbers      arithmetic, with mathematics for the math module
intrinsics   the library's primitives, with hashing
"""
