"""Turn the data that a decoder reads into one read-only block.

views    how Python's objects look to compiled code
freezer  their types, worked out a column at a time and only for the fields that are read
tables   the hash chains of dicts and sets
packing  the block's bytes
"""
