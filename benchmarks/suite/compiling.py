"""The time from a decoder's Python to native code."""

import os

import brkga_core as brkga

from ._cases import BACKENDS, DEFAULT_CASES, generated, require

_SOURCE = "DEVICE long decode(GLOBAL const int *order, int n) { return order[0] ^ %dL; }"


class Translation:
    params = DEFAULT_CASES
    param_names = ("case",)

    def setup(self, case: str) -> None:
        instance, decoder = generated(case)
        self.method = instance.method(decoder)

    def time_python_to_c(self, _: str) -> None:
        self.method.decoder.c_source(self.method.n)


class Build:
    params = BACKENDS
    param_names = ("backend",)
    number, repeat, warmup_time = 1, 3, 0

    def setup(self, backend: str) -> None:
        require(backend)
        self._start(backend, 0)

    def time_new_decoder(self, backend: str) -> None:
        """The random constant keeps every cache from knowing the source."""
        self._start(backend, int.from_bytes(os.urandom(6)))

    def _start(self, backend: str, constant: int) -> None:
        decoder = brkga.c_decoder(_SOURCE % constant, input="permutation")
        brkga.solve(decoder, 10, backend=backend, generations=0)


def timeraw_import() -> str:
    return "import brkga_core"
