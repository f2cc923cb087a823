"""What everything else stands on: errors, keys, random draws, the machine and the cache.

It imports nothing else from this project.
"""
