"""What the report does on a device. Each step returns its entry, which has a `status`."""

from contextlib import closing
from dataclasses import asdict
from typing import Any, NamedTuple

from brkga_core._engine.api import solve
from brkga_core.backend import Device
from brkga_core.backends.device.backend import DeviceBackend
from brkga_core.backends.registry import backend_class
from brkga_core.conformance import CHECKS, Subject
from brkga_core.decoders._registry import problem_class

Entry = dict[str, Any]

_COMPARED_GENERATIONS = 3


class Case(NamedTuple):
    """A generated instance, and the populations to solve it with."""

    problem: str
    decoder: str
    size: int
    populations: int
    population_size: int

    @property
    def title(self) -> str:
        rows = f"{self.populations} x {self.population_size:,}"
        return f"{self.problem} {self.decoder}, size {self.size:,}, {rows} chromosomes"


# Few rows, as in the BRKGA papers; and as many as a large GPU needs in order to interleave them.
CASES = [
    Case(*decoder, *rows)
    for decoder in (
        ("tsp", "plain", 1000),
        ("cover", "threshold", 1000),
        ("cvrp", "split", 1000),
        ("tsp", "local-search", 200),
    )
    for rows in ((3, 256), (1, 16_384))
]


def describe(device: Device) -> Entry:
    kind = backend_class(device.backend)
    if not issubclass(kind, DeviceBackend):
        return {"status": "passed", "detail": ""}
    with closing(kind.open_runtime(device.index)) as runtime:
        detail = f"{runtime.compute_units} compute units; {runtime.driver}"
    return {"status": "passed", "detail": detail}


def check(device: Device, name: str) -> Entry:
    found = next(each for each in CHECKS if each.name == name)
    return asdict(found.run(Subject(device.backend, device.index)))


def time_case(device: Device, case: Case, seconds: float) -> Entry:
    method = problem_class(case.problem).generate(case.size, seed=1).method(case.decoder)
    result = solve(
        method.decoder,
        method.n,
        backend=device.backend,
        device=device.index,
        populations=case.populations,
        population_size=case.population_size,
        time_limit=seconds,
        seed=1,
    )
    whole = min(result.generations, _COMPARED_GENERATIONS)  # the last may have been cut short
    return {
        "status": "passed",
        "detail": "",
        "chromosomes_per_second": round(result.evaluations / result.seconds),
        "generations": result.generations,
        "seconds": result.seconds,
        "setup_seconds": result.setup_seconds,
        "first_bests": list(map(repr, result.history.fitness[:whole].tolist())),
    }
