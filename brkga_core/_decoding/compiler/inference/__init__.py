"""Infer the types of a function's core, and build its typed form on the way.

A function is walked once for each set of argument types. A loop is walked until the types of its
variables settle, and the program until those of its fields do.

decoder       the walk of the decoder's own call
walker        statements and expressions
calls         functions, closures and methods, with `arguments` for their binding
context       what a primitive needs from the walker, and the table of primitives
builder       emits statements, and joins the paths of branches and loops
program       what all walks share
classes       the class that a type stands for

The primitives:

operators     by the types of their operands, with `items` for subscripts
numbers       arithmetic, with `mathematics` for the math module
attributes    with `construction` and `fields` for objects
outcomes      `Outcome`
returning     what the decoder may return
intrinsics    those that the library is built on
numpy         arrays
"""
