"""Save a search, and resume it to the very bits of an unbroken run.

file      the bytes: a header, arrays and a checksum
contents  what of a search goes into them, and back
identity  which instance and decoder a checkpoint belongs to
resuming  the settings of a resumed run
staleness whether the decoder still gives the stored fitness
earlier   keeps the file that a new search would replace
saver     when to save

It may import the search and its parts. Of the engine, only `run`, `loop` and `request` import it.
"""
