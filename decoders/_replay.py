"""Run a decoder's code once more on the best order, to learn the solution and not only its cost."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from brkga_core._base.keys import Array
from brkga_core._decoding.compiled_decoder import CompiledDecoder
from brkga_core._decoding.compiler.interpreting.host import on_host
from brkga_core._decoding.forms import HostCode

#: Takes an order, the data, and an array of 32-bit integers to write its findings to.
Recorder = Callable[[Array, Any, Array], object]

UNSET = -1  # what that array holds at first


def replayer(
    record: Recorder, data: Any, n: int, length: int, is_large: bool
) -> Callable[[Array], Array]:
    """A function from an order of `n` to the `length` integers that `record` writes.

    For an instance that `is_large`, it is compiled now, so that it takes no time after the search.
    """
    if is_large:
        decoder = CompiledDecoder(_record_in_genes, "permutation", check=False, verify=False)
        code = decoder.bind(record=record, data=data, n=n).host_code(n + length)
        if code.halts:  # else there is no C compiler
            return partial(_compiled, code, length)
    return partial(_interpreted, record, data, length)


def _record_in_genes(genes: Array, record: Recorder, data: Any, n: int) -> int:
    """Its genes are all that compiled code can write to, so the findings follow the order."""
    record(genes[:n], data, genes[n:])
    return 0


def _compiled(code: HostCode, length: int, order: Array) -> Array:
    genes = np.concatenate([order, np.full(length, UNSET)]).astype(np.int32)
    code.function(genes[None], np.empty(1), lambda: False)
    return genes[len(order) :]


def _interpreted(record: Recorder, data: Any, length: int, order: Array) -> Array:
    findings = np.full(length, UNSET, np.int32)
    on_host(record)(order, data, findings)
    return findings
