"""How the built-in decoders are compiled."""

from collections.abc import Callable
from functools import partial

from brkga_core._decoding.compiled_decoder import CompiledDecoder
from brkga_core._decoding.forms import Function, Input


def built_in_decoder(input: Input) -> Callable[[Function], CompiledDecoder]:
    """With no checks, which the tests stand in for; and with doubles on every device.

    In float32 a move and its reverse can both look like gains, and costs would not be true.
    An `Outcome` has only a violation to tell, since the `Method` makes the solution.
    """
    unchecked = partial(CompiledDecoder, input=input, check=False, verify=False)
    return partial(unchecked, needs_doubles=True, gives_solutions=False)
