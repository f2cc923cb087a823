"""What `brkga report` finds out about a machine's devices. docs/gpus.md has its format.

steps     what is done on a device: to describe it, to check it, and to time it
isolated  does them in another process, which a driver may crash or hang
content   the report as it grows
privacy   takes the user's paths and names out of a message

It may import `decoders`, `conformance` and the folders below them.
"""
