"""Measurements beside outside yardsticks. Run one as `python -m benchmarks.NAME --help`."""
