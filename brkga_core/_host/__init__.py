"""Running a decoder on the host, for any backend."""
