"""Whole runs: their time, their memory and their answers."""

import brkga_core as brkga

from ._cases import BACKENDS, CLASSIC_CASES, DEFAULT_CASES, generated, require


class _Runs:
    param_names = "backend", "case"
    timeout = 300
    generations: int

    def setup(self, backend: str, case: str) -> None:
        require(backend)
        self.instance, decoder = generated(case)
        self.settings = {"decoder": decoder, "backend": backend, "workers": 1, "seed": 1}
        self.instance.solve(generations=1, **self.settings)

    def _solve(self) -> brkga.Result:
        return self.instance.solve(generations=self.generations, **self.settings)


class Classic(_Runs):
    params = BACKENDS, CLASSIC_CASES
    repeat = 2, 10, 3.0
    generations = 50

    def time_run(self, *_: str) -> None:
        self._solve()

    def peakmem_run(self, *_: str) -> None:
        self._solve()


class Moves(Classic):
    def setup(self, backend: str, case: str) -> None:
        super().setup(backend, case)
        self.settings["selection"] = "moves"


class Defaults(_Runs):
    """Every backend finds the same answers, and NumPy would only time native's decoders again."""

    params = BACKENDS[1:], DEFAULT_CASES
    repeat = 2, 10, 3.0
    generations = 20

    def time_run(self, *_: str) -> None:
        self._solve()

    def track_cost(self, _: str, case: str) -> float:
        """Lower is better, as asv assumes."""
        return self._solve().fitness * (-1 if case.startswith("rwa") else 1)

    track_cost.unit = "cost"  # type: ignore[attr-defined]
