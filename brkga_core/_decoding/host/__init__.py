"""Running a decoder on the host, for any backend.

decoding    chooses between this process and workers, and cuts the work into pieces
rows        calls the decoder and writes its changes back, in whichever process
returned    reads a fitness from what it returns
solution    decodes one chromosome, and keeps its solution
pool        our own worker processes, each of which runs `worker`
executor    a user's executor or Dask client in their place
c_function  a decoder's C, through a C compiler

It may import the rest of `_decoding`, `_native` and `_base`.
"""
