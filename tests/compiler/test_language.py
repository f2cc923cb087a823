"""Each case gives CPython's values: interpreted, as C under the sanitizers, and on the devices."""

import numpy as np
import pytest

from .cases import arrays, containers, digest, functions, objects
from .running import HOST, SANITIZED, compiled, decode, random_rows

CASES = {
    name.removeprefix("case_"): case
    for module in (containers, functions, objects, arrays)
    for name, case in vars(module).items()
    if name.startswith("case_")
}
ROWS = random_rows(12, 16)


def check(place, case):
    def digested(keys):
        return digest(case(keys))

    wanted = [digested(row.copy()) for row in ROWS]
    np.testing.assert_allclose(decode(place, compiled(digested), ROWS).fitness, wanted, rtol=1e-12)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("place", [HOST, SANITIZED], ids=["interpreted", "sanitized"])
def test_a_case_means_what_it_does_in_cpython(place, name):
    check(place, CASES[name])


@pytest.mark.parametrize("name", ["objects_as_data", "recursion", "errors_are_caught", "masks"])
def test_devices_run_the_language(compiling, name):
    check(compiling, CASES[name])
