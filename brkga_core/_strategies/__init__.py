"""The optional search features. Each takes one whole population, and may return a changed one."""
