"""What each release promised: its stored files, its seeds' answers and its public surface.

`record.py` wrote each folder of fixtures, with that release installed. They never change.
"""
