"""The Biased Random-Key Genetic Algorithm: write a decoder, and `solve` does the rest."""

from pathlib import Path as _Path

from ._c_decoder import c_decoder
from ._decoder import Decoder, decoder
from ._engine import Brkga, solve
from ._errors import BackendError, BrkgaError, CompileError, InputError
from ._launch_decoder import DeviceBatch, launch_decoder
from ._registry import devices
from ._result import Result
from ._segmented_sort import segmented_sort
from ._time_to_target import TimeToTarget, time_to_target
from .backend import Backend, Population

# In a checkout, `backends` and `decoders` stand beside this package instead of inside it.
if not (_Path(__file__).parent / "backends").is_dir():
    __path__.append(str(_Path(__file__).parent.parent))

__version__ = "0.1.0"
__all__ = [
    "Backend",
    "BackendError",
    "Brkga",
    "BrkgaError",
    "CompileError",
    "Decoder",
    "DeviceBatch",
    "InputError",
    "Population",
    "Result",
    "TimeToTarget",
    "c_decoder",
    "decoder",
    "devices",
    "launch_decoder",
    "segmented_sort",
    "solve",
    "time_to_target",
]
