"""What everything else stands on.

errors   the exceptions that users see
warning  gives a warning at the line of the user's call
logs     the library's logger
keys     the grid that keys lie on, and `draws`, the random numbers that make them
goal     constraints and several objectives, and the `ranking` of any fitness
moves    the kinds of move by which an elite may breed, and their odds
cores    how many of them this process may use, and how much `memory`, in its `control_groups`
timing   how long a piece of work takes
atomic   writes a file whole or not at all
cache    keeps on disk what is slow to make
public   marks what users import
rounding division that rounds up
version  the release's number

It imports nothing else from this project.
"""
