"""The four operations of a backend, in the benchmark setting."""

from brkga_core.backend import Breeding
from brkga_core.conformance import Subject

from ._cases import BACKENDS, CLASSIC_CASES, generated, require

_BREEDING = Breeding(elites=25, mutants=25, bias=0.75)


class Operations:
    """Each ends by reading a row, which waits for the queued work."""

    params = BACKENDS, CLASSIC_CASES
    param_names = "backend", "case"
    repeat = 2, 10, 2.0  # at least, at most, and within so many seconds

    def setup(self, backend: str, case: str) -> None:
        require(backend)
        instance, decoder = generated(case)
        method = instance.method(decoder)
        self.backend = Subject(backend).open(method.decoder, method.n, (3, 256))
        self.backend.init(0)
        self.backend.sort()
        self.backend.evolve(1, _BREEDING)
        self.backend.sort()
        self.backend.exchange(2)
        self.time_sort()

    def teardown(self, *_: str) -> None:
        if hasattr(self, "backend"):  # asv calls this after a skip too
            self.backend.close()

    def time_init(self, *_: str) -> None:
        self.backend.init(0)
        self._wait()

    def time_evolve(self, *_: str) -> None:
        self.backend.evolve(2, _BREEDING)
        self._wait()

    def time_sort(self, *_: str) -> None:
        self.backend.sort()
        self.backend.extremes()

    def time_exchange(self, *_: str) -> None:
        self.backend.exchange(2)
        self._wait()

    def _wait(self) -> None:
        for population in range(3):
            self.backend.read(population, 0, 1)
