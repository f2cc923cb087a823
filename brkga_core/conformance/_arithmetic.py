"""Floating-point arithmetic gives the host's bits: nothing is fused, reordered or flushed to 0.

Each step of these decoders blows up the last bits of the one before, so no difference can fade.
"""

import math

import numpy as np

from brkga_core._base.keys import Array, Keys
from brkga_core._decoding.c_decoder import c_decoder
from brkga_core._decoding.decoder import Decoder

from ._decoder_kinds import GENES, c_source, expect_oracle
from ._identity import expect_identical
from ._suite import Subject, check


def _chaos(keys: Array) -> float:
    x = 0.1
    for given in keys:
        key = float(given)
        root = math.sqrt(key + x)
        product = x * (key / 3 + 0.7) + root
        absorbed = (product + 1e9) - 1e9
        subnormal = key * 1e-310 * 1e300
        converted = float(int(product * 2.0**60) + 12345) / 2.0**60
        scaled = (product + absorbed + subnormal + converted) * 1e6 / 7
        x = scaled - math.floor(scaled)
    return x


def _compiled_chaos() -> Decoder:
    """On a device with no doubles it emulates them, as the built-in decoders do."""
    from brkga_core._decoding.compiled_decoder import CompiledDecoder

    return CompiledDecoder(_chaos, "keys", check=False, verify=False, needs_doubles=True)


def _singles(keys: Keys, divides: bool) -> float:
    """As singles.c."""
    x = np.float32(0.1)
    for key in keys:
        product = x * (key + np.float32(0.7)) + key
        scaled = (np.sqrt(product) / (key + 3) if divides else product) * np.float32(37)
        x = scaled - np.floor(scaled)
    return float(x)


def _expect_singles(subject: Subject, divides: bool) -> None:
    tried = c_decoder(c_source("singles.c")).bind(divides=int(divides))
    expect_oracle(subject, tried, lambda keys: _singles(keys, divides))


@check(1)
def doubles_round_as_on_the_host(subject: Subject) -> None:
    expect_oracle(subject, _compiled_chaos(), lambda keys: _chaos(keys.astype(np.float64)))


@check(1)
def float32_products_round_as_on_the_host(subject: Subject) -> None:
    _expect_singles(subject, divides=False)


@check(1)
def float32_quotients_and_roots_round_as_on_the_host(subject: Subject) -> None:
    """OpenCL lets a device round these less well. Only float32 decoders would then differ."""
    _expect_singles(subject, divides=True)


@check(2)
def same_populations_with_floats(subject: Subject) -> None:
    expect_identical(subject, _compiled_chaos(), GENES)
