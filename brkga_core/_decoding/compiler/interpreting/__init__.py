"""Run a decoder under CPython with the meaning that it has when compiled.

As written, it would compute in its arrays' storage types, with integers of any size, an unstable
argsort and sets in any order. So its operators and calls are rewritten. It keeps its file and its
line numbers, so tracebacks and debuggers show the user's code.

host         calls a decoder in that way
resolving    makes the rewritten functions, as each is called
rewriting    their syntax
arithmetic   what their operators become
substitutes  what they call in the place of some of Python's and NumPy's functions
"""
