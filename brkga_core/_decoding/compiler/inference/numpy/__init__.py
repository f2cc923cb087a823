"""NumPy's arrays. An expression on them is not worked out until it must be, and then in one loop.

views        arrays in memory, and expressions
elementwise  broadcasting, operators and universal functions
indexing     slices, index arrays and masks
reductions   sums, extremes and products along axes
shapes       new arrays, and new views of old ones
"""
