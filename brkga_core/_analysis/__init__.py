"""Studies made of many runs: so far, the time to a target.

It may import `_engine` and the folders below it.
"""
