"""The asv benchmarks. They generate their instances, and skip a backend with no device."""
