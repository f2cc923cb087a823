"""Take out of a function what only builds its solution, so that it is never compiled.

CPython still runs that code: to build the solution, and to compare its fitness with the compiled.

omitting  the `solution=` of each `Outcome`, and the statements that only feed it
effects   whether an expression only reads, and whether its value is new
names     what a name in a function stands for, and where it is read
"""
