"""Rewrite a function's syntax tree into the core language.

scopes       what each name stands for
expressions  operators, displays and comprehensions
patterns     those of match
statements   the rest, and whole functions
liveness     which variables matter where
"""
