"""Run a decoder on chosen rows."""

import numpy as np

import brkga_core as brkga
from brkga_core.conformance import Subject

HOST = {"backend": "numpy"}


def decode(place, decoder, keys):
    keys = np.array(keys, np.float32)
    with Subject(**place).open(decoder, keys.shape[1], (1, 8)) as backend:
        return backend.decode(keys)


def compiled(function, **data):
    return brkga.decoder(function, compile=True).bind(**data)
